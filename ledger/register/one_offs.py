"""Works out what is left of each sum that is taken or given back only once, and which payments may bear it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ledger.facts import DEDUCTIONS
from ledger.register.claims import claims
from ledger.register.plan_facts import OneOff
from ledger.register.register import Register
from ledger.register.rows import CAME_BACK, CLAIMED, DUE, ONCE, Payments


def unsent(register: Register, sums: Sequence[OneOff]) -> list[OneOff]:
    """Takes off each sum what has gone."""
    amounts, last = gone(register, sums)
    return [
        _held(register, one, *last[one.seq]) if one.seq in last else one
        for one in _less(sums, amounts)
    ]


def gone(
    register: Register, sums: Sequence[OneOff]
) -> tuple[dict[int, int], dict[int, tuple[int, int]]]:
    """Gives for each sum what has gone under any version of its row, and the last version and close to carry any."""
    if not sums:
        return {}, {}
    carried = [
        (seq, amount, step.close)
        for step in register.steps
        if step.has_rows
        for seq, amount in step.moves.once.items()
    ]
    seqs = {one.seq for one in sums} | {seq for seq, *_ in carried}
    keys = {one.seq: one.key for one in register.log.events(DEDUCTIONS.name, seqs=seqs)}
    amounts, last = Counter[str](), {}
    for seq, amount, close in carried:
        amounts[keys[seq]] += amount
        last[keys[seq]] = seq, close
    for seq, amount in _taken_back(register) if carried else ():
        amounts[keys[seq]] -= amount
    theirs = {one.seq: keys[one.seq] for one in sums if keys[one.seq] in last}
    return {seq: amounts[key] for seq, key in theirs.items()}, {
        seq: last[key] for seq, key in theirs.items()
    }


def not_borne(sums: Sequence[OneOff], planned: Payments) -> list[OneOff]:
    """Takes off each sum what the plan has put on some payments that are due."""
    due, borne = planned[planned.in_state(*DUE)], Counter[int]()
    for label, amounts in due.deducted.items():
        seqs = due.column(ONCE + label)
        for at in np.flatnonzero(seqs).tolist():
            borne[int(seqs[at])] += int(amounts[at])
    return _less(sums, borne)


def _less(sums: Sequence[OneOff], amounts: dict[int, int]) -> list[OneOff]:
    return [
        one._replace(amount=left)
        for one in sums
        if (left := one.amount - amounts.get(one.seq, 0)) * one.amount > 0
    ]


def _taken_back(register: Register) -> Iterator[tuple[int, int]]:
    """Gives the one-off sums on payments that closes have made claims, which count as never deducted."""
    for claim in (one for one in claims(register) if one.deducted):
        rows = register.run(claim.close, claim.place).rows
        for label, amount in claim.deducted.items():
            if seq := int(rows.column(ONCE + label)[rows.keys == claim.row].sum()):
                yield seq, amount


def _held(register: Register, one: OneOff, seq: int, close: int) -> OneOff:
    """Keeps a sum for a payment that came back with it, while that is due or its cancellation can be undone.

    It may yet prove to have arrived, so no other payment may bear the sum.
    """
    run = register.run(close, one.place)
    rows = run.rows
    bore = rows.in_state(CAME_BACK, CLAIMED) & (rows.column(ONCE + one.label) == seq)
    is_open = rows.in_state(*DUE) | register.just_cancelled(rows)
    if wholes := rows.wholes[
        is_open & np.isin(rows.payments, rows.payments[bore])
    ].tolist():
        return one._replace(first=run.date, last=run.date, wholes=wholes)
    return one
