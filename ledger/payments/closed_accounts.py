"""Accounts that a bank has said are closed. Payments to one wait until another is recorded."""

from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import Run
from ledger.history.payment_steps import CLOSED, REOPENED
from ledger.history.present import Present
from ledger.payments.payees import Payees
from ledger.store.database import Ledger
from ledger.store.log import one_line


def stop_account(
    present: Present,
    history: PaymentHistory,
    run: Run,
    row: int,
    attempt: int,
    reason: str | None,
) -> bool:
    """The account that one attempt at a payment went to. Gives False if that is known already."""
    reference = run.reference(row, attempt)
    if any(
        step.name == CLOSED and step.values["reference"] == reference
        for step in history.steps
    ):
        return False
    *_, (sending, at) = (
        one for one in run.sendings_of(row) if one[0].attempts[one[1]] == attempt
    )
    own = history.run(run.close, int(run.place[row]))
    chosen = own.only(
        [own.row(int(run.place[row]), run.type(row), int(run.part[row])) or 0]
    )
    then = Payees(present, history, as_of=sending.step.seq)
    routes = then.routes(own, afresh=True, deduct=False)
    routes.payees[chosen] = sending.payees[at]
    [payment] = then.of(own, chosen, routes)
    if not payment.instruction.account.number:
        return False
    closed = [payment.holders[0].seq]
    history.record(
        run,
        CLOSED,
        run.only([row]),
        present.today,
        reason,
        closed=closed,
        reference=reference,
    )
    return True


def reopen_account(
    ledger: Ledger, member_id: str, *, reason: str, dry_run: bool = False
) -> int:
    """Lets payments go again to a member's accounts that were said to be closed. Gives how many there were."""
    why = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        history, place = PaymentHistory(present.closes), present.place(member_id)
        theirs = [
            facts
            for (whose, _), facts in Payees(present, history).closed.items()
            if whose == place
        ]
        if theirs:
            run = history.run(present.next_close - 1, place)
            facts = [fact for some in theirs for fact in some]
            history.record(
                run,
                REOPENED,
                run.nothing(),
                present.today,
                why,
                open=facts,
                member_id=member_id,
            )
        return len(theirs)
