"""Keeps payments true to the facts. It runs after anything that can change a debt or a death, in the same transaction.

A set-off or a reclaim of tax is undone when the debt or the death behind it is. A payment that proves to have reached
the wrong person, in a way that no close books, becomes a claim.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags, Ints
from ledger.close.columns import OWING
from ledger.errors import Damaged, Notice, Refused
from ledger.events.event import Event
from ledger.facts import DEATHS, REPAYMENTS
from ledger.facts import PAYEES as ESTATE_PAYEES
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.history.references import ESTATE, REFUND
from ledger.history.restatement import restated_balances
from ledger.payments.excess_arrears import excess_warnings
from ledger.payments.loose_ends import sums_not_carried
from ledger.payments.turns import record_misdirected
from ledger.payments.undoing import Undoing, repayment_of, still_standing
from ledger.register.directory import Directory, Lives
from ledger.register.rows import (
    CLAIMED,
    DUE,
    PAYEES,
    SENT,
    SET_OFF,
    TO_ESTATE,
    TO_MEMBER,
    TO_SPOUSE,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import MISDIRECTED, RECLAIMED, RECOVERED, Step
from ledger.store.caches import StoredCaches
from ledger.store.log import Log
from ledger.wording import some_of

_NO_DEBT = "The debt behind it no longer stands"
_NO_DEATH = "The death behind it no longer stands"
_WRONG_PERSON = "The deaths on this account have been corrected"


def follow_the_facts(
    present: Present, since: int, deaths_of: Collection[int] = ()
) -> list[Notice]:
    """Follows a change that reaches back to a close, and any news of deaths on some accounts. It says what it did."""
    told = [*_reclaims(present)]
    first_news: dict[int, int] = {}
    for event in present.log.events(DEATHS.name, places=deaths_of):
        first_news.setdefault(event.member or 0, event.seq)
    for place, news in first_news.items():
        if closes := {step.close for step in present.register.steps if step.seq > news}:
            account = Directory(present.log).lives([place]).get(place)
            for close in sorted(closes):
                run = present.register.run(close, place)
                told += [
                    *_misdirected(present, run, account),
                    *_to_another_spouse(run, account),
                    *_repaid_by_whom(present, run, account),
                ]
    try:
        told += _set_offs(present, since)
    except Damaged:
        raise
    except Refused:
        pass  # A price is missing, and recording it brings us back here.
    told += excess_warnings(present, {*deaths_of, *present.register.unsettled})
    return [*told, *(sums_not_carried(present, sorted(deaths_of)) if deaths_of else ())]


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


def _undone(name: str, step: Step, why: str, notes: list[str]) -> Notice:
    words = f'{why}, so the step "{step.name}" of {name} is undone. ' + notes[0]
    return Notice(words, code="payment-step-undone", reference=name, step=step.name)


def _reclaims(present: Present) -> Iterator[Notice]:
    steps = present.register.standing(RECLAIMED)
    lives = (
        Directory(present.log).lives({step.place or 0 for step in steps})
        if steps
        else {}
    )
    for step in steps:
        account, day = lives.get(step.place or 0), present.calendar.date(step.close)
        if not (account and account.ended and account.ended <= day.isoformat()):
            run = present.register.run(step.close, step.place)
            if (rows := still_standing(present, run, step)).any():
                work = Undoing(present, run, step, rows, _NO_DEATH, automatic=True)
                yield _undone(work.name, step, _NO_DEATH, work.reclaimed())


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


def _to_another_spouse(run: Run, account: Lives | None) -> Iterator[Notice]:
    """What a spouse was paid while covered is charged to the account, unless the operator claims it."""
    if not account:
        return
    rows = run.rows
    if names := run.references(
        rows[rows.in_state(*SENT) & _to_other_spouses(run, account)[0]]
    ):
        words = (
            f"On these facts {some_of(names)} went to another spouse than the one who is covered, or to their "
            "estate, unless the same person was recorded again. It stays paid. "
        )
        yield Notice(
            words + advice.IF_NOT_THEIRS, code="paid-another-spouse", references=names
        )


def _went_astray(run: Run, account: Lives | None) -> Flags:
    """A close makes claims of the rest of what went to the "estate" of an account that runs on."""
    rows = run.rows
    refunds, to_estate = rows.of_type(REFUND), rows.to(TO_ESTATE)
    if not account:
        return refunds & ~rows.to(TO_MEMBER)
    if not account.ended:
        return refunds & to_estate
    of_another: Flags = rows.life != PAYEES.index(account.last)
    of_another |= _to_other_spouses(run, account)[1]
    return to_estate & (rows.person > 0) & of_another


def _misdirected(present: Present, run: Run, account: Lives | None) -> Iterator[Notice]:
    """New claims come first, as what they make due again may be what an earlier payee has had already."""
    register, judged, names = present.register, [], {}
    steps = [one for one in run.steps.values() if one.name == MISDIRECTED]
    for step in steps:
        if any(not later.automatic for later in register.undoings(step)):
            judged += run.rows.keys[run.taken(step)].tolist()
    wrong = (
        run.rows.in_state(*SENT)
        & _went_astray(run, account)
        & ~np.isin(run.rows.keys, judged)
    )
    for key in run.rows.keys[wrong].tolist():
        chosen = run.rows.keys == key
        names[run.references(run.rows[chosen])[0]] = run.rows.wholes[chosen][0]
        record_misdirected(
            register, run, chosen, present.today, _WRONG_PERSON, by_itself=True
        )
    for step in (step for step in steps if step.automatic):
        rows = run.rows
        sound = (
            still_standing(present, run, step)
            & rows.in_state(CLAIMED)
            & ~_went_astray(run, account)
            & np.isin(rows.wholes, _unsent(rows))
        )
        if sound.any():
            work = Undoing(present, run, step, sound, _WRONG_PERSON, automatic=True)
            # It is refused when some has been recovered, and is rightly due again.
            with suppress(Refused):
                yield _undone(work.name, step, _WRONG_PERSON, work.arrived())
    for name, whole in names.items():
        again = ", and is due again" if whole in _unsent(run.rows) else ""
        words = f"On these facts {name} reached the wrong payee, so it is a claim on them{again}. "
        yield Notice(
            words + advice.SEE_NEW_CLAIM, code="payment-misdirected", reference=name
        )


def _unsent(rows: Payments) -> Ints:
    return rows.wholes[rows.in_state(*DUE)]


def _set_offs(present: Present, since: int) -> Iterator[Notice]:
    """A set-off stands as far as its repayment clears a debt, once those that were made in cash have."""
    register, calendar = present.register, present.calendar
    by_close: dict[int, list[tuple[Step, Event]]] = {}
    for step in register.standing(SET_OFF):
        if step.seq > present.closes.seq(since - 1):
            repayment = repayment_of(present, step)
            by_close.setdefault(calendar.dealing(repayment.day), []).append(
                (step, repayment)
            )
    for close, some in sorted(by_close.items()):
        places = list({one.member or 0 for _, one in some})
        spare = _spare(present, close, places, None)
        # Release 2 left a set-off standing, and put what it no longer cleared into the account.
        if old := [
            n for n in range(close, present.next_close) if present.closes.rules(n) < 3
        ]:
            spare.subtract(+_spare(present, close, places, old[-1]))
        for step, repayment in reversed(some):
            if (most := spare[place := repayment.member or 0]) > 0:
                spare[place] -= min(most, register.net_of(step))
                run = register.run(step.close, place)
                work = Undoing(
                    present, run, step, run.taken(step), _NO_DEBT, automatic=True
                )
                yield _undone(work.name, step, _NO_DEBT, work.set_off(most))


def _spare(
    present: Present, close: int, places: list[int], by: int | None
) -> Counter[int]:
    """Gives by place how far the repayments of a close pass the debt: as now known, or as known `by` a close."""
    log, calendar, closes = present.log, present.calendar, present.closes
    known = Known.now(closes) if by is None else Known.at_close(closes, by)
    before = restated_balances(closes, close - 1, known, StoredCaches(log), by)
    owing = before.widened(known.roster.size)[OWING]
    spare = Counter({place: int(owing[place]) for place in places})
    period = calendar.date(close - 1), calendar.date(close)
    for event, fact in log.facts(
        REPAYMENTS, places=places, period=period, as_of=known.seq
    ):
        spare[event.member or 0] += fact.amount
    return spare
