"""Writes a batch of changes to the log, and says what was done."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from ledger.actions import joined
from ledger.errors import Notice
from ledger.events.event import RECORD, RETRACT, SUPERSEDE, Draft
from ledger.events.json_columns import from_columns, to_objects
from ledger.events.kinds import PAYMENT_STEP
from ledger.facts import DEATH_KINDS, MEMBERS, REPAYMENTS, SPOUSE_KINDS
from ledger.facts.kind import R, Reach
from ledger.facts.payees import PAYEES, PROVIDERS
from ledger.progress import Progress, silent
from ledger.recording.changes import Batch, Change
from ledger.recording.reach import reaches
from ledger.wording import count

_AT_ONCE = 500  # changes: few enough to stay in the processor's cache from one column to the next


@dataclass(frozen=True)
class Recorded:
    """What an import, a record or a retraction did, or would do in a dry run."""

    noun: str
    added: int = 0
    superseded: int = 0
    retracted: int = 0
    already: int = 0
    # This is the earliest close that the next one will restate.
    restates_from: date | None = None
    closes_restated: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    # These are the results for other kinds, such as the deaths in a register.
    also: tuple["Recorded", ...] = ()
    updated: int = 0  # people whose personal details changed
    report: str = ""  # on the facts as a whole, where their kind has one
    preview: str = ""  # three of a register's people, and its control totals

    def __str__(self) -> str:
        parts = [self._counts(), *(other._counts(named=True) for other in self.also)]
        furthest = max((self, *self.also), key=lambda one: one.closes_restated)
        if furthest.restates_from:
            parts.append(
                f"This reaches back {count(furthest.closes_restated, 'close')}, "
                f"to that of {furthest.restates_from}. The next close will post the corrections."
            )
        return joined(filter(None, [joined(parts), self.preview, self.report]), "\n\n")

    def _counts(self, named: bool = False) -> str:
        done = {
            "recorded": self.added,
            "superseded": self.superseded,
            "retracted": self.retracted,
            "updated": self.updated,
        }
        parts = [
            f"{count(number, self.noun)} {verb}"
            for verb, number in done.items()
            if number
        ]
        if named and not parts:
            return f"{count(self.already, self.noun)} already recorded."
        already = f"; {self.already:,} already recorded" if self.already else ""
        return f"{', '.join(parts) or 'Nothing new'}{already}."


def append(
    batch: Batch[R], reach: list[int | None] | None = None, progress: Progress = silent
) -> Recorded:
    """Writes a checked batch, and those that follow from it."""
    present, changes = batch.present, batch.changes
    reach = reaches(batch) if reach is None else reach
    present.log.append(_drafts(batch, reach, progress))
    also = tuple(append(other) for other in batch.following)
    first = min((close for close in reach if close is not None), default=None)
    retracted = sum(change.retracts for change in changes)
    superseded = (
        sum(change.previous.stands for change in changes if change.previous) - retracted
    )
    warnings = [*batch.warnings, *_consequences(batch, first)]
    return Recorded(
        batch.kind.singular,
        added=len(changes) - superseded - retracted,
        superseded=superseded,
        retracted=retracted,
        already=batch.already,
        restates_from=None if first is None else present.calendar.date(first),
        closes_restated=0 if first is None else present.next_close - first,
        notes=tuple(batch.notes),
        warnings=tuple(warnings),
        also=also,
    )


def _consequences(batch: Batch[R], first: int | None) -> list[Notice]:
    """What was set off, reclaimed or sent may have rested on the facts that have changed."""
    present, lives = batch.present, batch.kind.name in (*DEATH_KINDS, *SPOUSE_KINDS)
    if batch.kind in (PAYEES, PROVIDERS):
        gone = [one.previous for one in batch.changes if one.previous and one.retracts]
        if not present.log.holds(PAYMENT_STEP):
            return []
        from ledger.payments.loose_ends import uneven_estates  # slow to load
        from ledger.payments.wrong_payees import sent_already

        places = {place for _, place in batch.each()} if batch.kind is PAYEES else ()
        return [*sent_already(present, gone), *uneven_estates(present, places)]
    if not batch.changes or (
        first is None and not lives and batch.kind is not REPAYMENTS
    ):
        return []
    from ledger.payments.consequences import follow_the_facts  # slow to load

    places = {place for _, place in batch.each()} if lives else ()
    return follow_the_facts(
        present, present.next_close if first is None else first, places
    )


def _drafts(
    batch: Batch[R], reach: list[int | None], progress: Progress
) -> Iterator[Draft]:
    present, kind = batch.present, batch.kind
    enrolled = present.log.enrolled()
    terms = present.timeline.event_at(present.next_close).seq
    days = {
        close: None if close is None else present.calendar.date(close).isoformat()
        for close in {0, *reach}
    }
    undated = days[0] if kind.reach is Reach.OPENING else None
    for start in range(0, len(reach), _AT_ONCE):
        progress("Recording", start, len(reach))
        changes = batch.changes[start : start + _AT_ONCE]
        facts = [change.fact for change in changes]
        size, chained = len(changes), kind.columns(facts, kind.chained)
        places = list(map(batch.places.get, chained.get("member_id", [""] * size)))
        if kind.name == MEMBERS.name:
            for at, change in enumerate(changes):
                if not change.previous:
                    chained["terms"][at], places[at] = terms, enrolled
                    enrolled += 1
        yield from from_columns(
            Draft,
            [kind.name] * size,
            [change.key for change in changes],
            to_objects(chained, size),
            places,
            chained.get("date", [undated] * size),
            map(_action, changes),
            [change.previous.seq if change.previous else None for change in changes],
            [batch.reason] * size,
            [days[close] for close in reach[start : start + _AT_ONCE]],
            [kind.version] * size,
            to_objects(kind.columns(facts, kind.personal), size),
        )


def _action(change: Change[R]) -> str:
    if change.retracts:
        return RETRACT
    return SUPERSEDE if change.previous and change.previous.stands else RECORD
