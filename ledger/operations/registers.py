"""One file that holds several kinds of fact, as an old system's register does."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ledger.facts import MEMBERS, Fact, FactKind, Kind
from ledger.facts.deductions import DEDUCTIONS
from ledger.history.present import Present
from ledger.intake.guarantees import JOINED, YEARS
from ledger.intake.registers import read_facts
from ledger.intake.rows import ReadOptions, Rows
from ledger.intake.sheets.source import read_bytes
from ledger.intake.unused import Unused, unused_by_all, unused_in
from ledger.operations import takeover_tax


def read_kinds(
    file: Path, kinds: Sequence[FactKind[Fact]], options: ReadOptions, now: Present
) -> Rows:
    """The first kind's rows, with the others' among its `also`."""
    # A pipe can be read only once.
    data = read_bytes(file) if len(kinds) > 1 else None
    funds = () if len(kinds) > 1 else now.timeline.funds

    def read(kind: Kind, options: ReadOptions) -> Rows:
        return read_facts(
            file, kind, now.money, options, funds, pool=now.pool, data=data
        )

    first = read(
        kinds[0], _for(kinds[0], kinds, options) if len(kinds) > 1 else options
    )
    spare = unused_in(first.notes) if kinds[0] is MEMBERS else ()
    of_tax = _for(DEDUCTIONS, kinds, options)
    taxes = takeover_tax.taxes_in(spare, of_tax, now)
    if taxes and DEDUCTIONS not in kinds:
        first.warnings.append(takeover_tax.unread(taxes, first.source))
    if len(kinds) == 1:
        return first
    each = [first] + [
        takeover_tax.deductions(taxes, spare, read, of_tax, now)
        if kind is DEDUCTIONS and taxes
        else read(kind, _for(kind, kinds, options))
        for kind in kinds[1:]
    ]
    unused = unused_by_all([rows.notes for rows in each])
    for rows in each:
        rows.notes = [note for note in rows.notes if not isinstance(note, Unused)]
    shared = [
        note for note in each[0].notes if all(note in rows.notes for rows in each)
    ]
    for kind, rows in zip(kinds, each, strict=True):
        rows.notes = [
            f"For {kind.name}: {note}" for note in rows.notes if note not in shared
        ]
    first.notes = shared + unused + first.notes
    if any(kind.whose for kind in kinds):
        first.warnings = [
            warning for warning in first.warnings if warning.code != "spouses-not-read"
        ]
    first.also |= {
        kind.name: rows for kind, rows in zip(kinds[1:], each[1:], strict=True)
    }
    return first


def _for(
    kind: FactKind[Fact], kinds: Sequence[FactKind[Fact]], options: ReadOptions
) -> ReadOptions:
    """--column names the member's ID for every kind, and another field for the first that has it.

    `spouses.name=HEADING` names it for one kind.
    """
    columns = {}
    for name, heading in options.columns.items():
        owner = next((one for one in kinds if name in one.names), kinds[0])
        whose, dot, field = name.partition(".")
        if dot and any(one.name == whose for one in kinds):
            if whose == kind.name:
                columns[field] = heading
        elif (
            name == "member_id"
            or owner is kind
            or (name == JOINED and YEARS in kind.names)
        ):
            columns.setdefault(name, heading)
    return replace(options, columns=columns)
