"""Keeps payments true to the facts. It runs after anything that can change a debt or a death, in the same transaction.

A set-off or a reclaim of tax is undone when the debt or the death behind it is.
"""

from collections import Counter
from collections.abc import Collection, Iterator

from ledger.close.columns import OWING
from ledger.errors import Damaged, Notice, Refused
from ledger.events.event import Event
from ledger.facts import REPAYMENTS
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.history.restatement import restated_balances
from ledger.payments.excess_arrears import excess_warnings
from ledger.payments.loose_ends import recoveries_not_owed, sums_not_carried
from ledger.payments.undoing import Undoing, repayment_of, still_standing
from ledger.payments.wrong_payees import Row, follow_the_deaths
from ledger.register.directory import Directory
from ledger.register.rows import (
    SET_OFF,
)
from ledger.register.steps import RECLAIMED, Step
from ledger.store.caches import StoredCaches

_NO_DEBT = "The debt behind it no longer stands"
_NO_DEATH = "The death behind it no longer stands"


def follow_the_facts(
    present: Present,
    since: int,
    deaths_of: Collection[int] = (),
    arrived: Collection[Row] = (),
) -> list[Notice]:
    """Follows a change that reaches back to a close, and any news of deaths on some accounts. It says what it did."""
    told = [*_reclaims(present), *follow_the_deaths(present, deaths_of, arrived)]
    try:
        told += _set_offs(present, since)
    except Damaged:
        raise
    except Refused:
        pass  # A price is missing, and recording it brings us back here.
    told += excess_warnings(present, {*deaths_of, *present.register.unsettled})
    if deaths_of:
        told += sums_not_carried(present, sorted(deaths_of))
        told += recoveries_not_owed(present, deaths_of)
    return told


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
                yield work.told(work.reclaimed())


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
        # What a close has put in the account, as the set-off no longer cleared it, is not freed as well.
        if +spare and close <= (last := present.next_close - 1):
            spare.subtract(+_spare(present, close, places, last))
        # An estate's payees bore the debt together, and are freed of it together.
        of_heirs = Counter[int]()
        shared = {
            step.seq
            for step, one in some
            if spare[one.member or 0] > 0 and _is_heirs(present, step)
        }
        for step, one in (pair for pair in some if pair[0].seq in shared):
            of_heirs[one.member or 0] += register.net_of(step)
        for step, repayment in reversed(some):
            most, own = spare[place := repayment.member or 0], register.net_of(step)
            if step.seq in shared:
                most = min(most, most * own // of_heirs[place])
                of_heirs[place] -= own
            if most > 0:
                spare[place] -= min(most, own)
                run = register.run(step.close, place)
                work = Undoing(
                    present, run, step, run.taken(step), _NO_DEBT, automatic=True
                )
                yield work.told(work.set_off(most))


def _is_heirs(present: Present, set_off: Step) -> bool:
    run = present.register.run(set_off.close, set_off.place, brief=True)
    return bool(run.rows.heir[run.taken(set_off)].any())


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
