"""What has been deducted from payments, and is still to be passed on or reclaimed."""

from collections import Counter
from datetime import date

from ledger.events.close import Restatement
from ledger.facts.operator_cash import REMITTANCES, Remittance
from ledger.facts.spouses import DEATH_KINDS
from ledger.history.missed_income import Deaths
from ledger.history.payment_cash import cash_moved
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_standing import payments_in
from ledger.history.payment_steps import SENT
from ledger.history.present import Present
from ledger.store.log import E, batches

_EXAMINED = (
    50  # payments after a death; past that, some are taken to have had deductions
)


def held(history: PaymentHistory) -> dict[str, int]:
    """By label, what is still to be remitted."""
    left: Counter[str] = Counter()
    for cash in cash_moved(history):
        left.subtract(cash.deductions)
    for fact in REMITTANCES.read_all(list(history.log.standing([REMITTANCES.name]))):
        if isinstance(fact, Remittance):
            left[fact.label] -= fact.amount
    return dict(sorted((+left).items()))


def may_be_reclaimable(
    present: Present, history: PaymentHistory, news: Restatement
) -> bool:
    """Whether deductions stand on payments made after a late death. Only those accounts are read."""
    deaths = E.kind.in_(DEATH_KINDS)
    accounts = (
        (place, Deaths.of(present, place))
        for some in batches(news.facts)
        for place in {
            event.member or 0 for event in present.log.where(E.seq.in_(some), deaths)
        }
    )
    after_death = (
        (close, place)
        for place, died in accounts
        if died.ended
        for close in range(
            present.calendar.dealing(date.fromordinal(max(died))), history.made
        )
    )
    for number, (close, place) in enumerate(after_death):
        run = history.run(close, place)
        sent = payments_in(history, run, run.in_state(*SENT) & ~run.reclaimed)
        if number == _EXAMINED or any(payment.deductions for payment in sent):
            return True
    return False
