"""Finds which payments count as never paid: as earlier closes knew it, and as the next one finds."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close import unpaid
from ledger.close.columns import NOTHING, Columns, in_each_account
from ledger.close.movements import PAYMENTS
from ledger.close.rulebook import RULEBOOK
from ledger.close.unpaid import ESTATE, Payments
from ledger.events.close import Unpaid
from ledger.events.event import Event
from ledger.facts import KINDS, PENSION_SHARES
from ledger.history.known import Known
from ledger.history.own_facts import corrected_accounts
from ledger.history.references import TYPE_OF, TYPES
from ledger.history.reruns import earliest, late_facts, paid_history, restated_state
from ledger.register import totals
from ledger.register.claims import Claimed
from ledger.register.claims import recovered as recovered_claims
from ledger.register.register import Register
from ledger.register.rows import RETURNED
from ledger.register.steps import UNDONE
from ledger.store.caches import Caches, StoredCaches
from ledger.store.closes import Closes
from ledger.store.codec import BLOCK
from ledger.store.mark import standing_mark


@dataclass(frozen=True)
class NeverPaid:
    before: Payments  # as the last close knew
    now: Payments
    cancelled: list[Unpaid]  # by this close, as not due
    misdirected: list[Unpaid]  # this close's changes to the claims

    @property
    def newly(self) -> Columns:
        """Sums what is newly never paid by member and movement, over all closes."""
        return sum(unpaid.less(self.now, self.before).values(), NOTHING)


NONE = NeverPaid({}, {}, [], [])


def steps_known(closes: Closes, number: int, known: Known) -> int:
    """Gives the last event that a close could see of payments: not its own, which holds what it made of them."""
    return closes.seq(number) - 1 if number < len(closes) else known.seq


class Hindsight:
    """What close `number` knows of the closes before it. Each part is read when first needed, and once."""

    def __init__(
        self,
        closes: Closes,
        number: int,
        known: Known,
        caches: Caches,
        believed: Known | None = None,
    ) -> None:
        self.closes, self.number, self.known, self.caches = (
            closes,
            number,
            known,
            caches,
        )
        self.as_of, self._believed = steps_known(closes, number, known), believed

    @cached_property
    def believed(self) -> Known:
        """Gives what the close before knew."""
        return self._believed or Known.at_close(self.closes, self.number - 1)

    @cached_property
    def register(self) -> Register:
        return Register(self.closes, self.as_of)

    @cached_property
    def late(self) -> list[Event]:
        return late_facts(self.closes, self.number, self.known)

    @cached_property
    def recovered(self) -> dict[Claimed, int]:
        return recovered_claims(self.register)

    @cached_property
    def passed_to_estates(self) -> dict[Claimed, list[tuple[int, int]]]:
        rules = RULEBOOK[self.closes.rules(self.number)]
        return totals.passed_to_estates(self.register, redated=rules.follows_files)

    @cached_property
    def found_by_closes(self) -> tuple[Payments, Payments]:
        """Gives what the earlier closes have cancelled, and what they have found misdirected."""
        cancelled, misdirected = [], []
        for close in range(self.number):
            record = self.closes[close].record
            cancelled += record.cancelled
            misdirected += record.misdirected
        return unpaid.as_payments(cancelled), unpaid.as_payments(misdirected)

    def as_last_closed(self) -> Payments:
        """Gives all that the close before counted as never paid."""
        by_operator = totals.cancelled(self.register.until(self.believed.seq))
        return unpaid.added(by_operator, *self.found_by_closes)


def never_paid(sight: Hindsight, unsent: Payments | None = None) -> NeverPaid:
    """Begins step 1 of a close. `unsent` stands in for the payments that the log shows to be so."""
    number, register = sight.number, sight.register
    rules = RULEBOOK[sight.closes.rules(number)]
    if number == 0 or not rules.undoes_payments:
        return NONE
    if unsent is not None:
        return _never_paid(sight, unsent)
    last, recorded = number - 1, register.recorded()
    awaits_file = (
        rules.follows_files and last not in recorded and last - 1 in register.filed()
    )
    due = {*(recorded and recorded & register.due().keys()), *[last] * awaits_file}
    if not _may_be_doubted(sight, due):
        return NONE
    unsent = totals.unsent(register)
    if not awaits_file:
        return _never_paid(sight, unsent)
    # The last close's payments wait for their file, but for those of anyone who may have been paid by hand.
    waiting = totals.unsent(register, [last])
    while True:
        found = _never_paid(sight, unpaid.added(unsent, waiting))
        cancelled = {one.member for one in found.cancelled if one.close == last}
        if not (by_hand := cancelled - _paid_by_file(sight, cancelled)):
            return found
        size, amounts = waiting[last].size, waiting[last].arrays.items()
        kept = ~np.isin(np.arange(size), list(by_hand))
        waiting = {last: Columns.of(size, {name: n * kept for name, n in amounts})}


def _may_be_doubted(sight: Hindsight, due: Collection[int]) -> bool:
    """Whether anything could undo a payment, if some closes have any unsent. It saves reading all their payments."""
    return bool(
        sight.late
        or _last_restating(sight, due)
        or _claims_come_back(sight)
        or totals.withdrawn(sight.register, due)
        or sight.passed_to_estates
    )


def _last_restating(sight: Hindsight, due: Collection[int]) -> int:
    """The last close after the first of these that restated any, or 0."""
    closes, number = sight.closes, sight.number
    since = range(min(due, default=number) + 1, number)
    return max(
        (close for close in since if closes[close].record.restatement), default=0
    )


def _paid_by_file(sight: Hindsight, members: set[int]) -> set[int]:
    """Neither a restore's mark nor a bank account is in the chain, so a replay takes the close's word for them."""
    closes, last = sight.closes, sight.number - 1
    if sight.number < len(closes):
        return {
            one.member
            for one in closes[sight.number].record.cancelled
            if one.close == last
        }
    if not members or standing_mark(closes.log):
        return set()
    return totals.paid_by_file(sight.register, last, members)


def _withdrawn(sight: Hindsight, unsent: Payments) -> Payments:
    """The unsent payments whose own request, arrears or opening no longer stands as it did."""
    if not RULEBOOK[sight.closes.rules(sight.number)].follows_files:
        return {}
    found = unpaid.as_entries(totals.withdrawn(sight.register, unsent))
    return unpaid.as_payments(one for one in found if _part(unsent, *one[:3]))


def _never_paid(sight: Hindsight, unsent: Payments) -> NeverPaid:
    known = sight.known
    withdrawn = _withdrawn(sight, unsent)
    doubted = [*_doubted(sight, unsent), *_claims_come_back(sight), *withdrawn]
    if sight.late:
        doubted.append(earliest(sight.late, known))
    # A death that was recorded and retracted within one period is no late fact, but may have misled a payment.
    passed_wrongly: Payments = {}
    if passed := sight.passed_to_estates:
        passed_wrongly = _passed_on_wrongly(sight, passed)
        doubted += unpaid.less(passed_wrongly, _own_payments_claimed(sight))
    if not doubted:
        return NONE

    before, (by_closes, claimed) = sight.as_last_closed(), sight.found_by_closes
    calendar = known.timeline.calendar
    rest = unpaid.less(unsent, withdrawn)
    cancelling = unpaid.added(
        withdrawn, unpaid.to_the_wrong_person(rest, known.roster, calendar)
    )
    by_operator = totals.cancelled(sight.register)
    cancelled = unpaid.added(by_operator, by_closes, cancelling)
    misdirected = unpaid.added(_misdirected(sight, cancelled), passed_wrongly)
    now = unpaid.added(cancelled, misdirected)
    uncovered = _uncovered(
        sight, unpaid.less(unsent, cancelling), min(doubted), before, now
    )
    return NeverPaid(
        before,
        unpaid.added(now, uncovered),
        unpaid.as_entries(unpaid.added(cancelling, uncovered)),
        unpaid.as_entries(unpaid.less(misdirected, claimed)),
    )


def not_due(closes: Closes, known: Known, register: Register) -> list[Unpaid]:
    """Picks the unsent payments that the next close would cancel, were it made on what is known now."""
    sight = Hindsight(closes, len(closes), known, StoredCaches(closes.log))
    if not (sight.late or _last_restating(sight, register.due())):
        return []
    unsent = totals.unsent(register, register.due())
    if unsent and (sight.late or _doubted(sight, unsent)):
        return never_paid(sight, unsent).cancelled
    return []


def _uncovered(
    sight: Hindsight, unsent: Payments, first: int, before: Payments, now: Payments
) -> Payments:
    """The unsent payments that accounts cannot cover, once restated from the `first` close in doubt."""
    if not any(
        close >= first or ESTATE in columns.arrays for close, columns in unsent.items()
    ):
        return {}
    closes, number, known = sight.closes, sight.number, sight.known
    first = min([first, *unpaid.less(now, before)])
    start, state = restated_state(closes, number, first - 1, sight.caches)
    register = paid_history(closes, known, start, number - 1, now)
    corrected = _last_corrected(closes, number, known, unsent)
    return unpaid.uncovered(state, register, unsent, corrected)


def _doubted(sight: Hindsight, unsent: Payments) -> list[int]:
    """The closes with unsent payments that a correction may have undone, and that no close has judged since."""
    closes, number = sight.closes, sight.number
    corrected = _last_restating(sight, unsent)
    earlier = [close for close in unsent if close < corrected]
    if not earlier or not RULEBOOK[closes.rules(number - 1)].undoes_payments:
        return earlier
    # A payment that has come back, or whose close is now first recorded, is unsent for the first time.
    judged = totals.unsent(sight.register.until(closes.seq(number - 1)))
    news = unpaid.less(unsent, judged)
    return [
        close
        for close in earlier
        if any(
            (amounts > 0).any() for amounts in news.get(close, NOTHING).arrays.values()
        )
    ]


def _last_corrected(
    closes: Closes, number: int, known: Known, unsent: Payments
) -> Ints:
    """For each member with an unsent payment, how many closes came before their own facts were last corrected."""
    before, seqs = (
        zeros(known.roster.size),
        [closes.seq(close) for close in range(number)],
    )
    waiting = {entry.member for entry in unpaid.as_entries(unsent)}
    shares = known.life.shares
    # A share is a fact of both its members.
    waiting.update(shares.member[np.isin(shares.values["to"], list(waiting))].tolist())
    waiting.update(shares.values["to"][np.isin(shares.member, list(waiting))].tolist())
    late = chain(
        known.log.events(
            list(KINDS), places=sorted(waiting), restating=True, as_of=known.seq
        ),
        known.log.events(PENSION_SHARES.name, restating=True, as_of=known.seq),
    )
    for event, place, _ in corrected_accounts(known, list(late)):
        before[place] = max(int(before[place]), bisect_left(seqs, event.seq))
    return before


def _misdirected(sight: Hindsight, cancelled: Payments) -> Payments:
    """Every estate payment that counts as misdirected, on what is now known."""
    closes, number, known = sight.closes, sight.number, sight.known
    _, claimed = sight.found_by_closes
    was_ended = sight.believed.roster.ended > 0
    revived = set(
        np.flatnonzero(was_ended & (known.roster.ended[: len(was_ended)] == 0)).tolist()
    )
    members = revived | {
        entry.member for entry in unpaid.as_entries(claimed) if entry.movement == ESTATE
    }
    if not members:
        return {}
    calendar, recovered = known.timeline.calendar, sight.recovered
    never_left = unpaid.added(cancelled, totals.repaid(sight.register))
    made_owing = _made_owing(closes, number)
    keeps_lapsed = RULEBOOK[closes.rules(number)].follows_files
    entries = []
    for close, member, amount in _estate_payments(closes, number, members):
        sent = amount - _part(never_left, close, ESTATE, member)
        earlier = _part(claimed, close, ESTATE, member)
        repaid = recovered.get((close, member, TYPE_OF[ESTATE]), 0)
        if known.roster.dead_by(calendar.date(close))[member]:
            # It was due after all, so only what was sent back counts as never paid.
            sent = min(sent, earlier, repaid)
        elif not earlier and (member not in revived or made_owing(close, member)):
            continue
        elif keeps_lapsed and known.roster.ended[member]:
            # Only a retraction makes a claim, so a new date does not revive one.
            sent = min(sent, earlier)
        entries.append(Unpaid(close, ESTATE, member, max(sent, 0)))
    return unpaid.as_payments(entries)


def _passed_on_wrongly(
    sight: Hindsight, passed: dict[Claimed, list[tuple[int, int]]]
) -> Payments:
    """A member's own payments that went to their "estate" are misdirected too, once the death is retracted."""
    known, recovered, (_, claimed) = sight.known, sight.recovered, sight.found_by_closes
    entries = []
    by_part = RULEBOOK[sight.closes.rules(sight.number)].follows_files
    for (close, member, what), parts in passed.items():
        ended, sent = int(known.roster.ended[member]), sum(one for one, _ in parts)
        earlier = _part(claimed, close, TYPES[what], member)
        too_soon = sum(one for one, day in parts if day < ended) if earlier else 0
        repaid = min(sent, earlier, recovered.get((close, member, what), 0))
        if ended and by_part:
            sent = max(repaid, min(too_soon, earlier))
        elif ended and too_soon < sent:
            # It was theirs after all, or only the date of death was wrong.
            sent = repaid
        entries.append(Unpaid(close, TYPES[what], member, sent))
    return unpaid.as_payments(entries)


