"""Declares what the operator's payroll says to keep back from a pension. The ledger computes no tax."""

from collections.abc import Collection, Iterator

from ledger.facts.fields import Added, Id, Life, Share, Signed
from ledger.facts.kind import Ahead, FactKind
from ledger.facts.record import Dated, Fault

TAX = "tax"
# The labels of a tax that comes in several.
PARTS = "federal", "provincial", "state"
# As a payee, this names whoever is paid from the estate, with or without a label.
ANY_HEIR = "estate"


def names_no_one(payee: str | None, labels: Collection[str]) -> bool:
    """Whether a row is for the whole of an estate that has several payees. Only a rate can be."""
    return payee == ANY_HEIR and len(labels) > 1 and payee not in labels


class Deduction(Dated):
    """From each income payment to one person, from the close that deals it until their next row."""

    rate: Share | None = None  # of the gross
    # 0, here or as the rate, ends it. A negative amount is given back once, and the row before it then resumes.
    amount: Signed | None = None
    label: Id = TAX
    life: Life = "member"
    payee: Added[Id] | None = None  # the label of an estate's payee or of an order

    @property
    def gives_back(self) -> bool:
        return (self.amount or 0) < 0

    @property
    def deducts(self) -> bool:
        return (self.amount or 0) > 0 or self.rate not in (None, "0")

    def faults(self) -> Iterator[Fault]:
        if self.rate is None and self.amount is None:
            yield Fault(
                "member_id",
                "empty deduction",
                "deducts nothing. Give a rate or an amount; 0 ends it.",
            )
        elif self.amount and self.rate not in (None, "0"):
            remedy = "comes with a rate. Give one of them, or a row for each under its own label."
            yield Fault("amount", "rate and amount", remedy)


DEDUCTIONS = FactKind(
    name="deductions",
    singular="deduction",
    record=Deduction,
    identity=("member_id", "life", "label", "date", "payee"),
    about="Keep tax or another deduction back from each income payment.",
    example=("rate", "20%"),
    ahead=Ahead.ACCEPTED,
)
