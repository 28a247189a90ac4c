"""The steps of an explanation, in their order."""

from collections.abc import Callable, Iterator

from ledger.close.columns import ACCOUNTS
from ledger.close.movements import REGISTRY
from ledger.explain import account_workings as accounts
from ledger.explain.correction_workings import corrections, opening
from ledger.explain.income_workings import causes_of_change, income
from ledger.explain.sharing_workings import sharing
from ledger.explain.subject import Line, Subject

_WORKED = {
    *(
        "investment_return",
        "fees",
        "forfeited",
        "longevity_credit",
        "top_up",
        "premium",
        "estate_paid",
    ),
    *(
        "brought_in",
        "contributions",
        "repayments",
        "written_off",
        "lump_sums",
        "arrears",
        "income",
        "transfers",
    ),
}


def _others(s: Subject) -> Iterator[Line]:
    """The movements that no step works through, so that the figures always add up."""
    for movement in REGISTRY:
        if movement.name not in _WORKED and (
            amount := s.posted(movement.name, *ACCOUNTS)
        ):
            yield Line(movement.label, s.money(amount))


STEPS: dict[str, Callable[[Subject], Iterator[Line]]] = {
    "Opening balances": opening,
    "1. Corrections": corrections,
    "2. Investment return": accounts.returns,
    "3. Fees": accounts.fees,
    "4. Sharing": sharing,
    "5. Estate": accounts.estate,
    "6. Elections and amendments": accounts.elections,
    "7. Money in": accounts.money_in,
    "8. Lump sums": accounts.lump_sums,
    "Arrears": accounts.arrears,
    "9. Income": income,
    "10. Rebalance": accounts.rebalance,
    "Other movements": _others,
    "Closing balances": accounts.closing,
    "Why the income changed": causes_of_change,
}
