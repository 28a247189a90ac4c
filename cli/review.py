"""The yearly change in incomes."""

from pathlib import Path

from .app import example, tontine
from .options import formats, the_ledger
from .output import show


@tontine.command(epilog=example("review"))
@formats()
def review(form: str, output: Path | None) -> None:
    """Show how level incomes changed at each yearly review, and the figure so far.

    The change is that of members who were in the pool all year, with no dealings or corrections of
    their own. Its parts compound to it: returns, deaths and the basis; corrections for what was learnt
    late; a surplus or shortfall that was brought in; and the rest, which comes of keeping incomes steady
    between reviews. The last three columns give the spread between members.

    The payment made at a review's close is the first to change: a review in June changes the payment
    for July. A pool with no income_review_month is shown a year at a time from its start.
    """
    from ledger.listings.reviews import reviews

    show(reviews(the_ledger()), form, output)
