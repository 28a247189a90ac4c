"""Whether the basis covers a member, and from which close it has to."""

from collections.abc import Iterable
from datetime import date

from ledger.facts import CONTRIBUTIONS, REPAYMENTS
from ledger.history.present import Present
from ledger.history.timeline import Timeline
from ledger.store.log import E, batches


def too_young(
    timeline: Timeline, close: int, birth_month: int, female: bool, rating: int, who: str = "member"
) -> str | None:
    """Why a life has no rate under the terms from a close onwards, if it has none."""
    for at, pool in timeline.from_close(close):
        table = pool.basis.table(female)
        age = (timeline.calendar.month_after(at) - birth_month) // 12
        rated = age + pool.basis.age_rating + rating
        if rated < table.first_age or age < 0:
            shown = f"{age} (rated {rated})" if rated != age else f"{age}"
            return (
                f"leaves the {who} too young for the table: {shown} "
                f"after the close of {timeline.calendar.date(at)}, and {table.name} starts at {table.first_age}."
            )
    return None


def first_money(present: Present, places: Iterable[int], standing: bool) -> dict[int | None, int]:
    """The close that deals each member's first contribution; or, if not `standing`, any money ever recorded."""
    log, first = present.log, {}
    for some in batches(places):
        if standing:
            events = log.standing([CONTRIBUTIONS.name], E.member.in_(some))
        else:
            events = log.where(E.kind.in_([CONTRIBUTIONS.name, REPAYMENTS.name]), E.member.in_(some))
        for event in sorted(events, key=lambda event: event.date or "", reverse=True):
            first[event.member] = present.calendar.dealing(date.fromisoformat(event.date or ""))
    return first
