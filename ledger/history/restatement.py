"""Works out step 1 of a close, from the log: what was learnt late, and the corrections that follow."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from ledger.arithmetic import Ints
from ledger.close import unpaid
from ledger.close.columns import (
    LUMP_SUMS_THIS_YEAR,
    NOTHING,
    OWING,
    STATE,
    Columns,
    corrected,
)
from ledger.close.funds import revaluations
from ledger.close.restatement import corrections, rerun
from ledger.close.rulebook import RULEBOOK
from ledger.events.event import Event
from ledger.events.kinds import TERMS
from ledger.facts import MARKET
from ledger.history.known import Known
from ledger.history.own_facts import own_corrections
from ledger.history.reruns import (
    earliest,
    paid_history,
    restated_state,
    state_cache,
    worth_keeping,
)
from ledger.history.unpaid import Hindsight, NeverPaid, never_paid
from ledger.progress import Progress, silent
from ledger.store.caches import Caches, StoredCaches
from ledger.store.closes import Closes


@dataclass(frozen=True)
class Restated:
    first: int
    facts: list[int]
    correction: Columns
    revalued: dict[str, int]
    funds: list[str]
    # The returns that no close had used before.
    new_rates: dict[tuple[int, str], Fraction]
    states: dict[int, str]
    never_paid: NeverPaid
    declined: set[int]  # the life events that no close had found to be so


def restate(
    closes: Closes,
    number: int,
    booked: Columns,
    believed: Known,
    known: Known,
    caches: Caches,
    progress: Progress = silent,
) -> Restated | None:
    """Does step 1 of close `number`, if anything was learnt late."""
    sight = Hindsight(closes, number, known, caches, believed)
    late, undone = sight.late, never_paid(sight)
    if (first := _reach(late, undone, known)) is None:
        return None
    start, state = restated_state(closes, number, first - 1, caches)
    kept, states = worth_keeping(number), {}

    runs = count(1)

    def ran(close: int, state: Columns) -> None:
        # Each close is run twice: as now known, and as believed.
        progress("Restating closes", next(runs), 2 * (number - 1 - start))

    def reached(close: int, state: Columns) -> None:
        ran(close, state)
        if close >= first:
            states[close] = (caches if close in kept else Caches()).put(
                state_cache(close), state
            )

    after = rerun(
        state, paid_history(closes, known, start, number - 1, undone.now), reached
    )
    before = rerun(
        state, paid_history(closes, believed, start, number - 1, undone.before), ran
    )
    correction = corrections(booked, before, after) + _limits_restored(
        undone, number, known
    )
    if RULEBOOK[closes.rules(number)].notes_own_corrections:
        correction += own_corrections(late, first, number, believed, known)
    revalued = {}
    if any(event.kind in (*MARKET, TERMS) for event in late):
        markets = believed.market(0, number - 1), known.market(0, number - 1)
        revalued = revaluations(
            (closes[close].record, *markets) for close in range(number)
        )
    return Restated(
        first=first,
        facts=[event.seq for event in late],
        correction=correction,
        revalued=revalued,
        funds=sorted({fund for close, fund in after.rates if close >= first}),
        new_rates={
            used: rate
            for used, rate in after.rates.items()
            if before.rates.get(used) != rate
        },
        states=states,
        never_paid=undone,
        declined=after.declined - before.declined,
    )


def _reach(late: list[Event], undone: NeverPaid, known: Known) -> int | None:
    """The earliest close that is changed, if any is."""
    changed = list(unpaid.less(undone.now, undone.before))
    changed += [entry.close for entry in (*undone.cancelled, *undone.misdirected)]
    if late:
        changed.append(earliest(late, known))
    return min(changed, default=None)


def _limits_restored(undone: NeverPaid, number: int, known: Known) -> Columns:
    """A cancelled lump sum no longer uses up the limit of the last close's year."""
    day = known.timeline.calendar.date
    changes = unpaid.less(undone.now, undone.before).items()
    total = sum(
        (
            amounts
            for close, amounts in changes
            if day(close).year == day(number - 1).year
        ),
        NOTHING,
    )
    return Columns.of(total.size, {corrected(LUMP_SUMS_THIS_YEAR): -total["lump_sums"]})


def restated_balances(
    closes: Closes, close: int, known: Known, caches: Caches, by: int | None = None
) -> Columns:
    """Gives the state at a closed date on the facts as now known, even those that no close has dealt yet.

    With `by`, it is as that later close saw it, and `known` is what that close knew.
    """
    sight = Hindsight(closes, len(closes) if by is None else by, known, caches)
    return _state_at(close, sight, never_paid(sight))


def owing_now(closes: Closes, known: Known) -> Ints:
    """Gives what each member would owe after step 1 of the next close, as a positive amount."""
    sight = Hindsight(closes, len(closes), known, StoredCaches(closes.log))
    last, undone = sight.number - 1, never_paid(sight)
    if _reach(sight.late, undone, known) is None:
        state = closes.columns(last, [OWING])
    else:
        state = _state_at(last, sight, undone)
    return -state.widened(known.roster.size)[OWING]


def _state_at(close: int, sight: Hindsight, undone: NeverPaid) -> Columns:
    if (first := _reach(sight.late, undone, sight.known)) is None:
        sound, never = close, sight.as_last_closed()
    else:
        sound, never = min(close, first - 1), undone.now
    start, state = restated_state(sight.closes, sight.number, sound, sight.caches)
    history = paid_history(sight.closes, sight.known, start, close, never)
    return rerun(state, history).columns.only(STATE)
