"""One file that holds several kinds of fact, as an old system's register does."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ledger.facts import Fact, FactKind
from ledger.history.present import Present
from ledger.intake.registers import read_facts
from ledger.intake.rows import ReadOptions, Rows
from ledger.intake.sheets.source import read_bytes
from ledger.intake.unused import Unused, unused_by_all


def read_kinds(
    file: Path, kinds: Sequence[FactKind[Fact]], options: ReadOptions, now: Present
) -> Rows:
    """The first kind's rows, with the others' among its `also`."""
    if len(kinds) == 1:
        return read_facts(
            file, kinds[0], now.money, options, now.timeline.funds, pool=now.pool
        )
    data = read_bytes(file)  # a pipe can be read only once
    each = [
        read_facts(
            file,
            kind,
            now.money,
            _for(kind, kinds, options),
            (),
            pool=now.pool,
            data=data,
        )
        for kind in kinds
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
    first = each[0]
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
        elif name == "member_id" or owner is kind:
            columns.setdefault(name, heading)
    return replace(options, columns=columns)
