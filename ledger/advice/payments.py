"""What to run next, for payments, claims and `status`."""

from collections.abc import Sequence
from datetime import date
from shlex import quote

SEE_MEMBERS = "see `tontine list members`."
SEE_DUE = "See `tontine payment due`."
SEE_RECLAIMABLE = (
    "The last close dealt a late death. `tontine payment reclaimable` lists any deductions "
    "that are still to be reclaimed from payments made after one."
)
SEE_FILES = "`tontine payment files` lists them."
SEE_PAYMENTS = "`tontine payments` lists them."
SEE_CLAIMS = "`tontine claim list` lists them."

# For a payment that is left out of a file.
DECIDE = "Each stays due until `tontine payment reissue` or `tontine payment cancel`."
CLOSE_CANCELS = "The next close cancels each. If the facts are wrong, mend them and run `tontine payment reissue`."
GIVE_ACCOUNT = "Give an account with `tontine member update`, then issue another file."
GIVE_SPOUSE_ACCOUNT = (
    "Give one with `tontine member update --spouse`, then issue another file."
)
GIVE_PAYEE_ACCOUNT = (
    "Give one with `tontine record payee --restate`, then issue another file."
)
GIVE_PROVIDER_ACCOUNT = (
    "Give one with `tontine record provider`, then issue another file."
)
NAME_PAYEE = "Name one with `tontine record payee`, then issue another file."
MEND_SHARES = "`tontine list payees` shows them. Give each payee a share, with `tontine record payee --restate`."
APPROVE_DETAILS = (
    "An approver must run `tontine approve --bank-details`; then issue another file."
)
REPLACE_ACCOUNT = "Record a new account or, if the bank was wrong, run `tontine payment reopen MEMBER`."
SEE_NEEDS = "`tontine status` says what the next close needs."
GIVE_PROOF = "Each goes in the first file after `tontine record sign-of-life`."
PAY_ANOTHER_WAY = "Put that right, or pay it in another format, or by hand and run `tontine payment paid`."
STOPPED = (
    "They were in the file as first issued, and count as paid. If the bank has not paid them, "
    "or sends them back, run `tontine payment returned`."
)

MAKE_AGAIN = "If it held a file that the bank never got, `tontine pay --again FILE_REFERENCE` makes that again."
CHECK_THE_GAP = "Before sending this one, check with `tontine reconcile bank` that none of it was paid."

# For a step that a payment cannot take.
NOT_ISSUED = "has not been issued. Once nothing holds it up, `tontine pay` issues it under this reference"
IS_ISSUED = "was issued, and counts as paid. If the bank did not pay it, run `tontine payment returned` first"
IS_PAID = "was paid. If it came back, run `tontine payment returned` first"
NAME_A_PART = "Name one part, which ends in a letter: `tontine payments` lists them"
RELEASE_FIRST = "Run `tontine release` first"
REFUND_STANDS = (
    "is a refund, which cannot be cancelled. Reissue it, or run `tontine payment paid`"
)
AFTER_RETURN = (
    "Each is due again, until `tontine payment reissue` or `tontine payment cancel`. "
    "Later payments go to the same account, unless you change it or run `tontine hold`."
)
AFTER_CLOSED_ACCOUNT = "Later payments to that account wait. Record a new one, then run `tontine payment reissue`."
PAY_NEXT = "Next: tontine pay --format FORMAT --output FILE"
ARREARS = "Income that is cancelled stays in the account. `tontine record arrears` pays it later."
NAME_TO_MARK = "If it was paid, name it: `tontine payment paid REFERENCE`."
USE_RETURNED = (
    "If the whole payment came back from the bank, run `tontine payment returned`."
)
MEND_DEDUCTION = "An amount is for one payment. If it is wrong, give the right one with --restate --reason TEXT."
DEDUCT_FROM_ARREARS = (
    "If more is due, raise it for that close with `tontine record deduction`, "
    "and put it back with a row dated after the close."
)
IF_PAID_BY_NEW_SHARES = (
    "If that is not what was paid, run `tontine payment returned` and `tontine payment reissue`; "
    "then `tontine pay` divides it afresh."
)
USE_CLAIM = "Use `tontine claim recover`."
IF_NEVER_PAID = "If the payee has not had it at all, run `tontine payment returned`"
IF_NONE_PAID = "If the bank paid none of it, run `tontine payment returned` with the file's reference"
CHECK_PAYEE = "Find out, record the right payee, and run `tontine release`."
MARK_HISTORY = "If they were paid another way, `tontine payment paid --close DATE --date DAY` adds them."

