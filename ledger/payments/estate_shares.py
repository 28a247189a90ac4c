"""Dividing a payment among an estate's payees, so that each has their share of all that it has paid."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from ledger.history.bank_accounts import Holder
from ledger.history.claims import claims
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_steps import DIVIDED, DUE, TO_ESTATE
from ledger.history.present import Present
from ledger.money import allocate
from ledger.payments.payees import Payees


def had_so_far(present: Present, history: PaymentHistory, place: int) -> Counter[str]:
    """By label, what each payee of an estate has been sent or is due. A misdirected payment is no part of it."""
    ended = date.fromordinal(int(present.known.roster.ended[place]))
    closes = set(range(present.calendar.dealing(ended), history.made))
    for step in history.steps:
        if step.name == DIVIDED and any(
            whose == place for whose, *_ in step.values.get("adds", [])
        ):
            closes.add(step.close)
    claimed = {
        (one.close, one.type)
        for one in claims(history)
        if one.place == place and one.amount
    }
    had: Counter[str] = Counter()
    for close in sorted(closes):
        run = history.run(close, place)
        sent = run.with_estates()
        for row in np.flatnonzero(sent | run.in_state(*DUE)).tolist():
            payee, label = run.fixed_payees.get(row, (None, ""))
            if sent[row] and (close, run.type(row)) in claimed:
                continue
            if payee == TO_ESTATE:
                had[label] += int(run.amounts[row])
            elif sent[row]:
                *_, (sending, _) = run.sendings_of(row)
                [whole] = Payees(present, history, sending.step.seq).of(
                    run, run.only([row])
                )
                # One that was paid by hand to several is taken to have gone by their shares.
                if len(whole.holders) == 1:
                    had[whole.holders[0].label] += int(run.amounts[row])
    return had


def divide(
    amount: int, holders: Sequence[Holder], had: Mapping[str, int]
) -> dict[str, int]:
    """By label. Whoever has had more than their share gets nothing, and the others share without them."""
    total = amount + sum(had.get(holder.label, 0) for holder in holders)
    weights = np.array(
        [float(Decimal(holder.share or 1).scaleb(9)) for holder in holders]
    )
    shares = zip(holders, allocate(total, weights).tolist(), strict=True)
    parts = {holder.label: share - had.get(holder.label, 0) for holder, share in shares}
    if min(parts.values()) >= 0:
        return parts
    return divide(
        amount, [holder for holder in holders if parts[holder.label] > 0], had
    )
