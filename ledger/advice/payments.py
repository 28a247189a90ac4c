"""Words what to do next about payments and claims."""

from collections.abc import Sequence
from datetime import date

from ledger.actions import (
    DATE,
    FILE,
    RESTATE,
    RETRY,
    TEXT,
    Action,
    Blank,
    Words,
    say,
)
from ledger.advice.facts import retraction


def _undoing(step: str) -> Action:
    return Action("payment undo", reference=Blank("REFERENCE"), step=step, reason=TEXT)


_RESTATE_PAYEE = Action("record payee", restate=True)
_ANOTHER_FILE = ", then issue another file."
SEE_MEMBERS = say("see `{}`.", Action("list", kind="members"))
SEE_DUE = say("See `{payment due}`.")
SEE_FILES = say("`{payment files}` lists them.")
SEE_PAYMENTS = say("`{payments}` lists them.")
SEE_SENT = say("`{payment list}` lists them.")
SEE_CLAIMS = say("`{claim list}` lists them.")

# For a payment that is left out of a file.
DECIDE = say("Each stays due until `{payment reissue}` or `{payment cancel}`.")
CLOSE_CANCELS = say(
    "The next close cancels each. If the facts are wrong, mend them and run `{payment reissue}`."
)
GIVE_ACCOUNT = say("Give an account with `{member update}`") + _ANOTHER_FILE
GIVE_SPOUSE_ACCOUNT = (
    say("Give one with `{}`", Action("member update", spouse=True)) + _ANOTHER_FILE
)
GIVE_PAYEE_ACCOUNT = say("Give one with `{}`", _RESTATE_PAYEE) + _ANOTHER_FILE
GIVE_PROVIDER_ACCOUNT = say("Give one with `{record provider}`") + _ANOTHER_FILE
NAME_PAYEE = say("Name one with `{record payee}`") + _ANOTHER_FILE
GIVE_ORDER_ACCOUNT = (
    say("Give one with `{}`", Action("record payment-order", restate=True))
    + _ANOTHER_FILE
)
BACK_TO_MEMBER = say("`{payment reissue}` gives each back to the member's own payment.")
SEE_CHEQUES = say("`{payment cheques}` lists them.")
TAX_THE_SPOUSE = say(
    "If tax is due, run `{}`.",
    Action(
        "record deduction",
        member=Blank("ID"),
        life="spouse",
        date=Blank("DATE"),
        rate=Blank("PERCENT"),
    ),
)
MEND_SHARES = say(
    "`{}` shows them. Add one who is missing with `{}`, or change a share with `{}`.",
    Action("list", kind="payees"),
    Action("record payee", payee=Blank("LABEL")),
    _RESTATE_PAYEE,
)
APPROVE_PAYMENTS = say(
    "An approver who did not record what changed must run `{}`.",
    Action("approve", payments=True, key=FILE),
)
READY_TO_SIGN = say(
    "Only what is ready can be signed, so first put right what `{payment due}` says holds it up. "
)
ASK_TO_SIGN = say(
    "{}; an approver checks it and runs {}",
    Action("payment due", changes=True),
    Action("approve", payments=True, key=FILE),
)
APPROVE_DETAILS = say(
    "An approver must run `{}`; then issue another file.",
    Action("approve", bank_details=True),
)
REPLACE_ACCOUNT = say(
    "Record a new account or, if the bank was wrong, run `{}`.",
    Action("payment reopen", member_id=Blank("MEMBER")),
)
SEE_NEEDS = say("`{status}` says what the next close needs.")
GIVE_PROOF = say("Each goes in the first file after `{record sign-of-life}`.")
PAY_ANOTHER_WAY = say(
    "Put that right, or pay it in another format, or by hand and run `{payment paid}`."
)
STOPPED = say(
    "They were in the file as first issued, and count as paid. If the bank has not paid them, "
    "or sends them back, run `{payment returned}`."
)

