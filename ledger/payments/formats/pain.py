"""A payment file as an ISO 20022 credit transfer initiation."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from typing import TextIO

from ledger.payments.payees import Payment
from ledger.terms import Pool

_OLD, _NEW = "pain.001.001.03", "pain.001.001.09"
VERSIONS = {"pain.001": _NEW, _OLD: _OLD, _NEW: _NEW}
_OLD_BIC = re.compile(r"[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?")
_LONGEST_NAME = 70  # SEPA's limit; the schema's is 140


@dataclass(frozen=True)
class Header:
    reference: str
    created: str
    day: date
    count: int
    total: int


def write_pain(form: str, pool: Pool, header: Header, payments: Iterable[Payment], out: TextIO) -> None:
    from jinja2 import StrictUndefined, Template

    old, money = VERSIONS[form] == _OLD, pool.money

    def fits(bic: str | None) -> str | None:
        """The older schema shuts out some of today's BICs. The IBAN alone identifies the bank."""
        return bic if bic and (not old or _OLD_BIC.fullmatch(bic)) else None

    source = (files("ledger.payments.formats") / "templates" / "pain.001.xml").read_text("utf-8")
    template = Template(
        source,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    transfers = (
        (
            p.reference,
            money.plain(p.amount),
            _name(p.account.name or p.member_id),
            p.account.iban,
            fits(p.account.bic),
        )
        for p in payments
    )
    out.writelines(
        template.generate(
            form=VERSIONS[form],
            old=old,
            bic_tag="BIC" if old else "BICFI",
            sepa=money.code == "EUR",
            file=header,
            pool=pool,
            money=money,
            currency=money.code,
            transfers=transfers,
            name=_name,
            fits=fits,
        )
    )


def _name(text: str) -> str:
    printable = text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.split())[:_LONGEST_NAME].rstrip() or "NOTPROVIDED"
