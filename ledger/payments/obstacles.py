"""Why a payment does not go. Listings give these words as its reason."""

# These withhold a payment, until someone decides that it is still owed or a close cancels it.
DEAD = "recorded as dead"
ALIVE = "not dead after all"
NOT_DUE = "not covered once corrected"
ON_HOLD = "on hold"
WITHHOLDING = (DEAD, ALIVE, NOT_DUE, ON_HOLD)

# This withholds it only until the answer comes.
NO_PROOF = "no proof of life"

# These make it wait, as does whatever a format has against it.
NO_DETAILS = "no bank details"
NO_SPOUSE_DETAILS = "no bank details for the spouse"
NO_PAYEE = "no payee for the estate"
NO_PAYEE_DETAILS = "no bank details for the payee"
NO_PROVIDER = "no account for the provider"
BAD_SHARES = "the payees' shares do not make 100%"
TOO_MANY = "more than 26 payees"
RESHARED = "the shares have changed, so the next file divides it afresh"
UNCHECKED = "a correction cannot be worked out yet"
UNAPPROVED = "bank details not approved"
CLOSED = "account closed"
TOO_SMALL = "below the minimum"
