"""Price histories that were rescaled since they were recorded, as adjusted closes are at each dividend."""

from dataclasses import replace
from datetime import date
from decimal import Context, Decimal

from ledger.errors import Refused, quoted
from ledger.facts import PRICES
from ledger.history.known import market_of
from ledger.history.present import Present
from ledger.intake.rows import Rows

_DIGITS = Context(prec=15)
_ALIKE = Decimal("0.002")  # ratios this close differ only by the rounding of quoted prices


def chained(present: Present, rows: Rows, rebase: bool, restating: bool = False) -> Rows:
    """With `rebase`, the rows after each rescaled fund's overlap, on the recorded scale. Without, a refusal."""
    if restating and not rebase:
        return rows
    recorded = market_of(present.log.standing([PRICES.name]), present.timeline).prices
    table = list(zip(rows.lines, *(rows.columns.get(name, []) for name in PRICES.names), strict=True))
    notes = list(rows.notes)
    for fund, series in recorded.items():
        given = {date.fromisoformat(day): Decimal(price) for _, of, day, price in table if of == fund}
        ratios = {
            day: _DIGITS.divide(series[day], given[day]) for day in sorted(given.keys() & series.keys())
        }
        if not ratios:
            if rebase and given:
                raise Refused(
                    f"--rebase needs {rows.source} to share a date with the recorded prices of {quoted(fund)}.",
                    code="rebase-needs-overlap",
                    source=rows.source,
                    fund=fund,
                )
            continue
        link, ratio = max(ratios.items())
        uniform = all(other != 1 and abs(other / ratio - 1) <= _ALIKE for other in ratios.values())
        if rebase and uniform:
            table = [
                (
                    line,
                    of,
                    day,
                    f"{_DIGITS.multiply(Decimal(price), ratio).normalize():f}" if of == fund else price,
                )
                for line, of, day, price in table
                if of != fund or day > link.isoformat()
            ]
            notes.append(
                f"Prices of {quoted(fund)} after {link} were multiplied by {ratio:.6f}; earlier ones were skipped."
            )
        elif uniform and len(ratios) > 1:
            raise Refused(
                f"{rows.source}: all {len(ratios):,} prices of {quoted(fund)} that are already recorded have been "
                f"rescaled, by about {1 / ratio:.6f}, as an adjusted close is after a dividend or a split. "
                "Add --rebase to chain the new prices on to the recorded ones.",
                code="prices-rescaled",
                source=rows.source,
                fund=fund,
            )
    columns = {name: [row[at] for row in table] for at, name in enumerate(PRICES.names, 1)}
    return replace(rows, lines=[row[0] for row in table], columns=columns, notes=notes)
