"""Reads ISO 20022 pain.002: the bank's answer to a payment file. It can reject the file, a batch or a payment."""

from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element

from ledger.advice.books import WHICH_CAME_BACK
from ledger.errors import Refused, quoted
from ledger.payments.return_meanings import DUPLICATE
from ledger.reconcile.bank_file import BankFile, Format
from ledger.reconcile.iso20022 import day, elements, figure, text, texts
from ledger.reconcile.return_reasons import DISPUTED, RETURN, CameBack, reasons_for

_REJECTED, _IN_PART = "RJCT", "PART"
_ACCEPTED = "AC"  # how each code of acceptance starts
_UNDECIDED = {"RCVD", "PDNG", "PATC"}
_STATUSES = ("*/GrpSts", "*/PmtInfSts", "*/TxInfAndSts/TxSts")
_WITHIN = (".//PmtInfSts", ".//TxSts", ".//DtldSts")
# A file can pass these checks and have its one batch rejected. Any other status says that some of it is paid.
_BEFORE_PAYING = {"ACTC", "ACCP", *_UNDECIDED}
_AMOUNT = "OrgnlTxRef/Amt/InstdAmt"


def _read(file: BankFile) -> Iterator[CameBack]:
    for report in elements(file.data):
        if report.tag == "CstmrPmtStsRpt":
            found = list(_rejections(report))
            _check_statuses(report, bool(found), file.name)
            yield from found


def _check_statuses(report: Element, has_rejections: bool, name: str) -> None:
    """A report must not pass for good news when it may not be."""
    statuses = set(texts(report, *_STATUSES)) - {_REJECTED}
    if has_rejections or statuses & _UNDECIDED:
        statuses -= {_IN_PART, *_UNDECIDED}
    if unclear := sorted(one for one in statuses if not one.startswith(_ACCEPTED)):
        raise Refused(
            f"{name} has the status {quoted(unclear[0])}, which does not say which payments were made. "
            + WHICH_CAME_BACK,
            code="bank-status-unclear",
            file=name,
            status=unclear[0],
        )


def _rejections(report: Element) -> Iterator[CameBack]:
    made, group = day(report, "GrpHdr/CreDtTm"), report.find("OrgnlGrpInfAndSts")
    if group is None:
        raise ValueError("it does not say which file it answers")
    wholes = {}
    if text(group, "GrpSts") == _REJECTED:
        wholes[text(group, "OrgnlMsgId")] = [group]
    # A report that accepts anything has not rejected all, whatever it says.
    statuses = {*texts(report, *_WITHIN), *{*texts(group, "GrpSts")} - _BEFORE_PAYING}
    kind = DISPUTED if statuses - {_REJECTED} else RETURN
    accepted = {
        _reference(one)
        for one in report.iterfind("*/TxInfAndSts")
        if (status := text(one, "TxSts")).startswith(_ACCEPTED)
        and status not in _BEFORE_PAYING
    }
    for batch in report.iterfind("OrgnlPmtInfAndSts"):
        is_rejected = kind == RETURN and _REJECTED in (
            text(batch, "PmtInfSts"),
            text(group, "GrpSts"),
        )
        back = [
            _came_back(_reference(one), made, one, batch, group)
            for one in batch.iterfind("TxInfAndSts")
            if text(one, "TxSts") in (_REJECTED, "" if is_rejected else None)
        ]
        # One reason for every payment of a rejected batch is the batch's, though it is written beside each.
        if is_rejected and len(back) > 1 and len({one.code for one in back}) == 1:
            back = [one._replace(of_whole=True) for one in back]
        for one in back:
            is_both = one.reference and one.reference in accepted
            yield one._replace(kind=DISPUTED if is_both else RETURN, of_one=True)
        if text(batch, "PmtInfSts") == _REJECTED:
            wholes[text(batch, "OrgnlPmtInfId")] = [batch, group]
    for reference, levels in wholes.items():
        yield _came_back(reference, made, *levels)._replace(kind=kind)


def _reference(payment: Element) -> str:
    return next(iter(texts(payment, "OrgnlEndToEndId", "OrgnlInstrId")), "")


def _came_back(reference: str, made: date | None, *levels: Element) -> CameBack:
    """The reason is that of the innermost level that gives one, unless any level calls it a duplicate."""
    given = [
        (code, " ".join(texts(level, "StsRsnInf/AddtlInf")), level)
        for level in levels
        if level.find("StsRsnInf") is not None
        for code in texts(level, "StsRsnInf/Rsn/Cd", "StsRsnInf/Rsn/Prtry") or [""]
    ]
    code, remark, explained = min(
        given,
        key=lambda one: reasons_for(one[0], one[1], None)[0].meaning != DUPLICATE,
        default=("", "", levels[0]),
    )
    amounts, stated = texts(levels[0], _AMOUNT), levels[0].find(_AMOUNT)
    return CameBack(
        reference,
        figure(amounts[0]) if amounts else None,
        made,
        code,
        remark,
        of_whole=explained.tag != "TxInfAndSts",
        currency="" if stated is None else stated.get("Ccy", ""),
    )


FORMAT = Format(
    "pain.002", _read, lambda head: head.startswith("<") and "CstmrPmtStsRpt" in head
)
