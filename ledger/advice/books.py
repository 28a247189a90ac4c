"""What to run when the books do not balance, or the bank disagrees with them."""

from datetime import date

READ_RETURNS = (
    "If it tells of payments that came back, run `tontine reconcile returns FILE`."
)
WHICH_CAME_BACK = "Ask the bank which of this file's payments came back, and run `tontine payment returned`."
RECORD_CHARGE = "If it is the bank's charge, run `tontine record bank-charge --date {day} --amount {amount}`."
RECORD_REMITTANCE = "If it passes on deductions, run `tontine record remittance --date {day} --amount {amount}`."
FIND_RETURN = (
    "If it is a payment that came back, ask the bank which, "
    "and run `tontine payment returned REFERENCE --date {day}`."
)
RECORD_INTEREST = "If it is the bank's interest, run `tontine record bank-interest --date {day} --amount {amount}`."


def record_return(reference: str, day: date) -> str:
    return f"Run `tontine payment returned {reference} --date {day}`."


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