def _own_payments_claimed(sight: Hindsight) -> Payments:
    _, claimed = sight.found_by_closes
    own = set(PAYMENTS) - {ESTATE}
    return {close: columns.only(own) for close, columns in claimed.items()}


def _claims_come_back(sight: Hindsight) -> list[int]:
    """The closes that have had a claim, and of which a payment has come back or a step been undone since the last."""
    register, since = sight.register, sight.closes.seq(sight.number - 1)
    moved = {
        s.close
        for s in register.steps
        if s.seq > since and s.name in (RETURNED, UNDONE)
    }
    closes = range(sight.number) if moved else ()
    return [
        one.close
        for close in closes
        for one in register.booked(close).misdirected
        if one.close in moved
    ]


def _part(payments: Payments, close: int, movement: str, member: int) -> int:
    columns = payments.get(close, NOTHING)
    return int(columns[movement][member]) if member < columns.size else 0


def _estate_payments(
    closes: Closes, number: int, members: set[int]
) -> Iterator[tuple[int, int, int]]:
    """The close, member and amount of each, as booked."""
    names = in_each_account(ESTATE)
    for close in range(number):
        if not closes[close].record.total(*names):
            continue
        for block in sorted({member // BLOCK for member in members}):
            amounts = -closes.block(close, block, names).movement(ESTATE)
            for at in np.flatnonzero(amounts).tolist():
                if (member := block * BLOCK + at) in members:
                    yield close, member, int(amounts[at])


def _made_owing(closes: Closes, number: int) -> Callable[[int, int], bool]:
    """Whether a close under rules that knew no claims has made an estate payment the member's own debt."""
    old = [
        close
        for close in range(number)
        if not RULEBOOK[closes.rules(close)].undoes_payments
    ]
    last = max(old, default=-1)
    then = cache(lambda: Known.at_close(closes, last))

    def made_owing(close: int, member: int) -> bool:
        return (
            close < last
            and not then().roster.dead_by(closes[close].record.date)[member]
        )

    return made_owing
