"""Advice on recording, correcting and retracting facts."""

import shlex
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

MORE_IN_THE_LOG = "... and more: see `tontine audit log`."
LIST_FACT_IDS = "`tontine list KIND` shows each fact_id."
RETRACT_BY_ID = "Name one with `tontine retract fact FACT_ID --reason TEXT`."
LIST_CLOSES = "`tontine closes` lists them."
MAKE_A_CLOSE = "Run `tontine close`."
MEMBER_STAYS = "Retract their contributions, or correct their details with `tontine import members --restate`."
ENROLLED_TWICE = "If they are one person, take one back with `tontine retract member ID --reason TEXT`."
CHANGE_OWN_ACCOUNT = "To change a member's own account, use `tontine member update`."
CHANGE_FUND = "A fund is not a personal detail. To change a member's, use `tontine record election`."
TAKE_DETAILS = (
    "`tontine member update` changes personal details, from options or a file."
)
ACCOUNT_OF_THE_DEAD = (
    "An estate's is given by `tontine record payee`, "
    "and a spouse's by `tontine member update --spouse`."
)
NAME_PAYEE_AGAIN = (
    "When there is an estate to pay, name its payee with `tontine record payee`; "
    "the same one again needs --restate --reason TEXT."
)
SEE_MISSED = "`tontine movements --member ID` shows any income that was missed."
DEATH_RETRACTED = (
    "The next close cancels any estate payment that is known to be unsent, and one that has gone "
    "becomes a claim on whoever received it: see `tontine payment due` and `tontine claim list`."
)


def find_fact_id(kind: str) -> str:
    return f"`tontine list {kind}` shows each one's fact_id, which `tontine retract fact` takes."


def retract_replaced(fact_id: int) -> str:
    return (
        "If it replaces that one, retract the old one:\n"
        f'  tontine retract fact {fact_id} --reason "Wrong amount"'
    )


def record_arrears(member_id: str, day: date, amount: Decimal) -> str:
    return f"tontine record arrears --member {shlex.quote(member_id)} --date {day} --amount {amount:f}"


def pay_arrears(member_id: str, day: date, amount: Decimal) -> str:
    return (
        "It stays in the account, and raises later income, unless you pay it. "
        "Run this before the next close; after that, `tontine status` gives the date to use:\n"
        f"  {record_arrears(member_id, day, amount)}"
    )


def several_to_restate(fact_ids: Sequence[int]) -> str:
    return (
        f"is on several payments, with the fact IDs {', '.join(map(str, fact_ids))}, so --restate cannot "
        "tell which to replace. Retract any wrong one with `tontine retract fact FACT_ID --reason TEXT`, "
        "and give this row another reference."
    )
