"""Recording facts: all of a file or none of it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ledger import facts
from ledger.errors import BadInput, Refused
from ledger.events.event import RECORD, RETRACT, SUPERSEDE, Draft
from ledger.facts import Kind, kind_named
from ledger.history.present import Present
from ledger.intake.registers import facts_from_options, facts_from_records, read_facts
from ledger.intake.rows import AS_GIVEN, ReadOptions, Rows
from ledger.operations.changes import Batch, lines, sort_rows
from ledger.operations.checks import check
from ledger.operations.price_scales import chained
from ledger.operations.reach import reaches
from ledger.progress import Progress, silent
from ledger.store.database import Ledger
from ledger.store.log import BATCH, one_line
from ledger.wording import count


@dataclass(frozen=True)
class Recorded:
    """What an import, a record or a retraction did, or would do in a dry run."""

    noun: str
    added: int = 0
    superseded: int = 0
    retracted: int = 0
    already: int = 0
    restates_from: date | None = None  # the earliest close that the next one will restate
    closes_restated: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        done = {"recorded": self.added, "superseded": self.superseded, "retracted": self.retracted}
        parts = [f"{count(number, self.noun)} {verb}" for verb, number in done.items() if number]
        text = ", ".join(parts or ["Nothing new"]) + (
            f"; {self.already:,} already recorded." if self.already else "."
        )
        if self.restates_from:
            text += (
                f"\nThis reaches back {count(self.closes_restated, 'close')}, to that of {self.restates_from}. "
                "The next close will post the corrections."
            )
        return text


def import_file(
    ledger: Ledger,
    kind: str,
    file: str | os.PathLike[str],
    options: ReadOptions = AS_GIVEN,
    *,
    restate: str | None = None,
    rebase: bool = False,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Recorded:
    """Records a file's facts. `restate` is the reason for changing closed periods or recorded facts."""
    of = kind_named(kind)
    if rebase and of is not facts.PRICES:
        raise Refused("--rebase is for prices only.")
    return _record(
        ledger,
        of,
        lambda now: read_facts(Path(file), of, now.money, options, now.timeline.funds),
        restate,
        dry_run,
        rebase,
        progress,
    )


def record(
    ledger: Ledger,
    kind: str,
    facts: Iterable[Mapping[str, object]],
    *,
    restate: str | None = None,
    dry_run: bool = False,
) -> Recorded:
    """As `import_file`, for rows given as mappings of its columns."""
    of = kind_named(kind)
    return _record(
        ledger, of, lambda now: facts_from_records(of, facts, now.money, AS_GIVEN), restate, dry_run
    )


def record_typed(
    ledger: Ledger,
    kind: Kind,
    values: Mapping[str, str],
    options: ReadOptions,
    restate: str | None,
    dry_run: bool,
) -> Recorded:
    """One fact, as typed on the command line."""
    return _record(
        ledger, kind, lambda now: facts_from_options(kind, values, now.money, options), restate, dry_run
    )


def _record(
    ledger: Ledger,
    kind: Kind,
    read: Callable[[Present], Rows],
    restate: str | None,
    dry_run: bool,
    rebase: bool = False,
    progress: Progress = silent,
) -> Recorded:
    reason = None if restate is None else one_line(restate, "The reason")
    with ledger.reading() as log:
        present = Present(log)
    rows = read(present)  # a slow file or pipe must not hold the write lock
    with ledger.writing(dry_run) as log:
        batch = Batch(Present(log), kind, problems=list(rows.problems))
        if kind is facts.PRICES and (rebase or not reason):
            rows = chained(batch.present, rows, rebase)
        if retracted := sort_rows(batch, rows, restate=reason is not None):
            batch.warnings.append(
                f"Skipped, as equal to a fact that was retracted: {lines(retracted)}. "
                "--restate --reason TEXT reinstates it."
            )
        check(batch)
        reach = reaches(batch)
        _check_lateness(batch, reach, restating=reason is not None)
        if batch.problems:
            raise BadInput(rows.source, batch.problems, rows.notes)
        return append(batch, reach, reason, (*rows.notes, *batch.replaced), progress)


def _check_lateness(batch: Batch, reach: list[int | None], restating: bool) -> None:
    present = batch.present
    if not present.next_close:
        return
    last = present.calendar.date(present.next_close - 1).isoformat()
    for change, close in zip(batch.changes, reach, strict=True):
        if batch.kind is facts.WITHDRAWALS:
            if min(change.values["date"], (change.previous and change.previous.date) or "9") <= last:
                remedy = (
                    f"is, or was recorded as, on or before the last close ({last}). "
                    "A lump-sum request is never back-dated, or changed once dealt: make a new one."
                )
                batch.refuse(change, "date", "back-dated request", remedy)
        elif close is not None and not restating and batch.kind is not facts.DEATHS:
            name = "date" if "date" in change.values else "member_id"
            remedy = (
                f"changes the close of {present.calendar.date(close)}, which is already made. "
                "If it is right, add --restate --reason TEXT."
            )
            batch.refuse(change, name, "in a closed period", remedy)


def append(
    batch: Batch,
    reach: list[int | None],
    reason: str | None,
    notes: tuple[str, ...] = (),
    progress: Progress = silent,
) -> Recorded:
    """Writes a checked batch."""
    present, changes = batch.present, batch.changes
    present.log.append(_drafts(batch, reach, reason, progress))
    first = min((close for close in reach if close is not None), default=None)
    retracted = sum(change.retracts for change in changes)
    superseded = sum(change.supersedes is not None for change in changes) - retracted
    return Recorded(
        batch.kind.singular,
        added=len(changes) - superseded - retracted,
        superseded=superseded,
        retracted=retracted,
        already=batch.already,
        restates_from=None if first is None else present.calendar.date(first),
        closes_restated=0 if first is None else present.next_close - first,
        notes=notes,
        warnings=tuple(batch.warnings),
    )


def _drafts(batch: Batch, reach: list[int | None], reason: str | None, progress: Progress) -> Iterator[Draft]:
    present, kind = batch.present, batch.kind
    private = [field.name for field in kind.fields if field.personal]
    enrolled, terms = present.log.enrolled(), present.timeline.event_at(present.next_close).seq
    for done, (change, close) in enumerate(zip(batch.changes, reach, strict=True)):
        if done % BATCH == 0:
            progress("Recording", done, len(reach))
        payload = dict(change.values)
        personal = {name: payload.pop(name) for name in private if name in payload}
        place = batch.places.get(payload.get("member_id", ""))
        if kind is facts.MEMBERS and not change.previous:
            payload["terms"] = terms  # whose defaults fill the member's blanks, for good
            place, enrolled = enrolled, enrolled + 1
        yield Draft(
            kind.name,
            change.key,
            payload,
            place,
            payload.get("date"),
            RETRACT if change.retracts else SUPERSEDE if change.supersedes else RECORD,
            change.previous.seq if change.previous else None,
            reason,
            None if close is None else present.calendar.date(close).isoformat(),
            kind.version,
            personal,
        )
