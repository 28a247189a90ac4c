"""Finds the step that an operator means to take back, by a payment's reference or by the step's own ID."""

from dataclasses import dataclass

import numpy as np

from ledger.actions import joined
from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference
from ledger.payments.consequences import follow_the_facts
from ledger.payments.undoing import UNDO, Undoing, still_standing
from ledger.register.rows import DIVIDED, PAID, RETURNED, SET_OFF, TO_ESTATE, TO_SPOUSE
from ledger.register.run import Run, turns_of
from ledger.register.steps import REFUNDED, REISSUED, Step
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import some_of

# These are the commands, where their steps are called something else.
_ALSO = {
    "return": RETURNED,
    "reissue": REISSUED,
    "cancel": "cancelled",
    "recover": "recovered",
    "write off": "written off",
    "reclaim": "reclaimed",
    "refund": REFUNDED,
}


@dataclass(frozen=True)
class Undone:
    reference: str
    step: str
    event: int  # the step's ID
    already: bool
    notes: list[str]
    warnings: list[Notice]

    def __str__(self) -> str:
        what = f"the step {quoted(self.step)} of {self.reference} (event {self.event})"
        done = (
            f"Nothing new: {what} is already undone."
            if self.already
            else f"Undid {what}."
        )
        return joined([done, *self.notes])


def undo_payment(
    ledger: Ledger,
    reference: str,
    *,
    reason: str,
    step: str | None = None,
    dry_run: bool = False,
) -> Undone:
    """Takes back the last step that an operator recorded for a payment, or the one that `step` gives by name or ID.

    A repeat changes nothing. A file's reference stands for the payments that were returned with the whole file.
    """
    why = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        register, named = present.register, present.register.references.read(reference)
        found: list[tuple[Run, Flags]] = []
        if named and named in register.files:
            issued = register.files[named].versions[0]
            runs = [(register.run(one.close), one) for one in issued]
            found = [(run, run.rows.sent_by == one.seq) for run, one in runs]
        elif named and named.what not in (FILE, DEAL):
            run = register.run(named.close, named.place)
            found = [(run, _rows_of(run, named))]
        if not named or not any(rows.any() for _, rows in found):
            words = f"{quoted(reference)} is not the reference of a payment that has taken a step. "
            raise Refused(
                words + advice.SEE_SENT, code="payment-unknown", reference=reference
            )
        name, wanted = register.references.text(named), _wanted(step)
        if named.what == FILE:
            wanted = wanted or RETURNED
        chosen = [(run, rows, _meant(run, rows, named, wanted)) for run, rows in found]
        done = [
            _undo(present, run, rows, each, name, why)
            for run, rows, one in chosen
            if one
            for each in _with_its_fellows(run, one)
        ]
        if not done:
            raise _nothing_to_undo(name, found, wanted)
        notes = list(dict.fromkeys(note for one in done for note in one.notes))
        warnings = [warning for one in done for warning in one.warnings]
        return Undone(name, done[0].step, done[0].event, not notes, notes, warnings)


def undo_step(present: Present, seq: int, reason: str) -> Undone:
    """Takes back a whole step, inside the caller's transaction."""
    [step] = [one for one in present.register.steps if one.seq == seq]
    run = present.register.run(step.close, step.place)
    if step.name not in UNDO or (step.count > 1 and step.name != RETURNED):
        words = (
            f"Event {seq} is a step of payments, {quoted(step.name)}, and not a fact. "
        )
        raise Refused(words + advice.UNDO_A_STEP, code="fact-id-unknown", fact_id=seq)
    rows = run.taken(step)
    return _undo(present, run, rows, step, run.references(run.rows[rows])[0], reason)


