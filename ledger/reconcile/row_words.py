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
    r"|abgelehnt|zuruckgew|ruckgabe|ungultig|fehlerhaft|gesperrt|rejet|retour|bloque|rechaz|devuelt|geweigerd"
    r"|fehlt|manquant|ontbreekt|saknas|mangler)\w*"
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
# These say that the money has not come back, or not yet.
_NOT_BACK = re.compile(
    rf"{_NOT}((yet|been|be|being) )*(return|(sent|c[ao]me) back)|\b(return|reject|fail)(ed)?\W+(no|none|false)$"
    r"|\b(return|recall|reversal|cancellation|stop)\W+((is|was) )?"
    r"(request|pending|expected|reject|refus|fail|declin|denied|cancel|revers|unsuccess|not\b)|\breversal returned"
)
_ARRIVAL = (
    r"\b(paid|settled|completed|complete$|delivered|credited|applied|accepted|executed|cleared|success(ful|fully)?|succeeded"
    r"|acsc|acsp|accc|acwc|forwarded|redirected|re-?routed|(sent|passed) on|repaired|re-?sent|re-?submitted"
    r"|retried|retrying|(will|pending) retry|retry (pending|scheduled)|gutgeschrieben|weitergeleitet|bezahlt)\b"
)
_SUCCESS = re.compile(_ARRIVAL)
_NO_SUCCESS = re.compile(
    rf"{_NOT}(?!yet|error|problem)(\w+ ){{0,2}}{_ARRIVAL}|{_FAILURE.pattern}"
)
# These have such words, and do not tell what became of the payment.
_BESIDE_THE_POINT = re.compile(
    r"\b(following|after|per|on) ((a|your) )?(return|recall|cancellation) request"
    r"|\bpaid (monthly|weekly|quarterly|yearly|annually)|\bcredited to your account|\b(to|should|must) be \w+"
    r"|\b(return|refund|letter|form|check) ((is|was|has been) )?(completed?|paid|settled|credited|delivered)"
    r"|(?<=closed)\W+credited$"
)
# Alone in a cell, these tell of a payment on its way. A return is booked and posted too, so those words do not.
_UNDER_WAY = re.compile(
    r"((payment|funds|money) (is |was )?)?(sent|submitted|pending)( (to|on) .*)?|payment processed"
    r"|pdng|rcvd|ac(cp|tc|wp|is|fc|pd)|ok|(not|no) (reject|fail|error|bounc)\w*"
)


def disputes(text: str, is_labelled: bool) -> bool:
    """Says whether the words plainly deny a return that a scheme's code, or a label, tells of."""
    words = _BESIDE_THE_POINT.sub(" ", plain_words(text))
    return bool(
        _NOT_BACK.search(words)
        or _SUCCESS.search(_NO_SUCCESS.sub(" ", words))
        or (not is_labelled and _UNDER_WAY.fullmatch(words))
    )


def verdict(text: str) -> str:
    rest, denied = _NO_FAULT.subn(" ", plain_words(text))
    is_known = says_why("", rest)
    rest, faults = _FAILURE.subn(" ", rest)
    stands = denied or not WENT_THROUGH.isdisjoint(map(folded, re.split(r"\W+", rest)))
    if faults or is_known:
        return MIXED if stands else FAILED
    return STANDS if stands else UNCLEAR
