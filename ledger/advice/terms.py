"""What to run, about a pool's terms and the files that it reads."""

import shlex
from datetime import date

SEARCH_TABLES = "Find an ID with: tontine mortality search WORDS"
AMEND = "Use `tontine amend`."
AMEND_OR_START_ANOTHER = (
    "Use `tontine amend` to change them, or --ledger to start another pool."
)
APPROVERS_STAY = "The approvers stay as they are: only `tontine amend` changes them."
IMPORT_TAX = (
    "Pensions are paid gross unless you add --with deductions, "
    "or run `tontine import deductions` on a file of them."
)
NAME_TAX = (
    "If it is tax to keep back from each payment, and is not yet recorded, import the file again "
    "with --with deductions and --column amount=HEADING, or rate=HEADING."
)
TAX_OF_SPOUSE = (
    "If a spouse now draws the pension, run `tontine record deduction --life spouse`."
)
HOLD_OR_REMOVE = (
    "To withhold someone's payments, run `tontine hold MEMBER --reason TEXT`. "
    "Take anyone who is not to be in the pool out of the file, or retract them."
)
RECORD_EVENT = "Record it with `tontine record split` or `tontine record distribution`."


def import_too(kind: str, source: str) -> str:
    return f"Read them, before any money is dealt, with: tontine import {kind} {shlex.quote(source)}"


def record_split(fund: str, day: date) -> str:
    return (
        "If its units were split or its series rebased, give the new units for each old one: "
        f"tontine record split --fund {shlex.quote(fund)} --date {day} --ratio N"
    )


def restate_choices(named: str) -> str:
    return (
        f"Enrolled under these terms, and keeping their defaults: {named}. To give them other choices "
        "from the start, use `tontine record member --restate`."
    )


READ_SCALE_AGAIN = "`tontine amend`, with the same pool file, now reads it rightly."
VALUE_OPENINGS_AGAIN = (
    "Any opening balances that were worked out from pensions stay on the old basis. "
    "To value them on this one, run `tontine import openings` again with --restate."
)
