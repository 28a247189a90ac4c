"""ISO 20022 camt.053 statements, and whether they add up."""

import io
import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ledger.errors import quoted
from ledger.reconcile.bank_statement import Statement, Transaction

_REFERENCES = ("Refs/EndToEndId", "RmtInf/Strd/CdtrRefInf/Ref", "Refs/InstrId")
_BATCHES = ("PmtInfId", "MsgId")


def read_camt(data: bytes) -> Iterator[Statement]:
    """Any version: the few paths read here have not moved. Each entry is dropped once it is read."""
    statement, booked = Statement(""), list[Transaction]()
    parts: list[tuple[Decimal | None, Transaction]] = []
    for _, element in iterparse(io.BytesIO(data)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "TxDtls":
            parts.append(_part(element))
        elif element.tag == "Ntry":
            if (status := _text(element, "Sts/Cd") or _text(element, "Sts")) in ("BOOK", ""):
                booked.append(entry := _entry(element))
                statement.transactions += _split(entry, parts, statement)
            else:
                statement.notes.append(f"Left out an entry that is not booked ({quoted(status)}).")
            parts = []
        elif element.tag == "Stmt":
            yield _finished(statement, element, booked)
            statement, booked = Statement(""), []
        else:
            continue
        element.clear()


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _texts(element: Element, *paths: str) -> tuple[str, ...]:
    found = (" ".join((one.text or "").split()) for path in paths for one in element.iterfind(path))
    return tuple(text for text in found if text not in ("", "NOTPROVIDED"))


def _day(element: Element, *paths: str) -> date | None:
    """The date as the bank wrote it, whatever the time zone."""
    found = _texts(element, *paths)
    return date.fromisoformat(found[0][:10]) if found else None


def _figure(text: str) -> Decimal:
    if not re.fullmatch(r"\+?([0-9]{1,18}(\.[0-9]{0,5})?|\.[0-9]{1,5})", text):
        raise ValueError(f"{quoted(text)} is not an amount")
    return Decimal(text)


def _signed(element: Element) -> tuple[Decimal, str]:
    if (side := _text(element, "CdtDbtInd")) not in ("CRDT", "DBIT") or (
        amount := element.find("Amt")
    ) is None:
        raise ValueError(f"a {element.tag} has no amount, or does not say whether it is CRDT or DBIT")
    return _figure(_text(element, "Amt")) * (1 if side == "CRDT" else -1), amount.get("Ccy", "")


def _entry(element: Element) -> Transaction:
    if (day := _day(element, "BookgDt/*", "ValDt/*")) is None:
        raise ValueError("an entry has no date")
    undoes = _text(element, "RvslInd") in ("true", "1")
    undoes |= _text(element, "BkTxCd/Domn/Fmly/SubFmlyCd") in ("RRTN", "ARET", "UPDD")
    batch = _texts(element, *(f"NtryDtls/Btch/{name}" for name in _BATCHES))
    return Transaction(
        day, *_signed(element), (), _text(element, "AddtlNtryInf"), batch, "" if undoes else None
    )


def _part(element: Element) -> tuple[Decimal | None, Transaction]:
    """A transaction within an entry, with its amount if it gives one. Its `currency` holds its side."""
    figures = _texts(element, "Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
    pieces = [one.text or "" for one in element.iterfind("RmtInf/Ustrd")]
    # Some banks break the text in mid-word, so it is searched joined up as well.
    text = " ".join(" ".join(pieces).split()) or _text(element, "AddtlTxInf")
    references = (*_texts(element, *_REFERENCES), *["".join(pieces).strip()] * (len(pieces) > 1))
    batch = _texts(element, *(f"Refs/{name}" for name in _BATCHES))
    returned = None if element.find("RtrInf") is None else _text(element, "RtrInf/Rsn/Cd")
    part = Transaction(date.min, Decimal(0), _text(element, "CdtDbtInd"), references, text, batch, returned)
    return (_figure(figures[0]) if figures else None), part


def _split(
    entry: Transaction, parts: list[tuple[Decimal | None, Transaction]], statement: Statement
) -> list[Transaction]:
    """An entry's own amount is what moved, so its parts stand for it only if they add up to it."""
    sign = 1 if entry.amount >= 0 else -1
    amounts = [(figure or Decimal(0)) * {"CRDT": 1, "DBIT": -1}.get(p.currency, sign) for figure, p in parts]
    if len(parts) == 1:
        amounts = [entry.amount]
    elif not parts or sum(amounts) != entry.amount:
        if any(amounts):
            statement.faults.append(
                f"an entry of {entry.amount:f} on {entry.date} has parts of {sum(amounts):f}"
            )
        return [entry._replace(batch=entry.batch or (parts[0][1].batch if parts else ()))]
    return [
        entry._replace(
            amount=amount,
            references=part.references,
            text=part.text or entry.text,
            batch=part.batch or entry.batch,
            returned=entry.returned if part.returned is None else part.returned,
        )
        for amount, (_, part) in zip(amounts, parts, strict=True)
    ]


def _finished(statement: Statement, element: Element, booked: list[Transaction]) -> Statement:
    statement.name = _text(element, "Id")
    statement.account = next(iter(_texts(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id")), None)
    balances = {_text(one, "Tp/CdOrPrtry/Cd"): one for one in element.iterfind("Bal")}
    stated = [_day(element, f"FrToDt/{end}") for end in ("FrDtTm", "ToDtTm")]
    stated += [_day(balances["CLBD"], "Dt/*")] if "CLBD" in balances else []
    statement.days = [*filter(None, stated), *(entry.date for entry in booked)]
    opened = balances.get("OPBD", balances.get("PRCD"))
    if opened is None or "CLBD" not in balances:
        statement.faults.append("it has no opening or no closing balance")
        return statement
    if (day := _day(opened, "Dt/*")) and statement.days and day < min(statement.days):
        statement.days.append(day + timedelta(1))  # the balance may be that of the evening before
    (opening, one), (closing, other) = _signed(opened), _signed(balances["CLBD"])
    net = sum((entry.amount for entry in booked), Decimal(0))
    if len(currencies := sorted({one, other, *(entry.currency for entry in booked)})) > 1:
        statement.faults.append(f"its balances and entries are in {' and '.join(map(quoted, currencies))}")
    elif opening + net != closing:
        statement.faults.append(
            f"it opens at {opening:,f} and its entries come to {net:+,f}, but it closes at {closing:,f}, "
            f"which is {closing - opening - net:+,f} out"
        )
    return statement
