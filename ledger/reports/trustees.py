"""The trustees' report on a close and the year to it, from what was known at that close."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import accumulate, groupby
from math import prod

import numpy as np

from ledger.arithmetic import Flags, Floats, Ints
from ledger.close.columns import ACCOUNTS, BEQUEST, DEAD, JOINED, OWING, TONTINE, Columns, in_each_account
from ledger.close.period import Roster
from ledger.events.close import CloseRecord
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.operations.close_report import report as close_report
from ledger.operations.close_report import roll_forward
from ledger.pages.charts import Chart, Ranking, Series
from ledger.pages.document import Answers, Block, Document, Heading, Paragraph, Table
from ledger.pages.locales import Local
from ledger.pages.locales import local as local_to
from ledger.store.database import Ledger
from ledger.terms import Pool
from ledger.wording import count

_READ = (*ACCOUNTS, DEAD, JOINED, *in_each_account("income"))
_PERCENTILES = {"Lowest": 0, "5th percentile": 5, "Median": 50, "95th percentile": 95, "Highest": 100}
_CHANGE_EDGES = (-0.2, -0.1, -0.05, -0.02, 0, 0.02, 0.05, 0.1, 0.2)
_AGE_BAND = 5


@dataclass(frozen=True)
class _Review:
    pool: Pool
    local: Local
    records: Sequence[CloseRecord]  # from the opening close
    year: int  # how many of them fall in the year reviewed
    roster: Roster
    now: Columns
    last_close: Columns
    last_year: Columns  # at the close before the year; at the opening close, for incomes, if there was none
    deaths: Ints  # by the close of their period, whenever they were reported
    warnings: Sequence[str]
    hash: str

    @property
    def record(self) -> CloseRecord:
        return self.records[-1]

    @property
    def in_year(self) -> Sequence[CloseRecord]:
        return self.records[-self.year :]


def trustees_report(ledger: Ledger, close: date | None = None) -> Document:
    """On the close of a date, or the last one. Later news never alters it."""
    with ledger.reading() as log:
        present = Present(log)
        closes, number = present.closes, present.close_on(close)
        known, records = Known.at_close(closes, number), [closes[at].record for at in range(number + 1)]
        pool, year = known.timeline.at(number), min(12 // present.calendar.months, number + 1)
        now, last_close, last_year = (
            closes.columns(at, _READ).widened(known.roster.size)
            for at in (number, number - 1, max(number - year, 0))
        )
        died = known.roster.died[(now[DEAD] > 0) & (now[JOINED] > 0)]
        periods = np.searchsorted([record.date.toordinal() for record in records], died)
        review = _Review(
            *(
                pool,
                local_to(pool.locale, pool.money),
                records,
                year,
                known.roster,
                now,
                last_close,
                last_year,
            ),
            np.bincount(periods, minlength=number + 1),
            close_report(present, records[-1]).warnings,
            closes[number].hash,
        )
    sections = (_headlines, _fund, _membership, _deaths, _incomes, _corrections, _warnings)
    day = review.local.day(review.record.date)
    return Document(
        "Trustees' report",
        [block for section in sections for block in section(review)],
        subtitle=f"The close of {day}, and the {count(review.year, 'close')} to it. Sharing rule: {pool.rule}.",
        sender=pool.name,
        footer=f"Trustees' report to {day}.",
    )


def _headlines(r: _Review) -> Iterator[Block]:
    local, record, span = r.local, r.record, f"over the last {count(r.year, 'close')}"
    expected = local.number(sum(one.expected_deaths for one in r.in_year), 1)
    income = -sum(one.total(*in_each_account("income")) for one in r.in_year)
    owing = f", after {local.money(-record.total(OWING))} owing" if record.total(OWING) else ""
    yield Answers(
        [
            ("Members' money", local.money(record.total(*ACCOUNTS)), f"In all accounts{owing}."),
            ("Members", local.number(record.members), "Alive, with money in the pool."),
            ("Deaths", local.number(int(r.deaths[-r.year :].sum())), f"Against {expected} expected, {span}."),
            ("Income paid", local.money(income), f"To all members, {span}."),
        ]
    )


def _fund(r: _Review) -> Iterator[Block]:
    local, spans = r.local, {"This close": 1, "The year": r.year, "Since the start": len(r.records)}
    columns = [roll_forward(r.records[-closes:]) for closes in spans.values()]
    rows = [
        [lines[0].label, *(local.money(line.amount) for line in lines)]
        for lines in zip(*columns, strict=True)
        if any(line.shown for line in lines)
    ]
    yield Heading("The fund")
    yield Table(["", *spans], rows, strong=(0, len(rows) - 1), small=True)
    if funds := {fund: line.held for fund, line in r.record.funds.items() if line.held}:
        yield Table(
            ["Fund", "Held", "Return at this close", "Over the year"],
            [
                [fund, local.money(held), _return(r, fund, r.records[-1:]), _return(r, fund, r.in_year)]
                for fund, held in funds.items()
            ],
            small=True,
        )
        assumed = local.percent(r.pool.basis.interest)
        yield Paragraph(
            f"Returns are as booked, before fees. The basis assumes {assumed} a year after fees. Each movement is as "
            "first booked, with later changes under Corrections. A payment that was cancelled shows as paid, "
            "and then as a repayment.",
            True,
        )
    if len(r.records) > 1:
        totals = [one.total(*ACCOUNTS) for one in r.records]
        yield Chart(
            "Members' money over time",
            f"From {local.money(totals[0])} at the opening close to {local.money(totals[-1])}.",
            [local.month(one.date) for one in r.records],
            lines=[Series("Members' money", totals)],
            number=local.scale,
            least_step=1,
        )


def _return(r: _Review, fund: str, records: Sequence[CloseRecord]) -> str:
    rates = [Fraction(line.rate) for one in records if (line := one.funds.get(fund)) and line.rate]
    return r.local.percent(float(prod(1 + rate for rate in rates) - 1), 2) if rates else ""


def _invested(columns: Columns) -> Flags:
    invested: Flags = (columns.sum([TONTINE, BEQUEST]) > 0) & (columns[DEAD] == 0)
    return invested


def _membership(r: _Review) -> Iterator[Block]:
    local, now, dead = r.local, _invested(r.now), r.now[DEAD] > 0
    then = _invested(r.last_year) & (r.year < len(r.records))
    came = ~then & (now | (r.now[JOINED] > len(r.records) - r.year))
    moves = {
        "With money at the start of the year": then,
        "Joined, or came back": came,
        "Deaths recorded": (then | came) & dead,
        "Left, or ran out of money": (then | came) & ~dead & ~now,
        "With money after this close": now,
    }
    yield Heading("Membership")
    yield Table(
        [], [[label, local.number(int(who.sum()))] for label, who in moves.items()], (0, 4), small=True
    )
    if now.any():
        born = r.roster.members.columns["birth_month"][now]
        bands = (r.pool.calendar.month_after(r.record.number) - born) // 12 // _AGE_BAND * _AGE_BAND
        money, rows = r.now.sum([TONTINE, BEQUEST])[now], []
        for band in np.unique(bands).tolist():
            label = f"{band} to {band + _AGE_BAND - 1} ({count(int((bands == band).sum()), 'member')})"
            rows.append((label, held := int(money[bands == band].sum()), local.money(held)))
        yield Ranking(
            "Members' money by age", "A pool is steadiest when no small group holds much of it.", rows
        )


def _deaths(r: _Review) -> Iterator[Block]:
    if len(r.records) == 1:
        return
    local, later = r.local, r.records[1:]
    actual, expected = r.deaths[1:].tolist(), [one.expected_deaths for one in later]

    def row(label: str, closes: Sequence[int]) -> list[str]:
        seen, due = sum(actual[at] for at in closes), sum(expected[at] for at in closes)
        return [label, local.number(seen), local.number(due, 1), local.percent(seen / due, 0) if due else ""]

    years = groupby(range(len(later)), lambda at: later[at].date.year)
    rows = [*(row(str(year), list(closes)) for year, closes in years), row("All years", range(len(later)))]
    yield Heading("Deaths, actual against expected")
    yield Chart(
        "Deaths since the start",
        f"{rows[-1][1]} so far, against {rows[-1][2]} expected.",
        [local.month(one.date) for one in later],
        lines=[Series("Actual", list(accumulate(actual))), Series("Expected", list(accumulate(expected)))],
        number=local.number,
        least_step=1,
    )
    yield Table(["Year", "Actual", "Expected", "Actual / expected"], rows, [len(rows) - 1], small=True)
    yield Paragraph(
        "A death counts in the period in which it happened, so recent periods lack those not yet reported. "
        "The actuary's experience report says whether a gap is more than chance.",
        small=True,
    )


def _incomes(r: _Review) -> Iterator[Block]:
    local, now = r.local, -r.now.movement("income")

    def changes(earlier: Columns) -> Floats:
        then = -earlier.movement("income")
        paid = (now > 0) & (then > 0)
        ratios: Floats = now[paid] / then[paid] - 1
        return ratios

    spans = {"At this close": changes(r.last_close), "Over the year": changes(r.last_year)}
    if not r.record.number or not (spans := {name: found for name, found in spans.items() if len(found)}):
        return
    rows = [
        [label, *(local.percent(float(np.percentile(found, at)), 2) for found in spans.values())]
        for label, at in _PERCENTILES.items()
    ]
    yield Heading("The spread of income changes")
    yield Table(
        ["", *spans], [["Members", *(local.number(len(f)) for f in spans.values())], *rows], small=True
    )
    yield Paragraph(
        "Of members paid an income at both dates, whatever moved it, their own choices included.", True
    )
    span, found = list(spans.items())[-1]
    edges = [local.percent(edge) for edge in _CHANGE_EDGES]
    labels = [f"Below {edges[0]}", *map("{} to under {}".format, edges, edges[1:]), f"{edges[-1]} or more"]
    counts = np.bincount(np.searchsorted(_CHANGE_EDGES, found, "right"), minlength=len(labels)).tolist()
    used = np.flatnonzero(counts)
    bars = [(labels[at], counts[at], count(counts[at], "member")) for at in range(used[0], used[-1] + 1)]
    yield Ranking(f"Change in income {span.lower()}", "How many members had each change.", bars)


def _corrections(r: _Review) -> Iterator[Block]:
    local, calendar = r.local, r.pool.calendar
    rows = [
        [
            *(local.short_day(one.date), local.short_day(calendar.date(found.first))),
            *map(local.number, (len(found.facts), found.late_deaths, found.members)),
            *map(local.money, (found.overpaid_total, one.corrections_account)),
        ]
        for one in r.in_year
        if (found := one.restatement)
    ]
    head = ["Close", "Restated from", "Late facts", "Late deaths", "Members affected", "Newly overpaid"]
    yield Heading("Corrections")
    yield Table([*head, "Corrections account"], rows, small=True) if rows else Paragraph("None in the year.")
    yield Paragraph(
        f"The corrections account stands at {local.money(r.record.corrections_balance)}; a negative figure is a "
        f"cost to the operator, never to members. Members and estates owe {local.money(-r.record.total(OWING))}."
    )


def _warnings(r: _Review) -> Iterator[Block]:
    yield Heading("Warnings")
    yield from map(Paragraph, r.warnings or ["None at this close."])
    found = [one.warnings for one in r.in_year]
    tallies = {
        "Lump sums declined": sum(len(one.declined_lump_sums) for one in found),
        "Elections declined": sum(len(one.declined_elections) for one in found),
        "Members paid while owing": len({place for one in found for place in one.paid_while_owing}),
        "Members with over a tenth of the risk": len({place for one in found for place, _ in one.dominant}),
    }
    yield Table(["Over the year", "Number"], [[k, r.local.number(n)] for k, n in tallies.items()], small=True)
    yield Paragraph(f"Made from the books at that close, whose log hash is {r.hash}", small=True)
