"""Judges what some words beside a payment say became of it. Most words say nothing that is understood."""

import re

from ledger.reconcile.exports.rows import BOOKED
from ledger.reconcile.return_reasons import says_why
from ledger.sheets.vocabulary import folded, plain_words

FAILED, STANDS, MIXED, UNCLEAR = "failed", "stands", "mixed", "unclear"
# A report may list every payment of a file, and not only those that came back.
WENT_THROUGH = {
    *BOOKED,
    *("accepted", "pending", "sent", "submitted", "delivered", "credited", "ok"),
    *(
        "successfully",
        "succeeded",
        "accp",
        "acsc",
        "acsp",
        "actc",
        "acwc",
        "accc",
        "pdng",
        "rcvd",
    ),
    *("acwp", "acis", "acfc", "acpd", "patc"),
}
_FAULT = (
    r"\b(return(?!s\b)|reject|rjct|refus|fail|unpaid|bounc|declin|denied|dishono|unapplied|unsuccessful|undeliver"
    r"|invalid|incorrect|wrong|bad\b|error|mismatch|missing|insufficient|exceed|unable|unauthori|refer to"
    r"|(sent|paid|credited|c[ao]me) back"
    r"|block|frozen|closed|dormant|inactive|suspended|restricted|stopped|cancell?ed|recalled|reversed"
    r"|account transferred|unknown (acc|benef|payee|bank|iban)|(account|beneficiary|payee|bank|iban) unknown"
    r"|abgelehnt|zuruckgew|ruckgabe|ungultig|fehlerhaft|gesperrt|rejet|retour|bloque|rechaz|devuelt|geweigerd)\w*"
)
_NOT = r"(\b(not|no|non|never|without|cannot|unable to|failed to|nicht|keine?)|n['\u2019]t)\W+"
# Each of these has a word of failure, and says that the money has not come back, or not yet.
_NO_FAULT = re.compile(
    rf"{_NOT}((been|be|being) )?{_FAULT}|\bnot yet\b.*|{_FAULT}\W+(no|none|false|0)$"
    r"|\b(return|recall|reversal|cancellation|stop)\W+((is|was) )?"
    r"(request|pending|expected|reject|refus|fail|declin|denied|cancel|revers|unsuccess|not\b)\w*"
)
_FAILURE = re.compile(
    rf"{_NOT}((be|been) )?(paid|pay|credit|appl|accept|deliver|process|complet"
    rf"|settl|execut|post|success|found|valid|match|exist|allow|permit|authori|recogni|locat|reach|open"
    rf"|sent|submit|book|clear|ok\b|fund)\w*|{_FAULT}"
)


def verdict(text: str) -> str:
    rest, denied = _NO_FAULT.subn(" ", plain_words(text))
    is_known = says_why("", rest)
    rest, faults = _FAILURE.subn(" ", rest)
    stands = denied or not WENT_THROUGH.isdisjoint(map(folded, re.split(r"\W+", rest)))
    if faults or is_known:
        return MIXED if stands else FAILED
    return STANDS if stands else UNCLEAR
