"""Makes a claim of a payment that proves to have reached the wrong person, in a way that no close books.

Where only the operator can know whether it did, a warning asks.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags, Ints
from ledger.errors import Notice, Refused
from ledger.events.event import Event
from ledger.facts import DEATH_KINDS, DEATHS
from ledger.facts import PAYEES as ESTATE_PAYEES
from ledger.history.present import Present
from ledger.history.references import ESTATE, REFUND
from ledger.payments.turns import record_misdirected
from ledger.payments.undoing import Undoing, still_standing
from ledger.register.claims import claims, lapses
from ledger.register.directory import Directory, Lives
from ledger.register.rows import (
    CLAIMED,
    DUE,
    NEW,
    PAYEES,
    SENT,
    TO_ESTATE,
    TO_SPOUSE,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import MISDIRECTED, RECOVERED, Step
from ledger.store.log import Log
from ledger.wording import some_of

Row = tuple[int, int]  # a close, and the key of one of its rows
_WRONG_PERSON = "The deaths on this account have been corrected"


def follow_the_deaths(
    present: Present, places: Collection[int], arrived: Collection[Row] = ()
) -> Iterator[Notice]:
    """Judges again what some accounts have sent since a death was first recorded on each.

    `arrived` are the rows whose return has just been undone.
    """
    register = present.register
    first_news: dict[int, int] = {}
    for event in present.log.events(DEATHS.name, places=places):
        first_news.setdefault(event.member or 0, event.seq)
    for place, news in first_news.items():
        if closes := {step.close for step in register.steps if step.seq > news}:
            account = Directory(present.log).lives([place]).get(place)
            runs = [register.run(close, place) for close in sorted(closes)]
            for run in runs:
                yield from _misdirected(present, run, account, arrived)
                yield from _repaid_by_whom(present, run, account)
            yield from _to_another_spouse(runs, account)


def sent_already(present: Present, payees: Sequence[Event]) -> list[Notice]:
    """Warns of what went to payees or providers who are now retracted. Only the operator knows if it was theirs."""
    register, log, found = present.register, present.log, []
    lives = Directory(log).lives([event.member or 0 for event in payees])
    for event in payees:
        if event.kind == ESTATE_PAYEES.name and not (
            (one := lives.get(event.member or 0)) and one.ended
        ):
            continue
        versions = [one.seq for one in log.events(event.kind, keys=[event.key])]
        for close in sorted(
            {s.close for s in register.steps if s.name in SENT and s.seq > versions[0]}
        ):
            run = register.run(close, event.member)
            found += run.references(
                run.rows[run.rows.in_state(*SENT) & np.isin(run.rows.person, versions)]
            )
    words = (
        f"Already sent to whoever is retracted: {some_of(found)}. "
        + advice.IF_NOT_THEIRS
    )
    return (
        [Notice(words, code="retracted-payee-was-paid", references=found)]
        if found
        else []
    )


def _repaid_by_whom(
    present: Present, run: Run, account: Lives | None
) -> Iterator[Notice]:
    """Release 2 did not store which payee repaid some of a claim, and a death that proves true sends that back."""
    rows = run.rows
    for step in (
        present.register.standing(RECOVERED) if account and account.ended else ()
    ):
        parts = rows[
            rows.in_state(*SENT)
            & rows.of_type(step.type or ESTATE)
            & (rows.place == step.claim)
        ]
        if step.close == run.close and step.row is None and len(parts) > 1:
            names = run.references(parts)
            words = (
                f"Nothing says which of {some_of(names)} the {present.money.grouped(step.total)} was recovered "
                f"from (event {step.seq}), so it is to go back to their payees in that order. "
            )
            yield Notice(
                words + advice.NAME_WHO_REPAID,
                code="claim-part-assumed",
                reference=names[0],
            )


def _to_other_spouses(run: Run, account: Lives) -> tuple[Flags, Flags]:
    """Flags what went to a spouse, or their estate, under another record than the covered one; and what surely did.

    Two who were on record side by side are two people. One recorded in place of another may be the same, with a
    wedding redated or a name put right, and only the operator knows.
    """
    rows, log = run.rows, run.log
    other, surely = rows.only([]), rows.only([])
    theirs = rows.to(TO_SPOUSE) | (rows.life == PAYEES.index(TO_SPOUSE))
    for at in np.flatnonzero(theirs & (rows.sent_by > 0)).tolist():
        step, place = run.steps[int(rows.sent_by[at])], int(rows.place[at])
        known = step.plan.lives or step.plan.known if step.plan else step.seq
        then = Directory(log, known).lives([place]).get(place, account).spouse
        if then and account.spouse:
            old, new = (_on_record(log, one) for one in (then, account.spouse))
            other[at] = old.start != new.start
            surely[at] = other[at] and (new.start in old or old.start in new)
    return other, surely


def _on_record(log: Log, seq: int) -> range:
    """Gives the events during which a fact stood, in this version and those around it, without a retraction."""
    fact, head = log.known(seq), log.head()
    versions = list(log.events(fact.kind, keys=[fact.key]))
    ends = [0, *(one.seq for one in versions if not one.stands), (head or fact).seq + 1]
    after = max(end for end in ends if end < seq)
    start = min(one.seq for one in versions if one.seq > after)
    return range(start, min(end for end in ends if end > seq))


def _to_another_spouse(runs: list[Run], account: Lives | None) -> Iterator[Notice]:
    """What a spouse was paid while covered is charged to the account, unless the operator claims it."""
    widowed, names = account if account and _is_widowed(account) else None, []
    for run in runs:
        theirs = (
            _to_other_spouses(run, widowed)[0] if widowed else run.rows.to(TO_SPOUSE)
        )
        names += run.references(run.rows[run.rows.in_state(*SENT) & theirs])
    whom = (
        "another spouse than the one who is covered, or to their estate, unless the same person was recorded again"
        if widowed
        else "a spouse who was not the one to be paid"
    )
    if names:
        words = f"On these facts {some_of(names)} went to {whom}. It stays paid. "
        yield Notice(
            words + advice.IF_NOT_THEIRS, code="paid-another-spouse", references=names
        )


def _is_widowed(account: Lives) -> bool:
    """Whether a covered spouse outlived the member."""
    return bool(account.spouse) and (not account.ended or account.last == TO_SPOUSE)


def _went_astray(run: Run, account: Lives | None) -> Flags:
    """Flags what surely reached the wrong payee, but for what a close is to make a claim, or charge to the account."""
    rows = run.rows
    to_estate, refunds = rows.to(TO_ESTATE), rows.of_type(REFUND)
    wrong = refunds & rows.to(TO_SPOUSE)
    if account:
        other_spouse = _to_other_spouses(run, account)[1]
        wrong &= other_spouse | (not _is_widowed(account))
    if account and account.ended:
        of_another: Flags = other_spouse | (rows.life != PAYEES.index(account.last))
        return wrong | (to_estate & (rows.person > 0) & of_another)
    # Of a payment that went twice, the one that reached its rightful payee is to stand.
    second = rows.in_state(CLAIMED) & (rows.twice > 0) & ~to_estate
    doubled = np.isin(rows.payments, rows.payments[second])
    return wrong | (to_estate & (refunds | doubled))


def _too_soon(run: Run, account: Lives | None) -> Flags:
    """Flags what went to an estate before the account ended, on a death that was then retracted.

    The true estate's payees may be the same people, and only the operator knows.
    """
    rows = run.rows
    if not (account and account.ended and len(rows)):
        return rows.only([])
    deaths = run.log.events(DEATH_KINDS, places=[int(rows.place[0])])
    retracted = max((one.seq for one in deaths if not one.stands), default=0)
    passed = rows.to(TO_ESTATE) & ~rows.of_type(ESTATE)
    passed &= (rows.sent_by > 0) & (rows.sent_by < retracted)
    passed &= rows.day < date.fromisoformat(account.ended).toordinal()
    return passed


def _misdirected(
    present: Present, run: Run, account: Lives | None, arrived: Collection[Row]
) -> Iterator[Notice]:
    """New claims come first, as what they make due again may be what an earlier payee has had already."""
    register, judged, names = present.register, [], {}
    steps = [one for one in run.steps.values() if one.name == MISDIRECTED]
    for step in steps:
        if any(not later.automatic for later in register.undoings(step)):
            judged += run.rows.keys[run.taken(step)].tolist()
    # No close could make a claim of what counted as returned when the death was retracted.
    again = [key for close, key in arrived if close == run.close]
    missed = run.rows.keys[_too_soon(run, account) & np.isin(run.rows.keys, again)]
    if len(missed) or _went_astray(run, account).any():
        booked = (
            one for one in claims(register) if one.booked and one.close == run.close
        )
        judged += [one.row or 0 for one in booked if not lapses(run, one, account)]
    # Where a payment went twice, the second takes the place of the first, and may have gone astray too.
    while True:
        rows = run.rows
        wrong = _went_astray(run, account) | np.isin(rows.keys, missed)
        wrong &= rows.in_state(*SENT) & ~np.isin(rows.keys, judged)
        if not wrong.any():
            break
        at = int(wrong.argmax())
        names[run.reference(at)] = rows.wholes[at]
        record_misdirected(
            register, run, rows.only([at]), present.today, _WRONG_PERSON, by_itself=True
        )
    for step in [
        one for one in run.steps.values() if one.name == MISDIRECTED and one.automatic
    ]:
        yield from _put_back(present, run, account, step)
    for name, whole in names.items():
        due = ", and is due again" if whole in _unsent(run.rows) else ""
        words = f"On these facts {name} reached the wrong payee, so it is a claim on them{due}. "
        yield Notice(
            words + advice.SEE_NEW_CLAIM, code="payment-misdirected", reference=name
        )


def _put_back(
    present: Present, run: Run, account: Lives | None, step: Step
) -> Iterator[Notice]:
    """Ends the claim that a step made, if the facts no longer show it and what took its place has not gone."""
    rows = run.rows
    sound = still_standing(present, run, step) & rows.in_state(CLAIMED)
    sound &= ~_went_astray(run, account) & np.isin(rows.wholes, _unsent(rows))
    if not sound.any():
        return
    at = int(sound.argmax())
    name, key = run.reference(at), (run.close, int(rows.keys[at]))
    [claim] = [one for one in claims(present.register) if (one.close, one.row) == key]
    is_doubted, whole = _too_soon(run, account)[at], int(rows.wholes[at])
    if not (is_doubted or claim.recovered):
        work = Undoing(present, run, step, sound, _WRONG_PERSON, automatic=True)
        # It is refused where the operator has since set off or cancelled what took its place.
        with suppress(Refused):
            yield work.told(work.arrived())
        return
    # Whoever has repaid it all is simply due it again.
    if claim.recovered >= claim.amount:
        return
    if len(again := rows[rows.in_state(NEW) & (rows.wholes == whole)]):
        present.register.record(run, WITHHELD, again.moved(WITHHELD), present.today)
    if is_doubted:
        words = f"{name} went before the death that is now recorded, so what took its place is withheld. "
        words += advice.SAME_PAYEE_OR_NOT
        if claim.recovered:
            words += " Before that: " + advice.RETURN_A_RECOVERY
        yield Notice(words, code="payee-in-doubt", reference=name)
    else:
        words = (
            f"On these facts {name} was its payee's after all, and they have repaid only some of it. "
            "So that they are not paid twice, what took its place is withheld. "
        )
        yield Notice(
            words + advice.RETURN_A_RECOVERY + " That ends the claim.",
            code="recovery-not-owed",
            reference=name,
        )


def _unsent(rows: Payments) -> Ints:
    return rows.wholes[rows.in_state(*DUE)]
