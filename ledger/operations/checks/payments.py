"""Money in that the ledger already counts in another way."""

from ledger.facts import CONTRIBUTIONS, REPAYMENTS
from ledger.facts.record import Sum
from ledger.facts.sums import Contribution
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_steps import REFUNDED
from ledger.operations.changes import Batch
from ledger.operations.checks import on_record
from ledger.payments.counted_once import Receipts


@on_record(REPAYMENTS, CONTRIBUTIONS)
def counted_once(batch: Batch[Sum]) -> None:
    history = PaymentHistory(batch.present.closes)
    if not history.made:
        return
    receipts = Receipts(history)
    for change, place in batch.each():
        if objection := receipts.objection(change.fact, place, by_amount=batch.kind is REPAYMENTS):
            batch.refuse(change, "reference" if change.reference else "amount", "counted twice", objection)


@on_record(CONTRIBUTIONS)
def not_refunded(batch: Batch[Contribution]) -> None:
    """Its money has gone back, or is on its way."""
    reinstated = [change for change in batch.changes if change.previous and not change.supersedes]
    if not reinstated:
        return
    steps = PaymentHistory(batch.present.closes).steps
    refunded = {step.values["fact"] for step in steps if step.name == REFUNDED}
    for change in reinstated:
        if change.previous and change.previous.replaces in refunded:
            remedy = (
                "was refunded, so it cannot come back. Leave the row out; new money needs its own reference."
            )
            batch.refuse(change, "amount", "refunded", remedy)
