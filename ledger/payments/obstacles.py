"""Why a payment does not go. Listings give these words as its reason."""

from ledger.register.plan_facts import ALIVE as ALIVE
from ledger.register.plan_facts import BAD_SHARES as BAD_SHARES
from ledger.register.plan_facts import DEAD as DEAD
from ledger.register.plan_facts import ORDER_CHANGED as ORDER_CHANGED
from ledger.register.plan_facts import SET_OFF_FIRST as SET_OFF_FIRST
from ledger.register.plan_facts import WHOSE_SUM as WHOSE_SUM

# These withhold a payment, until someone decides that it is still owed or a close cancels it.
NOT_DUE = "not covered once corrected"
WITHDRAWN = "its request or opening has changed"
ON_HOLD = "on hold"
NEVER_DUE = (DEAD, ALIVE, NOT_DUE, WITHDRAWN)
WITHHOLDING = (*NEVER_DUE, ON_HOLD)

# This withholds it only until the answer comes.
NO_PROOF = "no proof of life"

# These make it wait, as does any other reason.
NO_DETAILS = "no bank details"
NO_SPOUSE_DETAILS = "no bank details for the spouse"
NO_PAYEE = "no payee for the estate"
NO_PAYEE_DETAILS = "no bank details for the payee"
NO_PROVIDER = "no account for the provider"
NO_ORDER_DETAILS = "no bank details for the order"
NO_ORDER = "its order no longer stands"
MADE_UP = "arrears are more than was missed"
PAID_OUT_SINCE = "it was a claim, and the account now owes money"
UNCHECKED = "a correction cannot be worked out yet"
UNAPPROVED = "bank details not approved"
UNSIGNED = "not approved"
CLOSED = "account closed"
TOO_LARGE = "more than one file can hold"
TOO_SMALL = "below the minimum"

# Until one of these is put right, the plan cannot say what a payment's deductions or parts are.
UNDIVIDED = (SET_OFF_FIRST, WHOSE_SUM, ORDER_CHANGED)

# These are in no file yet, or ever, and nothing is wrong. An approver signs them with the payments that are ready.
NOT_YET = "its pay day is to come"
BY_HAND = {"cheque": "paid by cheque", "hand": "paid by hand"}
SIGNED_AHEAD = (NOT_YET, *BY_HAND.values())