def _undo(
    present: Present, run: Run, rows: Flags, step: Step, name: str, reason: str
) -> Undone:
    if not (left := rows & still_standing(present, run, step)).any():
        earlier = [
            str(one.seq)
            for one in run.steps.values()
            if one.name == step.name
            and (rows & still_standing(present, run, one)).any()
        ]
        words = (
            f"Other steps of that name still stand: {some_of(earlier)}. "
            + advice.NAME_THE_EVENT
        )
        told = [Notice(words, code="other-steps-stand", reference=name)] * bool(earlier)
        return Undone(name, step.name, step.seq, True, [], told)
    work = Undoing(present, run, step, left, reason)
    notes = UNDO[step.name](work)
    # What now counts as paid to a survivor may have gone astray, and a claim may have stood only as it was repaid.
    passed = work.rows[work.rows.to(TO_SPOUSE, TO_ESTATE)]
    arrived = [
        (run.close, key) for key in passed.keys.tolist() if step.name == RETURNED
    ]
    since = 0 if step.name == REFUNDED else step.close
    warnings = follow_the_facts(present, since, {*passed.place.tolist()}, arrived)
    return Undone(name, step.name, step.seq, False, notes, warnings)


def _with_its_fellows(run: Run, step: Step) -> list[Step]:
    """One sum that was recovered or written off of several parts has a step for each."""
    fellows: list[Step] = []
    for one in run.steps.values() if step.whole else ():
        if (one.name, one.whole, one.claim) == (step.name, step.whole, step.claim):
            fellows.append(one)
            if sum(each.total for each in fellows) == step.whole:
                if one.seq >= step.seq:
                    return fellows
                fellows = []
    return [step]


def _rows_of(run: Run, reference: Reference) -> Flags:
    """A payment that was divided stands for its parts, as its claim does."""
    rows, at = run.rows, run.find(reference)
    if at is not None and rows.state_of(at) == DIVIDED:
        return np.isin(rows.wholes, rows.wholes[at])
    return rows.only(turns_of(rows, reference) if at is not None else [])


def _wanted(step: str | None) -> str | None:
    name = " ".join((step or "").lower().replace("-", " ").replace("_", " ").split())
    name = _ALSO.get(name, name)
    if name and not name.isdecimal() and name not in UNDO:
        words = (
            f"{quoted(step or '')} is not a step that can be undone: {', '.join(UNDO)}."
        )
        if name == "issued":
            words = (
                "A file that was issued is a fact, and is not undone. "
                + advice.IF_NEVER_PAID
                + "."
            )
        raise Refused(words, code="payment-step-unknown", step=step)
    return name or None


def _meant(run: Run, rows: Flags, named: Reference, wanted: str | None) -> Step | None:
    of_a_reissue = None
    for step in reversed(run.steps.values()):
        taken = run.rows[run.taken(step) & rows]
        if step.name not in UNDO or not len(taken):
            continue
        # A reissue that has gone is another reference's, so its steps are meant only if this one has none.
        has_gone = (
            named.what != FILE
            and (taken.sent_by > 0).all()
            and (taken.attempt > named.attempt).all()
        )
        if wanted:
            is_meant = wanted in (step.name, str(step.seq))
            is_meant &= named.what != FILE or step.name == RETURNED
        else:
            # A refund keeps back what it leaves owing by itself.
            before = run.steps.get(step.seq - 1)
            is_refunds = step.name == SET_OFF and before and before.name == REFUNDED
            # It is `pay` that marks as paid what a set-off and deductions have left nothing of.
            is_nothing = (
                step.name == PAID and taken.set_off.all() and not taken.net.any()
            )
            is_meant = not (
                is_refunds or is_nothing or (has_gone and step.name == REISSUED)
            )
        if is_meant and not has_gone:
            return step
        of_a_reissue = of_a_reissue or (step if is_meant else None)
    return of_a_reissue


def _nothing_to_undo(
    name: str, found: list[tuple[Run, Flags]], wanted: str | None
) -> Refused:
    steps = [
        f"{step.name} (event {step.seq})"
        for run, rows in found
        for step in run.steps.values()
        if (run.taken(step) & rows).any()
    ]
    what = (
        f"no step {quoted(wanted)}" if wanted else "no step that an operator recorded"
    )
    had = f" It has been {', '.join(steps[-10:])}." if steps else ""
    words = (
        f"{name} has {what}.{had} A file that was issued is a fact, and is not undone. "
    )
    return Refused(
        words + advice.IF_NEVER_PAID + ".", code="nothing-to-undo", reference=name
    )