MAKE_AGAIN = say(
    "If it held a file that the bank never got, `{}` makes that again.",
    Action("pay", again=Blank("FILE_REFERENCE")),
)
ABOUT_TO_ISSUE = say(
    "This is no listing: it issues the close's payments that are ready, which then count as paid, or copies its last "
    "file. `{payment due}` and `{payment list}` only list."
)
IF_NOT_THEIRS = say(
    "If that was never theirs, `{claim open}` makes it a claim on them, and lets it be paid again."
)
CATCH_UP = (
    "First record again what came between the backup and this file, and make its closes. If that is done, something "
    "later was recorded too soon: restore the backup again, and give the file before it."
)
IF_ANOTHER_WAS_PAID = (
    "If it was meant for someone else, restore the backup again, "
    "and give the file with the facts as they then stood."
)
RESTORE_AGAIN = "If the file went before that close, restore the backup again, and record the file first."
OLDEST_FIRST = "Restore the backup again, and record the files in the order in which they were sent."
CHECK_THE_GAP = say(
    "Before sending this one, check with `{reconcile bank}` that none of it was paid."
)

# For a step that a payment cannot take.
NOT_ISSUED = say(
    "has not been issued. Once nothing holds it up, `{pay}` issues it under this reference"
)
IS_ISSUED = say(
    "was issued, and counts as paid. If the bank did not pay it, run `{payment returned}` first"
)
IS_PAID = say("was paid. If it came back, run `{payment returned}` first")
NAME_A_PART = say("Name one of those: `{payments}` lists them")
RELEASE_FIRST = say("Run `{release}` first")
REFUND_STANDS = say(
    "is a refund, which cannot be cancelled. If it should not be made, run `{payment undo}`"
)
AFTER_RETURN = say(
    "Each is due again, until `{payment reissue}` or `{payment cancel}`. "
    "Later payments go to the same account, unless you change it or run `{hold}`."
)
AFTER_CLOSED_ACCOUNT = say(
    "Later payments to that account wait. Record a new one, then run `{payment reissue}`."
)
CHEQUES_NEXT = say("Next: {payment cheques}")
PAY_NEXT = say("Next: {}", Action("pay", format=Blank("FORMAT"), output=FILE))
ARREARS = say(
    "Income that is cancelled stays in the account. `{record arrears}` pays it later."
)
ONE_OR_THE_OTHER = say(
    "Stop the arrears, or the income that they made up, with `{payment cancel}`; "
    "or withdraw the request with `{retract fact}`"
)
OR_CANCEL_THE_INCOME = say(
    " Or, if an income that they made up is due again, stop that with `{payment cancel}`."
)
ARREARS_STAY_PAID = say(
    "If it was not owed, `{claim open}` makes it a claim, and `{payment cancel}` then puts it back in the account."
)
UNDO_THE_SET_OFF = say(
    "Run `{}` first, and set the debt off against another payment.",
    _undoing("set-off"),
)
SET_OFF_AFRESH = say(
    "Those come first. Run `{}`, and then `{payment set-off}` again.",
    _undoing("set-off"),
)
NAME_THE_EVENT = say("To undo one, give its number as {@step}.")
TAX_LAPSES = say(
    "To take it after all, run `{payment undo}` and reissue the payment, or add it to a later deduction."
)
TOO_MUCH_CARRIED = say(
    "Restate its row to what has gone, and put the difference right with `{record deduction}`."
)
REISSUE_FIRST = say("`{payment reissue}` divides it afresh.")
EVEN_THE_ORDER = say(
    "To even that, vary the order or the tax for that close, with `{record payment-order}` or `{record deduction}`, "
    "and put it back with a row dated after the close."
)
KEEP_THE_PART = say(
    "Arrears would be divided and taxed afresh. To keep it for its own payee, "
    "run `{payment undo}` before the next close."
)
NAME_TO_MARK = say(
    "If it was paid, name it, with the day: `{}`.",
    Action("payment paid", reference=Blank("REFERENCE"), date=DATE),
)
USE_RETURNED = say(
    "If the whole payment came back from the bank, run `{payment returned}`."
)
MEND_DEDUCTION = say(
    "An amount is for one payment. If it is wrong, give the right one with {}.", RESTATE
)
RETURN_A_RECOVERY = say(
    "Send back what they repaid, by hand, and take back its recovery with `{}`.",
    _undoing("recovered"),
)
GIVEN_BACK_ALREADY = say(
    "If that was tax on these same payments, the estate now has it twice: "
    "take it back with `{record deduction}` for the estate's payee."
)
IF_PAID_IN_LIFE = say(
    "If it went to the person who has died, undo this, retract the death, mark it again and then record the death."
)
SAME_PAYEE_OR_NOT = say(
    "If the estate's payee is another person, run `{payment reissue}`. If it is the same, `{}` ends the claim.",
    _undoing("misdirected"),
)
REPAY_THE_ESTATE = say(
    "Take back its recovery with `{}`, and record the same money with `{record repayment}`. "
    "The next close then gives the estate what it has not had of that. Several payees share it, "
    "and must pass it to the one who repaid.",
    _undoing("recovered"),
)
SET_OFF_THE_DEBT = say(
    "Its money was put back in the account while it was a claim. "
    "`{payment set-off}` keeps back what is owed, and lets the rest go."
)
NAME_WHO_REPAID = say(
    "If another repaid it, take it back with `{payment undo}` before the next close, "
    "and run `{claim recover}` for their own part."
)
REFUND_WAITS = say(
    "It goes with that person's next income, if they have one. "
    "If it is given back another way, withdraw its row with `{retract fact}`."
)
ESTATE_SUM_STRANDED = say(
    "Unless a close is to book that payee another payment, settle it another way, "
    "and withdraw its row with `{retract fact}`."
)
NAME_WHOSE_SUM = say(
    "`{}` shows its row. Withdraw that with `{retract fact}`, and record each payee's own amount under their label.",
    Action("list", kind="deductions"),
)
EVEN_AN_ESTATE = say(
    "All that was sent counts against the estate, so the pool owes no more, and the payees settle this between them. "
    "If a payment went on the wrong shares, `{claim open}` makes it a claim, and lets it be divided afresh."
)
REFUND_STRANDED = say(
    "Its person has died. If the estate has a payment to come, `{}` puts it on that, in place of any "
    "deduction under its label. Otherwise give it back another way. "
    "Then withdraw the first row with `{retract fact}`.",
    Action(
        "record deduction",
        member=Blank("ID"),
        payee="estate",
        date=Blank("DATE"),
        amount=Blank("AMOUNT"),
    ),
)
COMPARE_LISTS = say(
    "Compare it with `{payment cheques}`. Give the new list's code, with {@except} for any that was not written, "
    "and stop any cheque that is no longer on it as it was written."
)
DEDUCT_FROM_ARREARS = say(
    "If more is due, raise it for that close with `{record deduction}`, "
    "and put it back with a row dated after the close."
)
IF_PAID_BY_NEW_SHARES = say(
    "If that is not what was paid, run `{payment undo}` and `{payment reissue}`; "
    "then `{pay}` divides it afresh."
)
RECLAIMED = say(
    "Record what came back as a repayment, or take back the reclaim with `{payment undo}`."
)
NO_CASH_REPAYMENT = say(
    "`{payment undo}` takes back a set-off or a reclaim. A cancellation by release 1 is final: "
    "its money is the member's, and a lump-sum request pays it out again."
)
UNDO_A_STEP = say(
    "To take back one that was recorded by mistake, run `{payment undo}`."
)
NAME_WHOSE_PART = say(
    "If it was another's, run `{payment undo}`, and give the reference of their part: `{payment list}` has it."
)
AFTER_CLAIM = say(
    "`{claim list}` has the claim on whoever had it. "
    "Record the right payee or account, and run `{payment reissue}`."
)
SEE_NEW_CLAIM = say(
    "`{claim list}` has the claim. If it did reach the right person, run `{payment undo}`."
)
MEND_CONTRIBUTION = say(
    "If the pool never had it, run `{retract contribution}`; if its amount is wrong, record it with {}.",
    RESTATE,
)
USE_CLAIM = say("Use `{claim recover}`.")
IF_NEVER_PAID = say("If the payee has not had it at all, run `{payment returned}`")
IF_NONE_PAID = say(
    "If the bank paid none of it, run `{payment returned}` with the file's reference"
)
ASK_WHICH = say(
    "Ask the bank which of this file's payments came back, and run `{payment returned}` for each"
)
BEFORE_REISSUING_A_FILE = say(
    "A bank also rejects a file that it has had before. Make sure that it paid none of this one before you reissue. "
    "If it did pay, run `{payment undo}` once for each reference that is listed as returned."
)
IN_PLACE_OF_A_COPY = say(
    "If the bank paid none of it, run `{payment returned}` with the file's reference, and then `{payment reissue}`."
)
CHECK_PAYEE = say("Find out, record the right payee, and run `{release}`.")
MARK_HISTORY = say(
    "If they were paid another way, `{}` adds them.",
    Action("payment paid", close=DATE, date=Blank("DAY")),
)
SETTLE_DIFFERENCES = say(
    "Pay or recover each difference through the old system, add it to the file as a row, and compare again. "
    "Until then do not run `{pay}` for this close: it would pay again what the old system has paid."
)


