"""Reads a list of returns or of notices of change as rows: a reference and a code, and perhaps more."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from ledger.errors import BadInput, Problem
from ledger.facts import Field, Kind, Type
from ledger.payments.return_meanings import OTHER
from ledger.reconcile.bank_file import BankFile, Format
from ledger.reconcile.bank_statement import in_field
from ledger.reconcile.return_reasons import (
    EITHER,
    LISTED,
    NOTICE,
    RETURN,
    CameBack,
    is_of_a_scheme,
    reasons_for,
    says_why,
)
from ledger.reconcile.row_words import (
    FAILED,
    MIXED,
    STANDS,
    WENT_THROUGH,
    disputes,
    verdict,
)
from ledger.sheets.body import titles_above
from ledger.sheets.form import Form
from ledger.sheets.reader import proposed, read_facts
from ledger.sheets.vocabulary import folded

_NO_RETURN = {*WENT_THROUGH, "none", "nil", "na", "000", "0000", ""}
# Any system may number its outcomes, and NARR only points to the words.
_SAYS_LITTLE = re.compile(r"\d{1,2}|NARR", re.IGNORECASE)
# A code has a figure, or is too short for words, or has a part in capitals that cannot be spoken.
_A_CODE = re.compile(
    r"\S*\d\S*|\S{1,3}|[^a-z\s]{4}|(?=[^a-z\s]+$)(\S*[\W_])?[^\W_AEIOUY]+([\W_]\S*)?"
)
_OF_OUTCOME = re.compile(
    "status|state|result|outcome|note|comment|remark|reason", re.IGNORECASE
)
_OF_IDENTITY = re.compile(
    r"name|payee|beneficiary|member|holder|account|iban|bic|currency|ccy|date|ref|\bid\b",
    re.IGNORECASE,
)
# Every payment that came back was once sent, so what it was then tells nothing.
_OF_BEFORE = re.compile(r"(original|previous|prior)\W*(status|state)", re.IGNORECASE)
_A_PAYMENT = re.compile(r"[A-Z]{3}-\d{6}-(?!F)[A-Z]\d", re.IGNORECASE)
_OF_PAYEE = re.compile("payee|beneficiary|member|^name$", re.IGNORECASE)
_DENIED = re.compile(r"not [\w ]*$")  # as a column of Y and N is read
_YES, _NO = ("y", "yes", "true", "1"), ("n", "no", "false", "0")
_OF_CHANGES = re.compile(
    r"awacs|advice of wrong account|\b(noc|(notice|notification)s? of change)\b",
    re.IGNORECASE,
)
_OF_RETURNS = re.compile("arucs|unapplied", re.IGNORECASE)
_CAME_BACK = re.compile("return|reject", re.IGNORECASE)
# A label says just this, or begins by saying that it happened: "not returned" and "return requested" do neither.
_LABEL_OF_RETURN = re.compile(
    r"((payment|credit|ach|bacs) )?(return(s|ed)?|reject(s|ed|ions?)?|rjct|fail(ed|ure)|refused|declined|bounced"
    r"|unpaid|dishonou?red)( (payments?|credits?|items?|report|by (the )?bank))?"
    r"|(payment )?(returned|rejected|failed|refused|declined|bounced)\b(?!.*(in error|await|pending)).*",
    re.IGNORECASE,
)
_LABEL_OF_CHANGE = re.compile(r"change[sd]?( of details)?|notices?|cor", re.IGNORECASE)
_ARRIVED = re.compile(
    r"\b(credited|forwarded|redirected|re-?routed|applied|paid|accepted|delivered|passed on|successful(ly)?"
    r"|gutgeschrieben|weitergeleitet)\b",
    re.IGNORECASE,
)
_CHANGED = re.compile(
    r"\b(chang|correct(ed|ion)|amend|(?<!please )updat|switch|renumber"
    r"|new (account|sort|iban|routing|bsb|bank|details)|geändert)",
    re.IGNORECASE,
)
_FAILED = re.compile(
    r"\b(not|no|never|cannot|unable|back|nicht)\b|n['\u2019]t\b|return|reject|refus|fail|unpaid|bounce",
    re.IGNORECASE,
)
# Bacs gives these reasons both for a payment that came back, and for one that it passed on to the right account.
_OF_BOTH = re.compile(r"0?[03]\b|invalid details|account transferred", re.IGNORECASE)
_NEW = ("bank_code", "account_number", "iban")
_RETURNS = Kind(
    "returned payments",
    "returned payment",
    (
        Field("reference", Type.ID, required=True),
        Field("code", Type.TEXT, required=True),
        Field("date", Type.DATE),
        Field("amount", Type.SIGNED),
        Field("description", Type.TEXT),
        Field("status", Type.TEXT),
        Field("report", Type.TEXT),
        *(Field(f"new_{name}", Type.TEXT) for name in _NEW),
    ),
    (),
    headings={
        "reference": "ref, payment reference, lodgement reference, end to end id, cross reference number",
        "code": "return code, reason code, return reason code, change code > reason, return reason",
        "date": "return date, date returned, returned on",
        "description": "reason description, return description, reason, return reason",
        "report": "report type, report name, advice type, message type > type",
        "new_bank_code": "new sort code, correct sort code, new routing number, corrected routing number, new bsb",
        "new_account_number": "new account, new account no, correct account number, corrected account number",
    },
)


def _read(file: BankFile) -> Iterator[CameBack]:
    read = read_facts(
        Path(file.name), _RETURNS, file.money, file.options, (), data=file.data
    )
    problems, found = list(read.problems), []
    # A bank that keeps only SWIFT's 16 characters gives no reference that is longer.
    longest = max(map(len, read.columns.get("reference", [])), default=0)
    widths = {longest} & {16}
    title, asides, of_one = _unread(file)
    columns = (
        read.columns.get(name, [None] * len(read.lines)) for name in _RETURNS.names
    )
    for line, reference, code, day, amount, remark, status, report, *new in zip(
        read.lines, *columns, strict=True
    ):
        money = None if amount is None else file.money.decimal(abs(amount))
        came = CameBack(
            reference,
            money,
            date.fromisoformat(day) if day else None,
            code.removesuffix(".0"),  # as a table of floating-point numbers writes it
            remark or "",
            new={
                name: re.sub("[ -]", "", value)
                for name, value in zip(_NEW, new, strict=True)
                if value
            },
            passages=(in_field(reference, *widths),),
            of_one=line in of_one,
        )
        if kind := _kind(came, report or "", status or "", asides[line], title, file):
            reasons = filter(_gives_reason, (status or "", report or "", *asides[line]))
            remark = "; ".join(filter(None, (remark, *reasons)))
            found.append(came._replace(kind=kind, remark=remark))
        else:
            remedy = (
                "is shown as paid or accepted, or with no sign of a return, so it may not have come back. "
                'List only those that did, with any status as "returned".'
            )
            problems.append(
                Problem(line, "reference", reference, "not a return", remedy)
            )
    if problems:
        raise BadInput(read.source, problems)
    yield from found


def _gives_reason(words: str) -> bool:
    return says_why("", words) and not _DENIED.match(words)


def _worded(code: str, title: str) -> str:
    """Gives the words that a code is made of, as in PAYMENT_SENT, if it is."""
    words = code.replace("_", " ")
    # Under a heading such as "Return code", capitals that say nothing known are the bank's own abbreviation.
    is_listed = _CAME_BACK.search(title) and code.isupper() and " " not in code
    is_code = _A_CODE.fullmatch(code) or is_listed
    return "" if is_code and verdict(words) != STANDS else words


def _unread(file: BankFile) -> tuple[str, dict[int, list[str]], set[int]]:
    """Gives the list's title and headings; and by line, the words of other columns that might tell of an outcome.

    It also gives the lines on which such a column names one payment or payee.
    """
    form = Form((_RETURNS,), file.money)
    draft, body, _ = proposed(file.data, file.name, form, file.options)
    taken, asides = draft.holding(_RETURNS.name, *_RETURNS.names), defaultdict(list)
    of_one = set[int]()
    for heading in body.present:
        is_identity = _OF_IDENTITY.search(heading) and not _OF_OUTCOME.search(heading)
        if heading in taken:
            continue
        for line, text in zip(body.lines, body.column(heading), strict=True):
            if _A_PAYMENT.search(text) or (
                text and is_identity and _OF_PAYEE.search(heading)
            ):
                of_one.add(line)
            if is_identity or _OF_BEFORE.search(heading):
                continue
            if text.lower() in _YES + _NO and verdict(heading) in (FAILED, STANDS):
                asides[line].append("not " * (text.lower() in _NO) + heading)
            elif any(map(str.isalpha, text)):
                asides[line].append(text)
    above = titles_above(draft.header, None).values()
    return " ".join([*above, *draft.header.titles]), asides, of_one


def _kind(
    came: CameBack,
    report: str,
    status: str,
    asides: list[str],
    title: str,
    file: BankFile,
) -> str | None:
    """Tells a return from a notice by the row's own labels and words, or else by its list's name and headings.

    It gives nothing for a row that seems to be neither.
    """
    words, labels = f"{came.code} {came.remark}", (report.strip(), status.strip())
    own, is_known = f"{report} {status} {words}", says_why(came.code, came.remark)
    failed, changed = _FAILED.search(words), _CHANGED.search(words)
    arrived = _ARRIVED.search(words) and not failed
    is_return = _OF_RETURNS.search(own) or any(map(_LABEL_OF_RETURN.fullmatch, labels))
    is_notice = (
        _OF_CHANGES.search(own)
        or any(map(_LABEL_OF_CHANGE.fullmatch, labels))
        or re.fullmatch(r"C\d\d", came.code.upper())
    )
    if is_notice:
        return EITHER if is_return else NOTICE
    # "Closed, and credited to your account: update the details" has the same words, and is a return.
    is_grave = reasons_for(came.code, came.remark, "GB")[0].meaning != OTHER
    if arrived and changed and not (is_return or is_grave or _CAME_BACK.search(title)):
        return NOTICE
    whole = f"{Path(file.name).name} {title}"
    of_changes, of_returns = _OF_CHANGES.search(whole), _OF_RETURNS.search(whole)
    could_be_notice = (
        came.new or changed or (file.money.code == "GBP" and _OF_BOTH.match(came.code))
    )
    if of_changes and not (of_returns or is_return) and could_be_notice and not failed:
        return NOTICE
    is_odd = labels[1] and not (
        _LABEL_OF_RETURN.fullmatch(labels[1]) or _OF_RETURNS.search(status)
    )
    if not _NO_RETURN.isdisjoint(map(folded, filter(None, (came.code, status)))) and (
        is_odd or not is_return
    ):
        return None
    worded = _worded(came.code, title)
    is_coded = is_of_a_scheme(came.code) and not (
        worded or _SAYS_LITTLE.fullmatch(came.code)
    )
    said = set(map(verdict, filter(None, (worded, came.remark, report, *asides))))
    # A label or a scheme's code stands unless the words plainly deny it. Any other row needs words of failure, or none.
    if is_return or is_coded:
        # The status of a recall is not that of the payment.
        what = "" if _LABEL_OF_RETURN.fullmatch(labels[0]) else report
        told = (worded, came.remark, report, status, f"{what} {status}", *asides)
        if any(disputes(text, bool(is_return)) for text in told):
            return EITHER
        if is_return:
            return RETURN
        # A code says what is wrong, but a status such as "queued" says that the bank may yet pay an open account.
        if is_odd and not is_grave:
            return EITHER
    elif is_odd or arrived:
        return EITHER if is_known or could_be_notice else None
    elif STANDS in said:
        return EITHER if said & {FAILED, MIXED} else None
    elif MIXED in said or (
        FAILED not in said and (said or came.code == "00") and not of_returns
    ):
        return EITHER
    if of_changes or (
        _ARRIVED.search(words) and (changed or not (is_known or is_coded))
    ):
        return EITHER
    # Any file for this command may be named for returns, so only its own words count here.
    is_headed = _CAME_BACK.search(title) and not (came.new or changed)
    return LISTED if of_returns or is_headed or not could_be_notice else EITHER


FORMAT = Format("CSV", _read, None)
