"""The kinds of event that no input file holds. Those that one does are declared in `ledger.facts`."""

TERMS = "terms"
CLOSE = "close"
PAYMENT_STEP = "payment"
HOLD = "hold"
APPROVAL = "approval"
ERASURE = "erasure"

# In the payload of a repayment that undoes a payment which never left the bank, or came back to it.
CANCELS = "cancels"
