"""Stopping a member's payments while something is looked into. Their accounts run on as usual."""

from dataclasses import dataclass

from ledger.errors import quoted
from ledger.events.event import RECORD, RETRACT, Draft
from ledger.events.kinds import HOLD
from ledger.history.payment_runs import ISSUED, WITHHELD, Run, amounts_due, cells
from ledger.history.present import Present
from ledger.listings.listing import Listing
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import some_of


@dataclass(frozen=True)
class Hold:
    member_id: str
    held: bool
    changed: bool
    warnings: list[str]

    def __str__(self) -> str:
        if not self.changed:
            return f"{quoted(self.member_id)} is {'already' if self.held else 'not'} on hold."
        outcome = "on hold: their payments will be withheld" if self.held else "released"
        return f"{quoted(self.member_id)} is {outcome}."


def hold(ledger: Ledger, member_id: str, *, reason: str, dry_run: bool = False) -> Hold:
    """Withholds every payment to a member or their estate that has not yet been issued."""
    return _set(ledger, member_id, True, reason, dry_run)


def release(ledger: Ledger, member_id: str, *, reason: str | None = None, dry_run: bool = False) -> Hold:
    """Ends a hold. What was withheld meanwhile stays due until it is reissued or cancelled."""
    return _set(ledger, member_id, False, reason, dry_run)


def holds(ledger: Ledger) -> Listing:
    """Who is on hold."""
    with ledger.reading() as log:
        rows = [(e.key, e.recorded_at, e.operator, e.reason) for e in log.standing([HOLD])]
    return Listing(("member_id", "since", "operator", "reason"), rows)


def _set(ledger: Ledger, member_id: str, held: bool, reason: str | None, dry_run: bool) -> Hold:
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        place, last = present.place(member_id), log.latest(HOLD, [member_id]).get(member_id)
        if held == (last is not None and last.action != RETRACT):
            return Hold(member_id, held, False, [])
        action, replaces = RECORD if held else RETRACT, last.seq if last else None
        log.append([Draft(HOLD, member_id, {"member_id": member_id}, place, None, action, replaces, why)])
        closes = range(present.next_close)[-1:] if held else amounts_due(present)
        runs = (Run(present, close, place) for close in closes)
        found = [
            run.reference(*cell)
            for run in runs
            for some in cells(run.in_state(ISSUED if held else WITHHELD))
            for cell in some
        ]
        if held:
            warning = f"Already issued, so only the bank can stop it: {some_of(found)}."
        else:
            warning = (
                f"Withheld meanwhile, and due until `tontine payment reissue` or `cancel`: {some_of(found)}."
            )
        return Hold(member_id, held, True, [warning] * bool(found))
