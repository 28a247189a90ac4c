"""Takes deductions from the payments that are due. These are the last steps of the plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.facts.deductions import ANY_HEIR, names_no_one
from ledger.history.references import ARREARS, ESTATE, INCOME, LUMP_SUM
from ledger.money import allocate, times_each
from ledger.register.plan_facts import FLAWS, SET_OFF_FIRST, WHOSE_SUM, Facts, OneOff
from ledger.register.rows import (
    CANCELLED,
    DEDUCTED,
    DUE,
    LIVE,
    ONCE,
    PAYEES,
    SENT,
    TO_ESTATE,
    TO_MEMBER,
    TO_ORDER,
    Payments,
)


def deduct_from_pensions(rows: Payments, facts: Facts) -> Payments:
    """Takes a rate from income and arrears, and an amount from income, which arrears are paid on top of."""
    # The member is taxed on what some orders take, as well as on their own row.
    ordered = zeros(len(rows))
    if (passed_on := (rows.members_income > 0) & rows.in_state(*DUE, *SENT)).any():
        _, which = np.unique(rows.wholes, return_inverse=True)
        np.add.at(ordered, which, rows.gross * passed_on)
        ordered = ordered[which]
    for one in facts.deductions:
        at = np.minimum(one.places.searchsorted(rows.place), len(one.places) - 1)
        theirs = (one.places[at] == rows.place) & rows.to(one.life)
        theirs &= rows.of_type(INCOME, ARREARS)
        asked = times_each(
            _gross_of_whole(rows, theirs) + ordered * (one.life == TO_MEMBER),
            one.rates,
            one.which[at],
        )
        asked += np.where(rows.of_type(INCOME), one.amounts[at], 0)
        rows = ask(rows, theirs, one.label, asked)
    return rows


def deduct_from_payees(rows: Payments, facts: Facts) -> Payments:
    """Takes the deductions of an order's payee, as from a pension, and the rate of an estate's payee.

    An estate is paid long after its close, so its payee's latest row counts, whatever its date.
    """
    asked: dict[str, Ints] = defaultdict(lambda: zeros(len(rows)))
    theirs = rows.of_members(facts.payee_deductions) & rows.in_state(*DUE)
    for at in np.flatnonzero(theirs & rows.of_type(INCOME, ARREARS, ESTATE)).tolist():
        is_heir, day = not rows.order[at], facts.day_of(int(rows.due_on[at]))
        latest = {
            one.label: one
            for payee in _names(rows, at, facts)
            for one in facts.payee_deductions[int(rows.place[at])]
            if one.payee == payee and (is_heir or one.date <= day)
        }
        for label, one in latest.items():
            flat = 0 if is_heir or rows.type(at) != INCOME else one.amount
            if flat:
                flat = _left_of(flat, label, rows, at, facts, asked[DEDUCTED + label])
            # What was set off never reaches the payee, and is taxed if it is freed.
            paid = int(rows.gross[at] - rows.set_off[at])
            asked[DEDUCTED + label][at] = round(paid * one.rate) + flat
    return rows.replaced(
        None, **{name: rows.column(name) + amounts for name, amounts in asked.items()}
    )


def _left_of(
    amount: int, label: str, rows: Payments, at: int, facts: Facts, asked: Ints
) -> int:
    """An amount is taken once from an order's share of an income, so a part bears only what its others leave."""
    first, end = rows.place.searchsorted([rows.place[at], rows.place[at] + 1])
    theirs, order = rows[first:end], facts.labels[int(rows.order[at])]
    same = (theirs.wholes == theirs.wholes[at - first]) & np.array(
        [facts.labels.get(seq) == order for seq in theirs.order.tolist()]
    )
    sent = theirs[same & theirs.in_state(*SENT)]
    if sent.column(ONCE + label).any():
        return 0
    before = np.minimum(asked[first:end], theirs.amounts)[same].sum()
    return max(amount - int(sent.column(DEDUCTED + label).sum() + before), 0)


def deduct_once(rows: Payments, facts: Facts) -> Payments:
    """Puts each sum that is taken or given back only once on its person's next payment, in place of the usual one.

    What one payment is too small for goes on to the next. A sum is never shared, so one for the `estate` holds up
    an estate that has several payees.
    """
    if not facts.one_offs:
        return rows
    columns = {"flaw": rows.flaw.copy()}
    is_due, room = rows.in_state(*DUE) & (rows.flaw == 0), rows.amounts
    for one in facts.one_offs:
        names = DEDUCTED + one.label, ONCE + one.label
        if names[0] not in columns:
            columns |= {name: rows.column(name).copy() for name in names}
        deducted, once = (columns[name] for name in names)
        theirs = range(*rows.place.searchsorted([one.place, one.place + 1]))
        bearers = [at for at in theirs if is_due[at] and _bears(rows, at, one, facts)]
        if names_no_one(
            one.payee, [heir.label for heir in facts.heirs.get(one.place, ())]
        ):
            columns["flaw"][bearers] = FLAWS.index(WHOSE_SUM)
            continue
        if not bearers:
            continue
        left = one.amount
        for at in sorted(bearers, key=lambda at: not (one.wholes and rows.turn[at])):
            if left and not once[at]:
                deducted[at], once[at] = min(left, room[at]), one.seq
                left -= deducted[at]
        # It takes the place of the whole deduction, on however many parts of the payment that lay.
        wholes = rows[bearers].wholes
        is_same = np.isin(wholes, wholes[once[bearers] == one.seq])
        deducted[bearers] *= ~is_same | (once[bearers] > 0)
    return rows.replaced(None, **columns)


