"""Feeds the restatement: which closes to run again, and from what."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from ledger.close.columns import STATE, Columns, in_each_account
from ledger.close.funds import revaluations
from ledger.close.movements import PAYMENTS
from ledger.close.period import Period
from ledger.close.restatement import corrections, rerun
from ledger.events.event import Event
from ledger.events.kinds import TERMS
from ledger.history.known import MARKET, Known
from ledger.store.caches import Caches
from ledger.store.closes import Closes
from ledger.store.log import E

_RECENT, _SPACING = 24, 12


@dataclass(frozen=True)
class Restated:
    first: int
    facts: list[int]
    correction: Columns
    revalued: dict[str, int]
    funds: list[str]
    new_rates: dict[tuple[int, str], Fraction]  # the returns that no close had used before
    states: dict[int, str]


def state_cache(close: int) -> str:
    return f"restated-{close}"


def worth_keeping(now: int) -> list[int]:
    """The closes whose restated states are cached: the recent ones, and a sparse trail behind them."""
    return [close for close in range(now) if close >= now - _RECENT or close % _SPACING == 0]


def late_facts(closes: Closes, number: int, known: Known) -> list[Event]:
    """What was recorded for closed periods since the close before `number`."""
    return list(known.log.between(closes.seq(number - 1), known.seq, E.restates_from.is_not(None)))


def earliest(late: list[Event], known: Known) -> int:
    return known.timeline.calendar.dealing(date.fromisoformat(min(e.restates_from or "" for e in late)))


def restated_state(closes: Closes, number: int, close: int, caches: Caches) -> tuple[int, Columns]:
    """The last state at or before a close that is at hand, as it was known before close `number`.

    Booked balances will do only if no correction since has reached back to them.
    """
    digests: dict[int, str] = {}
    for later in range(number - 1, -1, -1):
        if later <= close:
            if later not in digests:
                return later, closes.columns(later, STATE)
            if (cached := caches.get(state_cache(later), digests[later])) is not None:
                return later, cached
        if restatement := closes[later].record.restatement:
            digests = restatement.states | digests
    return -1, closes.columns(-1)


def held_history(closes: Closes, known: Known, after: int, upto: int) -> Iterator[tuple[Period, Columns]]:
    for close in range(after + 1, upto + 1):
        yield known.period(close), closes.columns(close, in_each_account(*PAYMENTS))


def restate(
    closes: Closes, number: int, booked: Columns, believed: Known, known: Known, caches: Caches
) -> Restated | None:
    """Step 1 of close `number`, if anything was learnt late."""
    if not (late := late_facts(closes, number, known)):
        return None
    first, kept = earliest(late, known), worth_keeping(number)
    start, state = restated_state(closes, number, first - 1, caches)
    states = {}

    def reached(close: int, state: Columns) -> None:
        if close >= first:
            states[close] = (caches if close in kept else Caches()).put(state_cache(close), state)

    after = rerun(state, held_history(closes, known, start, number - 1), reached)
    before = rerun(state, held_history(closes, believed, start, number - 1))
    revalued = {}
    if any(event.kind in (*MARKET, TERMS) for event in late):
        markets = believed.market(0, number - 1), known.market(0, number - 1)
        revalued = revaluations((closes[close].record, *markets) for close in range(number))
    return Restated(
        first,
        [event.seq for event in late],
        corrections(booked, before, after),
        revalued,
        sorted({fund for close, fund in after.rates if close >= first}),
        {used: rate for used, rate in after.rates.items() if before.rates.get(used) != rate},
        states,
    )


def restated_balances(closes: Closes, close: int, known: Known, caches: Caches) -> Columns:
    """The state at a closed date, on the facts as now known, even those that no close has dealt yet."""
    late = late_facts(closes, len(closes), known)
    sound = min(close, earliest(late, known) - 1) if late else close
    start, state = restated_state(closes, len(closes), sound, caches)
    return rerun(state, held_history(closes, known, start, close)).columns.only(STATE)
