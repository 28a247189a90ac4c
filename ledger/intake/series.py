"""Prices and returns as their publishers lay them out: a column for each fund, and gaps for holidays."""

from collections.abc import Mapping, Sequence

from ledger.errors import Refused, did_you_mean, quoted
from ledger.events.kinds import Kind
from ledger.intake.body import Header
from ledger.intake.cells import Cell, trimmed
from ledger.intake.dates import is_date
from ledger.intake.headings import folded, listed, places_of, unused
from ledger.intake.rows import ReadOptions

_GAPS = frozenset(("", ".", "..", "-", "--", "–", "na", "n/a", "#n/a", "nan", "nd", "null", "none"))
# Columns of a quotation that are never its price, even when no other is there.
_NOT_PRICES = ("volume", "return", "change", "dividend", "yield", "open", "high", "low", "code", "amount")


def value_of(kind: Kind) -> str | None:
    """The name of the one value, if the kind is a series of values by fund and date."""
    others = [name for name in kind.names if name not in ("fund", "date")]
    return others[0] if kind.identity == ("fund", "date") and len(others) == 1 else None


def is_gap(cell: Cell) -> bool:
    return trimmed(cell).casefold() in _GAPS


def is_datum(text: str) -> bool:
    """Whether a cell shows that its row, such as "As of, 2024-01-31", is not the headings."""
    return is_date(text)


def check_funds(options: ReadOptions, funds: Sequence[str]) -> None:
    for fund in options.funds:
        if fund not in funds:
            raise Refused(
                f"--fund {quoted(fund)} is not one of the pool's funds, which are {listed(funds)}."
                f"{did_you_mean(fund, funds)} To read a column as one of them, use --column FUND=HEADING."
            )


def fund_columns(
    header: Header, value: str, places: Mapping[str, int], options: ReadOptions, funds: Sequence[str]
) -> dict[str, int]:
    """Each fund's column, in a file with no fund column. `places` has the fields and funds already found."""
    headings = header.headings
    wanted = list(dict.fromkeys(options.funds))
    if value in places:
        if len(wanted) != 1:
            raise Refused(
                f"{header.place}: there is no fund column. Say whose {value}s these are with one "
                f"--fund NAME, from: {listed(funds)}."
            )
        return {wanted[0]: places[value]}
    columns = {fund: places[fund] for fund in funds if fund in options.columns and fund in places}
    for fund in wanted or funds:
        found = [place for place in places_of(fund, headings) if place not in places.values()]
        if len(found) > 1:
            raise Refused(
                f"{header.place}: {len(found)} columns are headed {quoted(fund)}. Keep one of them."
            )
        if found and fund not in columns:
            columns[fund] = found[0]
    rest = unused(headings, list(places.values()))
    if not columns and len(wanted) == len(rest) == 1:
        # One series, headed with its publisher's code; but not one that says it is something else.
        others = (*_NOT_PRICES, "price", "close", "nav")
        key = folded(rest[0])
        if not any(word in key for word in others) and key not in map(folded, funds) and "(" not in rest[0]:
            return {wanted[0]: headings.index(rest[0])}
    if not columns or (wanted and not set(wanted) <= set(columns)):
        missing = listed([fund for fund in wanted or funds if fund not in columns])
        raise Refused(
            f"{header.place}: no column is headed {value}, or with the name of a fund ({missing}). "
            f"The headings are {listed(headings)}. Use --fund NAME --column {value}=HEADING, "
            "or --column FUND=HEADING for each of several funds."
        )
    return {fund: place for fund, place in columns.items() if not wanted or fund in wanted}
