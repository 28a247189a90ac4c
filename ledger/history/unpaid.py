"""Which payments count as never paid: as earlier closes knew it, and as the next one finds."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close import unpaid
from ledger.close.columns import NOTHING, Columns, in_each_account
from ledger.close.movements import PAYMENTS
from ledger.close.rulebook import RULEBOOK
from ledger.close.unpaid import ESTATE, Payments
from ledger.events.close import Unpaid
from ledger.facts import KINDS
from ledger.history import payment_totals
from ledger.history.claims import Claimed, claims
from ledger.history.claims import recovered as recovered_claims
from ledger.history.known import Known
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_steps import RETURNED
from ledger.history.references import TYPE_OF, TYPES
from ledger.history.reruns import earliest, late_facts, paid_history, restated_state
from ledger.store.caches import Caches, StoredCaches
from ledger.store.closes import Closes
from ledger.store.codec import BLOCK
from ledger.store.log import E, batches


@dataclass(frozen=True)
class NeverPaid:
    before: Payments  # as the last close knew
    now: Payments
    cancelled: list[Unpaid]  # by this close, as not due
    misdirected: list[Unpaid]  # this close's changes to the claims

    @property
    def newly(self) -> Columns:
        """By member and movement, over all closes."""
        return sum(unpaid.less(self.now, self.before).values(), NOTHING)


NONE = NeverPaid({}, {}, [], [])


def steps_known(closes: Closes, number: int, known: Known) -> int:
    """The last event that a close could see of payments: not its own, which holds what it made of them."""
    return closes.seq(number) - 1 if number < len(closes) else known.seq


def never_paid(
    closes: Closes,
    number: int,
    believed: Known,
    known: Known,
    caches: Caches,
    unsent: Payments | None = None,
) -> NeverPaid:
    """The start of step 1 of close `number`. `unsent` stands in for those that the log shows to be so."""
    if number == 0 or not RULEBOOK[closes.rules(number)].undoes_payments:
        return NONE
    as_of, late = steps_known(closes, number, known), late_facts(closes, number, known)
    unsent = payment_totals.unsent(closes, as_of) if unsent is None else unsent
    doubted = _doubted(closes, number, unsent) + _claims_come_back(
        closes, number, as_of
    )
    if late:
        doubted.append(earliest(late, known))
    # A death that was recorded and retracted within one period is no late fact, but may have misled a payment.
    passed = payment_totals.passed_to_estates(closes, as_of)
    if not doubted and not passed:
        return NONE

    by_closes, claimed = _found_by_closes(closes, number)
    passed_wrongly = _passed_on_wrongly(
        passed, recovered_claims(closes, as_of), known, claimed
    )
    booked = {
        close: columns.only(set(PAYMENTS) - {ESTATE})
        for close, columns in claimed.items()
    }
    doubted += unpaid.less(passed_wrongly, booked)
    if not doubted:
        return NONE
    before = as_last_closed(closes, number, believed)

    cancelling = unpaid.to_the_wrong_person(
        unsent, known.roster, known.timeline.calendar
    )
    cancelled = unpaid.added(
        payment_totals.cancelled(closes, as_of), by_closes, cancelling
    )
    misdirected = unpaid.added(
        _misdirected(closes, number, believed, known, claimed, cancelled),
        passed_wrongly,
    )
    now = unpaid.added(cancelled, misdirected)

    unsent, first = unpaid.less(unsent, cancelling), min(doubted)
    if any(
        close >= first or ESTATE in columns.arrays for close, columns in unsent.items()
    ):
        changed = unpaid.less(now, before)
        start, state = restated_state(
            closes, number, min([first, *changed]) - 1, caches
        )
        history = paid_history(closes, known, start, number - 1, now)
        uncovered = unpaid.uncovered(
            state, history, unsent, _last_corrected(closes, number, known, unsent)
        )
        cancelling, now = (
            unpaid.added(cancelling, uncovered),
            unpaid.added(now, uncovered),
        )
    changes = unpaid.less(misdirected, claimed)
    return NeverPaid(
        before, now, unpaid.as_entries(cancelling), unpaid.as_entries(changes)
    )


def as_last_closed(closes: Closes, number: int, believed: Known) -> Payments:
    """All that the close before `number` counted as never paid."""
    return unpaid.added(
        payment_totals.cancelled(closes, believed.seq),
        *_found_by_closes(closes, number),
    )


def _found_by_closes(closes: Closes, number: int) -> tuple[Payments, Payments]:
    """What the closes before `number` have cancelled, and what they have found misdirected."""
    cancelled, misdirected = [], []
    for close in range(number):
        cancelled += closes[close].record.cancelled
        misdirected += closes[close].record.misdirected
    return unpaid.as_payments(cancelled), unpaid.as_payments(misdirected)


def not_due(closes: Closes, known: Known, unsent: Payments) -> list[Unpaid]:
    """Of some unsent payments, those that the next close would cancel, were it made on what is known now."""
    number = len(closes)
    if not unsent or not (
        late_facts(closes, number, known) or _doubted(closes, number, unsent)
    ):
        return []
    believed = Known.at_close(closes, number - 1)
    return never_paid(
        closes, number, believed, known, StoredCaches(closes.log), unsent
    ).cancelled


def _doubted(closes: Closes, number: int, unsent: Payments) -> list[int]:
    """The closes with unsent payments that a correction may have undone, and that no close has judged since."""
    since = range(min(unsent, default=number) + 1, number)
    corrected = max(
        (close for close in since if closes[close].record.restatement), default=0
    )
    earlier = [close for close in unsent if close < corrected]
    if not earlier or not RULEBOOK[closes.rules(number - 1)].undoes_payments:
        return earlier
    # A payment that has come back, or whose close is now first recorded, is unsent for the first time.
    judged = payment_totals.unsent(closes, closes.seq(number - 1))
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
    corrected = E.restates_from.is_not(None) & (E.seq + 0 <= known.seq)
    for some in batches(sorted(waiting)):
        for event in known.log.where(
            E.kind.in_(list(KINDS)), E.member.in_(some), corrected
        ):
            place = event.member or 0
            before[place] = max(int(before[place]), bisect_left(seqs, event.seq))
    return before


def _misdirected(
    closes: Closes,
    number: int,
    believed: Known,
    known: Known,
    claimed: Payments,
    cancelled: Payments,
) -> Payments:
    """Every estate payment that counts as misdirected, on what is now known."""
    was_ended = believed.roster.ended > 0
    revived = set(
        np.flatnonzero(was_ended & (known.roster.ended[: len(was_ended)] == 0)).tolist()
    )
    members = revived | {
        entry.member for entry in unpaid.as_entries(claimed) if entry.movement == ESTATE
    }
    if not members:
        return {}
    as_of, calendar = steps_known(closes, number, known), known.timeline.calendar
    never_left = unpaid.added(cancelled, payment_totals.repaid(closes, as_of))
    recovered = recovered_claims(closes, as_of)
    made_owing = _made_owing(closes, number)
    entries = []
    for close, member, amount in _estate_payments(closes, number, members):
        sent = amount - _part(never_left, close, ESTATE, member)
        earlier = _part(claimed, close, ESTATE, member)
        if known.roster.dead_by(calendar.date(close))[member]:
            # It was due after all, so only what was sent back counts as never paid.
            sent = min(
                sent, earlier, recovered.get((close, member, TYPE_OF[ESTATE]), 0)
            )
        elif not earlier and (member not in revived or made_owing(close, member)):
            continue
        entries.append(Unpaid(close, ESTATE, member, max(sent, 0)))
    return unpaid.as_payments(entries)


def _passed_on_wrongly(
    passed: dict[Claimed, tuple[int, date]],
    recovered: dict[Claimed, int],
    known: Known,
    claimed: Payments,
) -> Payments:
    """A member's own payments that went to their "estate" are misdirected too, once the death is retracted."""
    entries = []
    for (close, member, what), (sent, day) in passed.items():
        ended, earlier = (
            int(known.roster.ended[member]),
            _part(claimed, close, TYPES[what], member),
        )
        if ended and (not earlier or ended <= day.toordinal()):
            # It was theirs after all, or only the date of death was wrong.
            sent = min(sent, earlier, recovered.get((close, member, what), 0))
        entries.append(Unpaid(close, TYPES[what], member, sent))
    return unpaid.as_payments(entries)


def _claims_come_back(closes: Closes, number: int, as_of: int) -> list[int]:
    """The closes with a claim on a payment, of which any payment has been returned since the last close."""
    history, since = PaymentHistory(closes, as_of), closes.seq(number - 1)
    returned = {
        step.close
        for step in history.steps
        if step.seq > since and step.name == RETURNED
    }
    return (
        [claim.close for claim in claims(history) if claim.close in returned]
        if returned
        else []
    )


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
