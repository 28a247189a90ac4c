"""Sorts incoming rows against the log: each is new, already recorded, retracted or a conflict."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ledger.errors import Problem, quoted
from ledger.events.event import RETRACT, Event, Payload
from ledger.facts import Kind
from ledger.facts.values import as_text, shown
from ledger.history.present import Present
from ledger.intake.rows import Rows
from ledger.store.log import batches
from ledger.wording import some_of

_REPLACED_SHOWN = 20
_MORE_REPLACED = "... and more: see `tontine audit log`."


class Change(NamedTuple):
    """A fact to be recorded, superseded or retracted."""

    line: int
    key: str
    values: Payload  # with its personal fields
    previous: Event | None  # the last version, which may be a retraction
    retracts: bool = False

    @property
    def supersedes(self) -> Event | None:
        """The version that stands until this change."""
        return self.previous if self.previous and self.previous.action != RETRACT else None


@dataclass
class Batch:
    """Changes to facts of one kind, on their way to the log."""

    present: Present
    kind: Kind
    changes: list[Change] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)  # of the members that the changes name
    already: int = 0
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)  # the first few values that are superseded, in words
    new_accounts: list[str] = field(default_factory=list)  # whose IBAN is replaced by another

    def text(self, name: str, values: Payload) -> str:
        described = next(field for field in self.kind.fields if field.name == name)
        return as_text(shown(described, values.get(name), self.present.money))

    def refuse(self, change: Change, name: str, cause: str, remedy: str) -> None:
        self.problems.append(Problem(change.line, name, self.text(name, change.values), cause, remedy))

    def each(self) -> Iterator[tuple[Change, int]]:
        """The changes that name an enrolled member, with that member's place."""
        for change in self.changes:
            if (place := self.places.get(change.values["member_id"])) is not None:
                yield change, place


def sort_rows(batch: Batch, rows: Rows, restate: bool) -> list[int]:
    """Fills the batch with the rows that change something. Gives the lines that equal a retracted fact."""
    log, retracted = batch.present.log, []
    for some in batches(_distinct(batch, rows)):
        latest = log.latest(batch.kind.name, [change.key for change in some])
        recorded = dict(zip(latest, log.details(list(latest.values())), strict=True))
        for change in some:
            if (previous := latest.get(change.key)) is None:
                batch.changes.append(change)
                continue
            old = recorded[change.key]
            erased = old.pop("personal", None) is not None
            # A column that the file lacks says nothing; a blank cell says "none".
            values = {name: value for name, value in old.items() if name not in rows.columns} | change.values
            differing = [
                field.name
                for field in batch.kind.fields
                if values.get(field.name) != old.get(field.name)
                and not (erased and field.personal and not restate)
            ]
            change = change._replace(values=values, previous=previous)
            if previous.action != RETRACT and not differing:
                batch.already += 1
            elif previous.action == RETRACT and not differing and not restate:
                retracted.append(change.line)
            elif previous.action == RETRACT or restate:
                batch.changes.append(change)
                _note_replaced(batch, change, old, differing)
            else:
                _refuse_conflict(batch, change, old, differing[0])
    if batch.new_accounts:
        batch.warnings.append(f"This changes the bank account of {some_of(batch.new_accounts)}.")
    return retracted


def _note_replaced(batch: Batch, change: Change, old: Payload, differing: list[str]) -> None:
    """One --restate covers a whole file, so an old row in it could undo a later change unseen."""
    if "iban" in differing and "iban" in old:
        batch.new_accounts.append(quoted(change.key))
    for name in differing[: _REPLACED_SHOWN + 1 - len(batch.replaced)]:
        was, now = (quoted(batch.text(name, values)) for values in (old, change.values))
        told = f"For {_named(batch, old)}, {name} was {was} and is now {now}."
        batch.replaced.append(told if len(batch.replaced) < _REPLACED_SHOWN else _MORE_REPLACED)


def _distinct(batch: Batch, rows: Rows) -> Iterator[Change]:
    """The rows with their keys, less any that repeat an earlier row."""
    kind, names = batch.kind, list(rows.columns)
    ranks: Counter[str] = Counter()
    first: dict[str, int] = {}
    has_reference, repeats = "reference" in kind.names, []
    for at, row in enumerate(zip(*rows.columns.values(), strict=True)):
        values = {name: value for name, value in zip(names, row, strict=True) if value is not None}
        # An ID holds no tab, so a reference never reads as the key of a row without one.
        key = values.get("reference") or "\t".join([str(values[name]) for name in kind.identity])
        if has_reference and "reference" not in values:
            ranks[key] += 1
            key = f"{key}\t{ranks[key]}"
        change = Change(rows.lines[at], key, values, None)
        if (earlier := first.setdefault(key, at)) == at:
            yield change
        elif differing := [name for name in names if rows.columns[name][earlier] != rows.columns[name][at]]:
            other = batch.text(differing[0], {differing[0]: rows.columns[differing[0]][earlier]})
            remedy = "Keep the right one" + (", or use --from and --to" if "fund" in kind.identity else "")
            batch.refuse(
                change,
                differing[0],
                "contradicts another row",
                f"contradicts line {rows.lines[earlier]}, which gives {quoted(other)} for {_named(batch, values)}. "
                f"{remedy}.",
            )
        else:
            repeats.append(change.line)
    if repeats:
        batch.warnings.append(f"Rows that repeat an earlier row count once: {lines(repeats)}.")


def _refuse_conflict(batch: Batch, change: Change, old: Payload, name: str) -> None:
    batch.refuse(
        change,
        name,
        "conflicts with a recorded fact",
        f"conflicts with {quoted(batch.text(name, old))}, already recorded for {_named(batch, old)}. "
        "If the new value is right, add --restate --reason TEXT.",
    )


def _named(batch: Batch, values: Payload) -> str:
    names = ("reference",) if "reference" in values else batch.kind.identity
    return ", ".join(f"{name} {quoted(batch.text(name, values))}" for name in names)


def lines(numbers: list[int]) -> str:
    if not any(numbers):
        return "the one given"
    return f"line{'s' * (len(numbers) > 1)} {some_of([str(number) for number in numbers[:20]], len(numbers))}"