def pay(form: str, close: date | None = None) -> Action:
    return Action("pay", format=form, output=FILE, close=close)


def paid_elsewhere(close: date, excepted: list[str] | None = None) -> Action:
    return Action("payment paid", close=close, elsewhere=True, except_=excepted)


def mark_paid(through: date) -> Action:
    return Action("payment paid", through=through)


def settle_history(closes: Sequence[date], last: date) -> Words:
    each = say("{}, once for each", Action(RETRY, close=DATE))
    return say(
        "If they were paid another way, run `{}`. If they are still to be paid, name them: {}.",
        mark_paid(closes[-1]),
        Action(RETRY, close=[*closes, last]) if len(closes) <= 3 else each,
    )


def history_before_cheques(closes: Sequence[date], last: date) -> Words:
    return say(
        "If they were paid another way, run `{}`. If they are still to be paid, first run `{}`, naming each.",
        mark_paid(closes[-1]),
        Action("pay", close=[*closes[:3]]),
    )


def update_amounts(close: date) -> Words:
    new = Action("import", kind="deductions", file=FILE, restate=True, reason=TEXT)
    return say(
        "If they are to change, import the new ones before paying, dated {}: `{}`.",
        close,
        new,
    )


def amend_bank(close: date) -> Words:
    amend = Action("amend", file=Blank("POOL.toml"), from_=close)
    return say("Add that to the pool file, and run `{}`.", amend)


