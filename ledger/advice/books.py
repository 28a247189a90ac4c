"""What to run when the books do not balance, or the bank disagrees with them."""

from datetime import date
from decimal import Decimal

READ_RETURNS = (
    "If it tells of payments that came back, run `tontine reconcile returns FILE`."
)
WHICH_CAME_BACK = "Ask the bank which of this file's payments came back, and run `tontine payment returned`."
RECORD_CHARGE = "If it is the bank's charge, run `tontine record bank-charge --date {day} --amount {amount}`."
RECORD_REMITTANCE = "If it passes on deductions, run `tontine record remittance --date {day} --amount {amount}`."
RECORD_INTEREST = "If it is the bank's interest, run `tontine record bank-interest --date {day} --amount {amount}`."
EVEN_OUT = "The books hold only the exact trade, so record nothing, and even out the difference with the fund."
NO_SUCH_TRADE = (
    "If it is a transfer with a fund, record nothing. No close near that day has such a trade left to match: "
    "see `tontine dealing`, or reconcile again after the next close."
)


def may_be_trade(trade: str, close: date) -> str:
    return (
        f"It is the amount of trade {trade}, of {close}. "
        "If it is that trade, record nothing, and excuse it with --ignore."
    )


def inexact_trade(trade: str, due: Decimal, moved: Decimal) -> str:
    over = abs(moved) - abs(due)
    return (
        f"If it is trade {trade}, a {'sale' if due > 0 else 'purchase'} of {abs(due):,f}, "
        f"it is {abs(over):,f} too {'much' if over > 0 else 'little'}. {EVEN_OUT} Excuse the line with --ignore."
    )


def record_return(reference: str, day: date, closed: bool) -> str:
    return f"Run {_returned(reference, day, closed)}."


def find_return(day: date, closed: bool) -> str:
    return f"If it is a payment that came back, ask the bank which, and run {_returned('REFERENCE', day, closed)}."


def _returned(reference: str, day: date, closed: bool) -> str:
    return f"`tontine payment returned {reference} --date {day}{' --account-closed' if closed else ''}`"


def record_paid(reference: str, day: date) -> str:
    return f"So that it is not paid again, run `tontine payment paid {reference} --date {day}`."


def mark_file_paid(day: date) -> str:
    return f"So that its payments are not made again, run `tontine payment paid REFERENCE... --date {day}`."


def retract_fact(fact: int) -> str:
    return f"Run `tontine retract fact {fact} --reason TEXT`."


def retract_unless_meant(kind: str) -> str:
    return (
        f"If the money is something else, such as a transfer with a fund, find it in `tontine list {kind}` "
        "and run `tontine retract fact FACT_ID --reason TEXT`."
    )


def record_paid_elsewhere(close: date, excepted: list[str]) -> str:
    options = "".join(f" --except {member}" for member in excepted)
    return f"tontine payment paid --close {close} --elsewhere{options}"
