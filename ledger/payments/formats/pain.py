"""A payment file as an ISO 20022 credit transfer initiation."""

import re
from collections.abc import Iterable
from datetime import UTC, date
from functools import partial
from importlib.resources import files
from typing import NamedTuple, TextIO

from ledger.errors import Notice
from ledger.facts.bank_account import SAVINGS, Account
from ledger.payments.formats import Format
from ledger.payments.formats.alphabets import SEPA
from ledger.payments.formats.banking_days import BankingDays, Cycle
from ledger.payments.instruction import Header, Instruction
from ledger.payments.postal_addresses import PostalAddress, postal_address
from ledger.terms import Pool

_OLD, _NEW = "pain.001.001.03", "pain.001.001.09"
_OLD_BIC = re.compile(r"[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?")
_LONGEST_NAME = 70  # SEPA's limit; the schema's is 140
_MOST_IN_SEPA = 999_999_999_99

# By the first letters of an IBAN.
_EEA = frozenset(
    "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK".split()  # noqa: SIM905
)
_IN_SEPA = _EEA | {"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"}
# For accounts without an IBAN: the clearing system, and the longest reference that it carries.
_CLEARING = {"GB": ("GBDSC", 18), "US": ("USABA", 15), "AU": ("AUBSB", 18), "CA": ("CACPA", 19)}


class _Party(NamedTuple):
    name: str
    iban: str | None
    bic: str | None
    bank_code: str | None
    number: str | None
    account_type: str | None
    address: PostalAddress | None


def _own_country(pool: Pool) -> str:
    return pool.bank.iban[:2] if pool.bank and pool.bank.iban else pool.country or ""


def _country(pool: Pool, account: Account) -> str:
    return account.iban[:2] if account.iban else pool.country or ""


def _is_sepa(pool: Pool) -> bool:
    return pool.currency == "EUR" and _own_country(pool) in _IN_SEPA


def _needs_addresses(pool: Pool, account: Account) -> bool:
    """The rules on transfers of funds ask for both parties', except at home and within the EEA in euros."""
    countries = {_own_country(pool), _country(pool, account)}
    return len(countries) > 1 and not (_is_sepa(pool) and countries <= _EEA)


def _own_address(pool: Pool) -> PostalAddress | None:
    return postal_address(pool.bank.address, _own_country(pool)) if pool.bank else None


def lacks(pool: Pool) -> list[str]:
    has_account = pool.bank and (pool.bank.iban or pool.bank.account_number)
    return (
        []
        if has_account
        else ["the account to pay from: an iban, or bank_code and account_number, under [bank]"]
    )


def obstacle(pool: Pool, payment: Instruction) -> str | None:
    account = payment.account
    if _is_sepa(pool) and (not account.iban or account.iban[:2] not in _IN_SEPA):
        return "account outside SEPA"
    if _is_sepa(pool) and payment.net > _MOST_IN_SEPA:
        return "too large for SEPA"
    if not account.iban and pool.country not in _CLEARING:
        return "account of an unknown country"
    if _needs_addresses(pool, account):
        if not postal_address(payment.address, _country(pool, account)):
            return "abroad, and the payee's address does not end in a town and a country"
        if not _own_address(pool):
            return "abroad, and [bank] has no address that ends in a town and a country"
    return None


def write_pain(version: str, header: Header, payments: Iterable[Instruction], out: TextIO) -> None:
    from jinja2 import StrictUndefined, Template

    pool, old = header.pool, version == _OLD
    bank, money, sepa = pool.bank, pool.money, _is_sepa(pool)
    assert bank is not None
    system, width = _CLEARING.get(pool.country or "", ("", 35))

    def party(account: Account, address: PostalAddress | None, latin: bool) -> _Party:
        # The older schema shuts out some of today's BICs. The IBAN alone identifies the bank.
        bic = account.bic if not old or _OLD_BIC.fullmatch(account.bic or "") else None
        name = _spelt(account.name or "", latin or not account.iban)
        if account.iban:
            return _Party(name, account.iban, bic, None, None, None, address and _in_latin(address))
        code = f"0{account.bank_code}" if pool.country == "CA" else account.bank_code
        kind = ("SVGS" if account.account_type == SAVINGS else "CACC") if pool.country == "US" else None
        return _Party(name, None, bic, code, account.account_number, kind, address and _in_latin(address))

    def transfer(payment: Instruction) -> tuple[str, str, _Party]:
        account, abroad = payment.account, _needs_addresses(pool, payment.account)
        address = postal_address(payment.address, _country(pool, account)) if abroad else None
        reference = payment.reference if account.iban and bank.iban else payment.reference_within(width)
        named = account if account.name else account._replace(name=payment.member_id)
        return reference, money.plain(payment.net), party(named, address, sepa or abroad)

    own = Account(bank.payer_name or pool.name, bank.iban, bank.bic, bank.bank_code, bank.account_number)
    template = Template(
        (files("ledger.payments.formats") / "templates" / "pain.001.xml").read_text("utf-8"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    out.writelines(
        template.generate(
            form=version,
            old=old,
            bic_tag="BIC" if old else "BICFI",
            sepa=sepa,
            system=system,
            file=header,
            created=f"{header.created.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
            total=money.plain(header.total),
            currency=money.code,
            payer=party(own, _own_address(pool), sepa or bool(bank.address)),
            customer=bank.originator_id,
            transfers=map(transfer, payments),
        )
    )


def _spelt(text: str, latin: bool) -> str:
    """A bank at home takes its own country's letters, unless the file is for SEPA or a national scheme."""
    if latin:
        return SEPA.fit(text, _LONGEST_NAME) or "NOTPROVIDED"
    printable = text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.split())[:_LONGEST_NAME].rstrip() or "NOTPROVIDED"


def _in_latin(address: PostalAddress) -> PostalAddress:
    """The schemes take two lines besides the town and the country."""
    lines = [SEPA.fit(line, _LONGEST_NAME) for line in (address.lines[0], ", ".join(address.lines[1:]))]
    return PostalAddress(
        list(filter(None, lines)), SEPA.fit(address.town, 35) or "NOTPROVIDED", address.country
    )


def _cycle(pool: Pool) -> Cycle:
    return Cycle(BankingDays("SEPA" if _is_sepa(pool) else _own_country(pool)), lead=0)


def first_day(pool: Pool, today: date) -> date:
    return _cycle(pool).first_day(pool, today)


def date_warnings(pool: Pool, today: date, day: date) -> list[Notice]:
    return _cycle(pool).date_warnings(pool, today, day)


FORMATS = tuple(
    Format(name, partial(write_pain, version), lacks, obstacle, first_day, date_warnings)
    for name, version in {"pain.001": _NEW, _OLD: _OLD, _NEW: _NEW}.items()
)