def close_the_gap(since: date, until: date) -> Words:
    return say(
        "Give each such file to `{}`, and the reference of each cheque to `{payment paid}`. "
        "Then run `{reconcile bank}` on a statement from {} to {}; "
        "or, if this ledger now knows every file that was sent, add {} to `{pay}`.",
        Action("payment lost-file", file=FILE),
        since,
        until,
        Action(RETRY, no_file_sent_since=True),
    )


def write_again(files: Sequence[str]) -> Words:
    later = ", and the same for each later file" if files[1:] else ""
    return say("Run `{}`{}.", Action("pay", again=files[0]), later)


def undo_first(reference: str, step: str) -> Words:
    undo = Action("payment undo", reference=reference, step=step, reason=TEXT)
    return say("Run `{}` first.", undo)


def undo_the_return(reference: str) -> Words:
    undo = Action("payment undo", reference=reference, step="returned", reason=TEXT)
    return say(
        "If the first had arrived after all, `{}` makes the second a claim.", undo
    )


def take_back_arrears(
    asked: Sequence[int], unsent: Sequence[str], sent: Sequence[str]
) -> Words:
    """Words the easiest way that is left."""
    if asked:
        return say("To withdraw the request, run `{}`.", retraction(asked[-1]))
    if unsent:
        cancel = Action("payment cancel", reference=unsent[-1])
        return say("To stop the arrears, run `{}`.", cancel)
    if sent:
        return say(
            "What has gone stays charged to the account. To get it back, run `{}`, and then cancel it.",
            Action("claim open", reference=sent[-1], reason=TEXT),
        )
    return say("They were set off, which `{payment undo}` takes back.")


def retract_repayment(fact_id: int) -> Words:
    return say("If that was a mistake, run `{}` first.", retraction(fact_id))


def withheld_meanwhile(references: str) -> Words:
    return say(
        "Withheld meanwhile, and due until `{payment reissue}` or `cancel`: {}.",
        references,
    )


def after_death_code(member_id: str, kind: str) -> Words:
    return say(
        "Find out, then run `{}` if it is true, and in either case `{}`.",
        Action(f"record {kind}", member=member_id, date=DATE),
        Action("release", member_id=member_id),
    )


def second_return(reference: str) -> Words:
    return reference + say(
        " has since been paid by hand. If that came back too, run `{payment returned}` "
        "with its {@date}: after the first return, and not before it was paid."
    )


def cancel_instead(reference: str) -> Words:
    cancel = Action("payment cancel", reference=reference)
    return say("To give the money to the member's account, run `{}`.", cancel)


def move_write_off(fact_id: int, member_id: str, day: str, amount: str) -> Words:
    return say(
        "To give it to the corrections account, move the write-off: `{}`, then `{}`.",
        retraction(fact_id),
        Action("record write-off", member=member_id, date=day, amount=amount),
    )