SETTLE_DIFFERENCES = (
    "Pay or recover each difference through the old system, add it to the file as a row, and compare again. "
    "Until then do not run `tontine pay` for this close: it would pay again what the old system has paid."
)

# The next step, in `status`.
IMPORT_MEMBERS = (
    "tontine import members FILE; to take over a pool, add --with openings, "
    "and --with spouses or --with deductions if it has them"
)
IMPORT_MONEY = "tontine import contributions FILE"
IMPORT_OPENINGS = "tontine import contributions FILE; or, to take over a pool, tontine import openings FILE"
IMPORT_PRICES = "tontine import prices FILE"
CLOSE = "tontine close --dry-run, check it, then tontine close"
CLOSE_APPROVED = "tontine close, by someone other than its approver; if the result has changed, approve it again"
CLOSE_WITH_APPROVAL = "tontine close --dry-run; an approver checks it and runs tontine approve; then tontine close"
RECONCILE_FIRST = "tontine reconcile bank FILE, to find any payment that came back"
RECONCILE_GAP = "tontine reconcile bank FILE, with a statement that covers the time since the backup"
ASK_FOR_PROOF = (
    "`tontine proof-of-life` lists them, and `tontine letters proof-of-life` asks."
)


def pay(form: str, closes: Sequence[date] = ()) -> str:
    return f"tontine pay --format {form} --output FILE{_naming(closes)}"


def pay_and_deal(form: str) -> str:
    return f"{pay(form)}; tontine dealing says what to buy and sell"


def pay_unless_paid(form: str, close: date) -> str:
    return f"{pay(form)}; or, if the old system has paid them, tontine payment paid --close {close} --elsewhere"


def _naming(closes: Sequence[date]) -> str:
    return "".join(f" --close {close}" for close in closes)


def wait_for_close(day: date) -> str:
    return (
        f"record news as it comes; from {day}, import that day's prices and run tontine close; "
        "meanwhile, tontine reconcile bank FILE"
    )


def mark_paid(through: date) -> str:
    return f"tontine payment paid --through {through}"


def settle_history(closes: Sequence[date], last: date) -> str:
    named = (
        _naming([*closes, last]).strip()
        if len(closes) <= 3
        else "--close DATE, once for each"
    )
    return (
        f"If they were paid another way, run `{mark_paid(closes[-1])}`. "
        f"If they are still to be paid, name them: {named}."
    )


def record_remittance(label: str) -> str:
    return f"Once it is passed on, run `tontine record remittance --label {quote(label)} --date DATE --amount AMOUNT`."


def update_amounts(close: date) -> str:
    return (
        f"If they are to change, import the new ones before paying, dated {close}: "
        "`tontine import deductions FILE --restate --reason TEXT`."
    )


def amend_bank(close: date) -> str:
    return (
        f"Add that to the pool file, and run `tontine amend POOL.toml --from {close}`."
    )


def close_the_gap(since: date, until: date) -> str:
    return (
        f"Run `tontine reconcile bank` on a statement from {since} to {until}; "
        "or, if no file was sent since that is not marked paid here, add --no-file-sent-since to `tontine pay`."
    )


def write_again(files: Sequence[str]) -> str:
    return f"Run `tontine pay --again {files[0]}`{', and the same for each later file' if files[1:] else ''}."


def retract_repayment(fact_id: int) -> str:
    return f"If that was a mistake, run `tontine retract fact {fact_id} --reason TEXT` first."


def withheld_meanwhile(references: str) -> str:
    return f"Withheld meanwhile, and due until `tontine payment reissue` or `cancel`: {references}."


def after_death_code(member_id: str, kind: str) -> str:
    return (
        f"Find out, then run `tontine record {kind} --member {quote(member_id)} --date DATE` if it is true, "
        f"and in either case `tontine release {quote(member_id)}`."
    )


def second_return(reference: str) -> str:
    return (
        f"{reference} has since been paid by hand. If that came back too, run `tontine payment returned` "
        "with its --date: after the first return, and not before it was paid."
    )


def cancel_instead(reference: str) -> str:
    return f"To give the money to the member's account, run `tontine payment cancel {reference}`."


def notice_of_change(member_id: str) -> str:
    return f"Check it with the payee, and change the account recorded for {member_id} (`tontine member update`)."


def move_write_off(fact_id: int, member_id: str, day: str, amount: str) -> str:
    return (
        f"To give it to the corrections account, move the write-off: `tontine retract fact {fact_id} --reason TEXT`, "
        f"then `tontine record write-off --member {quote(member_id)} --date {day} --amount {amount}`."
    )