def _bears(rows: Payments, at: int, one: OneOff, facts: Facts) -> bool:
    if not one.first <= facts.close <= one.last:
        return False
    if one.wholes and rows[[at]].wholes[0] not in one.wholes:
        return False
    if one.payee is None:
        return rows.type(at) == INCOME and PAYEES[rows.payee[at]] == one.life
    what = INCOME if rows.order[at] and one.amount < 0 else ESTATE
    names = _names(rows, at, facts)
    # A payee's own row takes the place of an amount for the estate.
    has_own = one.amount > 0 and any(
        row.label == one.label and row.payee in names and row.payee != one.payee
        for row in facts.payee_deductions.get(one.place, ())
        if one.payee == ANY_HEIR
    )
    return rows.type(at) == what and one.payee in names and not has_own


def _names(rows: Payments, at: int, facts: Facts) -> list[str]:
    """Gives the labels by which a deduction can name a row's payee, the most particular last."""
    payee = PAYEES[rows.payee[at]]
    if payee == TO_ORDER and not rows.members_income[at]:
        return [facts.labels[int(rows.order[at])]]
    if payee != TO_ESTATE:
        return []
    heirs = facts.heirs.get(int(rows.place[at]), ())
    own = [one.label for one in heirs if one.seq == rows.person[at]]
    return own if any(one.label == ANY_HEIR for one in heirs) else [ANY_HEIR, *own]


def deduct_from_lump_sums(rows: Payments, facts: Facts) -> Payments:
    """Takes a request's own tax, whoever is paid. A part that is cancelled takes its share of the tax with it."""
    in_cash = rows.of_type(LUMP_SUM) & (rows.request == 0) & rows.in_state(*LIVE)
    booked, kept = Counter[int](), Counter[int]()
    cash = rows[in_cash]
    stands = np.where(cash.in_state(CANCELLED), cash.set_off, cash.gross)
    for place, gross, left in np.c_[cash.place, cash.gross, stands].tolist():
        booked[place] += gross
        kept[place] += left
    asked: dict[str, Ints] = defaultdict(lambda: zeros(len(rows)))
    for at in np.flatnonzero(in_cash).tolist():
        place = int(rows.place[at])
        for label, amount in facts.lump_sum_taxes.get(place, {}).items():
            asked[label][at] = amount * kept[place] // booked[place]
    for label, amounts in asked.items():
        rows = ask(rows, in_cash, label, amounts)
    return rows


def keep_within_the_gross(rows: Payments, facts: Facts) -> Payments:
    """Lets the labels take their deductions in turn, from A, while anything is left. They come before a set-off."""
    due, room = rows.in_state(*DUE), rows.amounts
    if (short := due & (rows.set_off > 0) & (rows.net < 0) & (rows.flaw == 0)).any():
        rows = rows.replaced(short, flaw=FLAWS.index(SET_OFF_FIRST))
    # What one label gives back is there for any other to take.
    room = room - sum(np.minimum(asked, 0) for asked in rows.deducted.values())
    for label, asked in rows.deducted.items():
        taken = np.minimum(asked, room)
        rows, room = (
            rows.replaced(due, **{DEDUCTED + label: taken}),
            room - taken.clip(0),
        )
    return rows


def ask(rows: Payments, theirs: Flags, label: str, of_whole: Ints) -> Payments:
    """Adds a deduction to some due rows. It is taken once: the parts of a payment share what those sent left."""
    name, due = DEDUCTED + label, theirs & rows.in_state(*DUE)
    asked = np.where(due, of_whole, 0)
    for parts in _in_parts(rows, theirs):
        left = int(of_whole[parts[0]] - rows.column(name)[parts[~due[parts]]].sum())
        if len(unsent := parts[due[parts]]):
            # A one-off sum that went with a part took the place of the whole deduction.
            is_paid = left <= 0 or rows.column(ONCE + label)[parts].any()
            asked[unsent] = (
                0 if is_paid else allocate(left, rows.gross[unsent].astype(float))
            )
    return rows.replaced(None, **{name: rows.column(name) + asked})


def _in_parts(rows: Payments, chosen: Flags) -> Iterator[Ints]:
    """The rows, due or sent, of each payment of which several are chosen."""
    if rows.part.any():
        at = np.flatnonzero(chosen & rows.in_state(*DUE, *SENT))
        _, starts, sizes = np.unique(rows.wholes[at], True, return_counts=True)
        for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
            yield at[start : start + size]


def _gross_of_whole(rows: Payments, chosen: Flags) -> Ints:
    gross = rows.gross.copy()
    for parts in _in_parts(rows, chosen):
        gross[parts] = rows.gross[parts].sum()
    return gross
