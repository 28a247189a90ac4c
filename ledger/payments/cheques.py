"""Lists the payments that are made by cheque or by hand, and finds again those that an earlier list held."""

from collections.abc import Iterator
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Ints
from ledger.errors import Refused, quoted
from ledger.events.event import to_json
from ledger.history.details import dated_changes
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.payments import obstacles
from ledger.payments.checks import day_to_come, paid_by_hand, without_an_account
from ledger.payments.instruction import Instruction
from ledger.payments.pay_days import horizon
from ledger.payments.payroll import Payroll
from ledger.payments.precautions import check_history, check_not_a_backup
from ledger.register.rows import NEW, Payments
from ledger.store.database import Ledger

_COLUMNS = (
    *("reference", "member_id", "name", "address"),
    *("amount", "pay_day", "paid_by", "list"),
)


class _Cheque(NamedTuple):
    close: int
    instalment: int
    key: int
    payment: Instruction


def cheques(ledger: Ledger) -> Listing:
    """Lists those that nothing holds up, with any instalment that is due within five banking days.

    Every row has the code of the whole list, by which `settle_payments` records just these.
    """

    def rows() -> Iterator[Row]:
        with Present.of(ledger) as present:
            payroll = Payroll(present, up_to=horizon(present))
            listed = _to_write(payroll)
            if listed:
                check_not_a_backup(present)
            codes = list(_codes(listed))
            for close, instalment, _, one in listed:
                yield (
                    *(one.reference, one.member_id, one.account.name, one.address),
                    present.money.decimal(one.net),
                    max(
                        [
                            present.today,
                            *payroll.paid_on(close)[instalment - 1 : instalment],
                        ]
                    ),
                    one.account.by_hand,
                    codes[-1],
                )

    return Listing(_COLUMNS, rows())


def on_list(payroll: Payroll, code: str) -> dict[int, Ints]:
    """Gives by close the keys of a list's payments. Later closes and pay days only add to its end."""
    listed, wanted = _to_write(payroll), code.strip().upper()
    if wanted not in (codes := list(_codes(listed))):
        words = (
            f"The cheques to write are not those of the list {quoted(code)}. Since it was made, "
            "some have been recorded, changed or held up, or others have become ready. "
        )
        raise Refused(words + advice.COMPARE_LISTS, code="cheques-changed", list=code)
    listed = listed[: codes.index(wanted) + 1]
    return {
        close: np.array([one.key for one in listed if one.close == close])
        for close in {one.close for one in listed}
    }


def _to_write(payroll: Payroll) -> list[_Cheque]:
    found: list[_Cheque] = []
    for proposal in payroll.proposals():
        by_hand = proposal.because(*obstacles.BY_HAND.values())
        rows = proposal.rows[chosen := proposal.rows.in_state(NEW) & by_hand]
        columns = rows.instalment.tolist(), rows.keys.tolist()
        filed = _soon_in_a_file(payroll, proposal.run.close, rows)
        for one in zip(*columns, proposal.instructions(chosen), strict=True):
            if one[1] not in filed:
                found.append(_Cheque(proposal.run.close, *one))
    closes = {one.close for one in found}
    if closes:
        present = payroll.present
        others = set(payroll.closes) - closes
        check_history(
            present, present.next_close - 1, others, advice.history_before_cheques
        )
    return sorted(found, key=lambda one: one[:3])


def _soon_in_a_file(payroll: Payroll, close: int, rows: Payments) -> set[int]:
    """Gives the keys of the payments that a file for today or a coming day would hold, through a dated change."""
    present, found = payroll.present, set[int]()
    changes = dated_changes(present.log, rows.place.tolist()) if len(rows) else {}
    for one in (one for some in changes.values() for one in some):
        if present.today < one.day <= max(horizon(present), payroll.day):
            for day in one.day - timedelta(1), one.day, max(horizon(present), one.day):
                checks = day_to_come, without_an_account, paid_by_hand
                then = Payroll(present, restate=False, day=day).of(
                    close, one.member, checks=checks
                )
                found.update(then.rows.keys[then.ready].tolist())
    return found


def _codes(listed: list[_Cheque]) -> Iterator[str]:
    """Gives the code of the list that ends with each cheque. The letter keeps a spreadsheet from reading a number."""
    digest = sha256()
    for *_, one in listed:
        digest.update(to_json([one.reference, one.account.name, one.net]).encode())
        yield "L" + digest.hexdigest()[:9].upper()
