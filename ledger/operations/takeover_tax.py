"""The tax that a register shows beside each pension, as deductions from the pool's start."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ledger.advice import terms as advice
from ledger.errors import Notice, Refused, quoted
from ledger.facts import Kind
from ledger.facts.deductions import DEDUCTIONS, TAX
from ledger.facts.openings import OPENINGS
from ledger.history.present import Present
from ledger.intake.layout import months_in
from ledger.intake.rows import ReadOptions, Rows
from ledger.intake.sheets.headings import ABSENT, candidates, folded, key_of, listed
from ledger.intake.sheets.parsed import keep
from ledger.intake.unused import Unused, unused_by_all

_TAX = re.compile(
    r"(monthly|quarterly|annual)?(?P<label>federal|provincial|state)?(income)?"
    r"(tax|paye|payg|withholding|impot)(tax)?(withheld|deducted|withholding|deduction|retenu)?"
    r"(amount|(?P<rate>rate|percent|pct))?(permonth|monthly)?"
)


class Tax(NamedTuple):
    heading: str
    field: str  # rate or amount
    label: str = TAX


def taxes_in(spare: Sequence[str], options: ReadOptions, now: Present) -> list[Tax]:
    """Among the headings that enrolment did not use. None, if the file dates its deductions."""
    chosen = options.columns
    if "date" in chosen or "date" in map(folded, spare):
        return []
    named = [
        Tax(chosen[field], field)
        for field in ("rate", "amount")
        if chosen.get(field, ABSENT) != ABSENT
    ]
    ignored = set(map(folded, options.ignored))
    return named or [
        Tax(
            heading,
            "rate" if match["rate"] or "%" in heading else "amount",
            match["label"] or TAX,
        )
        for heading in spare
        if (match := _TAX.fullmatch(key_of(heading, now.money)))
        and folded(heading) not in ignored
    ]


def unread(taxes: Sequence[Tax], source: str) -> Notice:
    columns = [tax.heading for tax in taxes]
    return Notice(
        f"{source} also has tax to deduct, in {listed(columns)}. {advice.IMPORT_TAX}",
        code="deductions-not-read",
        columns=columns,
    )


def deductions(
    taxes: Sequence[Tax],
    spare: Sequence[str],
    read: Callable[[Kind, ReadOptions], Rows],
    options: ReadOptions,
    now: Present,
) -> Rows:
    """A row for each person and tax. A blank or a zero deducts nothing, and makes none."""
    _check(taxes, spare, options, now)
    whose = {
        name: heading
        for name, heading in options.columns.items()
        if name == "member_id"
    }
    each = []
    for tax in taxes:
        fields = tuple(map(DEDUCTIONS.field_named, ("member_id", tax.field)))
        kind = Kind(DEDUCTIONS.name, DEDUCTIONS.singular, fields, DEDUCTIONS.identity)
        rows = read(kind, replace(options, columns=whose | {tax.field: tax.heading}))
        each.append(
            keep(
                rows, [value not in (None, 0, "0") for value in rows.columns[tax.field]]
            )
        )
        each[-1].problems = rows.problems
    every = Rows(
        each[0].source,
        [],
        {name: [] for name in ("member_id", "date", "rate", "amount", "label")},
    )
    for tax, rows in zip(taxes, each, strict=True):
        same = {"date": str(now.pool.start), "label": tax.label}
        for name, column in every.columns.items():
            column += rows.columns.get(name, [same.get(name)] * len(rows.lines))
        every.lines += rows.lines
        every.problems += rows.problems
        every.warnings += rows.warnings
        every.notes += [
            note
            for note in rows.notes
            if not isinstance(note, Unused) and note not in every.notes
        ]
    every.notes += unused_by_all([rows.notes for rows in each])
    every.notes.append(
        f"Each is deducted from every payment, from the close of {now.pool.start}."
    )
    return every


def _check(
    taxes: Sequence[Tax], spare: Sequence[str], options: ReadOptions, now: Present
) -> None:
    """One column for each tax, and no amount that may be a year's, as the pension beside it is."""
    pensions = [
        spare[place]
        for place in candidates(spare, OPENINGS, now.money, {}).get("payment", [])
    ]
    periods = (months_in(heading) for heading in pensions)
    beside = next((months for months in periods if months is not None), None)
    for tax in taxes:
        if len(rivals := [one for one in taxes if one.label == tax.label]) > 1:
            choices = " or ".join(
                f"--ignore-column {quoted(one.heading)}" for one in rivals
            )
            raise Refused(
                f"More than one column could hold the tax to deduct. Leave one out, with {choices}.",
                code="tax-column-unclear",
                columns=[one.heading for one in rivals],
            )
        months = beside if (own := months_in(tax.heading)) is None else own
        if (
            tax.field == "amount"
            and tax.field not in options.columns
            and months not in (None, now.calendar.months)
        ):
            raise Refused(
                f"{quoted(tax.heading)} may not be what to deduct from one {now.pool.frequency} payment. "
                f"If it is, say --column amount={quoted(tax.heading)}; if not, name a column that is.",
                code="tax-period-unclear",
                column=tax.heading,
            )
