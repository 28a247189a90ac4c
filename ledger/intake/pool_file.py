"""A pool file to a `Pool`, or to a refusal that tells all its faults in the file's own words."""

import base64
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ledger.currency import Currency, percent
from ledger.errors import Refused, did_you_mean
from ledger.facts import SHARE_DIGITS
from ledger.intake import basis, sections
from ledger.intake.bank_accounts import read_bic, read_iban
from ledger.intake.national_accounts import (
    COUNTRIES,
    read_account_number,
    read_bank_code,
)
from ledger.intake.sections import Section, read_toml, shown
from ledger.intake.sheets.cells import Unreadable
from ledger.intake.sheets.numbers import minor_units
from ledger.intake.sheets.source import name_of
from ledger.intake.values import parse_amount
from ledger.mortality.tables import Table
from ledger.periods import MONTHS
from ledger.sharing import RULES
from ledger.terms import (
    HOME_COUNTRIES,
    Bank,
    Basis,
    Contact,
    Payments,
    Pool,
    Statements,
    Terms,
)

Model = TypeVar("Model", bound=BaseModel)
Reader = Callable[[Any], object]

_KEYS = {
    "": tuple(key for key in Pool.model_fields if key != "digits"),
    "basis": basis.KEYS,
    "terms": tuple(Terms.model_fields),
    "contact": tuple(Contact.model_fields),
    "bank": tuple(Bank.model_fields),
    "payments": tuple(Payments.model_fields),
    "statements": tuple(Statements.model_fields),
}
_BY_TYPE: dict[object, Reader] = {
    bool: sections.flag,
    int: sections.whole,
    str: sections.line,
    Decimal: sections.share,
}
_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def read_pool_file(path: Path) -> Pool:
    top = Section("", read_toml(path), [])
    pool = pool_of(top, path.parent)
    refuse_faults(path, top)
    assert pool
    return pool


def refuse_faults(path: Path, top: Section) -> None:
    if top.faults:
        raise Refused(
            "\n".join(f"{name_of(path)}: {fault}" for fault in top.faults),
            code="pool-file-faults",
            source=name_of(path),
            faults=top.faults,
        )


def pool_of(top: Section, folder: Path) -> Pool | None:
    """It is sound only if `top` has gained no faults."""
    parts = {name: top.section(name) if name else top for name in _KEYS}
    for name, section in parts.items():
        section.allow(_KEYS[name], _KEYS)
    currency = top.get("currency", read_currency, '"GBP"')
    rule = top.get("rule", sections.one_of(*RULES), '"dgn"')
    funds = top.get("funds", _funds, '["equity", "bonds"]')
    fields = {
        "name": top.get("name", sections.line, '"Harbour Lifetime Pool"'),
        "currency": currency and currency.code,
        "digits": currency and currency.digits,
        "start": top.get("start", sections.day, "2024-12-31"),
        "frequency": top.get("frequency", sections.one_of(*MONTHS), '"monthly"'),
        "rule": rule,
        "funds": funds,
        "mixes": _mixes(top.section("mixes")),
        "basis": built(Basis, parts["basis"], basis.read_basis(parts["basis"], folder)),
        "terms": _terms(parts["terms"], currency, rule, funds),
        "contact": Contact(
            **parts["contact"].read(dict.fromkeys(_KEYS["contact"], sections.text))
        ),
        "approvers": _approvers(top.section("approvers")),
        "payments": _payments(parts["payments"], currency),
        "statements": Statements(
            **_values(Statements, parts["statements"], year_start=_day_of_year)
        ),
        **top.read({"locale": _locale}),
    }
    if "bank" in top.values:
        fields["bank"] = _bank(parts["bank"], currency)
    # The checks between keys do not look into the basis, so a bad one need not hide their faults.
    fields["basis"] = fields["basis"] or Basis(
        interest=Decimal(0),
        tables=(Table(name="stand-in", first_age=0, rates=(Decimal(0),)),),
    )
    return built(Pool, top, fields)


def built(model: type[Model], section: Section, fields: dict[str, Any]) -> Model | None:
    """The model, or None with its faults in plain words. A field that is None has been reported already."""
    try:
        return model(**fields)
    except ValidationError as invalid:
        for error in invalid.errors():
            key, context = next(iter(error["loc"]), None), error.get("ctx", {})
            if key is None:
                prefix = f"{section.name}: " if section.name else ""
                section.faults += [
                    f"{prefix}{fault}" for fault in str(context["error"]).splitlines()
                ]
            elif limit := next((limit for limit in _LIMITS if limit in context), None):
                value, bound = error["input"], context[limit]
                if isinstance(value, Decimal):
                    value, bound = percent(value), percent(Decimal(bound))
                section.faults.append(
                    f"{section.key(str(key))} is {value}, but must be {_LIMITS[limit]} {bound}."
                )
            elif not section.faults:
                section.faults.append(
                    f"{section.key(str(key))} {shown(error['input'])} cannot be used."
                )
    return None


def _terms(
    section: Section,
    currency: Currency | None,
    rule: str | None,
    funds: tuple[str, ...] | None,
) -> Terms | None:
    defaults = {
        "rebalance": not (rule and RULES[rule].collective),
        "fund": funds[0] if funds else "",
    }
    values = _values(
        Terms,
        section,
        fund=_name,
        fee=sections.rate,
        income_cap=sections.multiple,
        tontine_share=read_share,
        income=lambda value: read_income(value, currency) if currency else None,
    )
    return built(Terms, section, defaults | values) or Terms.model_validate(defaults)


def _payments(section: Section, currency: Currency | None) -> Payments:
    values = _values(
        Payments,
        section,
        minimum=lambda value: currency and _threshold(value, currency),
    )
    return built(Payments, section, values) or Payments()


def _bank(section: Section, currency: Currency | None) -> Bank | None:
    stated = str(section.values.get("country", "")).strip().upper()
    country = (
        stated
        if stated in COUNTRIES
        else HOME_COUNTRIES.get(currency.code if currency else "")
    )
    values = _values(
        Bank,
        section,
        iban=_checked(read_iban),
        bic=_checked(read_bic),
        bank_code=_checked(
            lambda text: read_bank_code(text, country) if country else text
        ),
        account_number=_checked(
            lambda text: read_account_number(text, country) if country else text
        ),
        address=sections.text,
        originator_id=_code(r"[0-9A-Z ]{1,35}", 'letters and digits, such as "301500"'),
        institution=_code(r"[A-Z]{3}", 'the three letters of a bank, such as "CBA"'),
        data_centre=_code(r"\d{5}", 'five digits, such as "00320"'),
        transaction_code=lambda value: _code(
            r"\d{2,3}", 'two or three digits, such as "54"'
        )(str(value)),
        sender_id=_code(r"[0-9A-Z]{9,10}", "nine or ten letters and digits"),
        first_line=_code(r"[ -~]+", "plain letters, digits and signs, with no accents"),
    )
    domestic = [key for key in ("bank_code", "account_number") if key in section.values]
    if not domestic:
        if "iban" not in section.values:
            section.faults.append(
                'bank.iban is missing. Add a line such as iban = "GB33 BUKB 2020 1555 5555 55", '
                "or give bank_code and account_number."
            )
    elif "iban" in section.values:
        section.faults.append(
            f"bank.iban and bank.{domestic[0]} both name the account. "
            "Keep iban, or bank_code and account_number."
        )
    elif len(domestic) == 1:
        section.faults.append(
            "bank needs both bank_code and account_number. Add the other."
        )
    elif (
        currency
        and currency.code not in HOME_COUNTRIES
        and "country" not in section.values
    ):
        section.faults.append(
            f"bank.country is missing, and {currency.code} does not tell it. "
            f"Add one of {', '.join(HOME_COUNTRIES.values())}, or give an iban."
        )
    return built(Bank, section, values)


def _values(
    model: type[BaseModel], section: Section, **special: Reader
) -> dict[str, Any]:
    """A section's keys, each read as its type in `model` says unless it has a `special` reader."""
    fields = model.model_fields
    return section.read(
        {key: special.get(key) or _reader(fields[key].annotation) for key in fields}
    )


def _reader(kind: object) -> Reader:
    if get_origin(kind) is Literal:
        return sections.one_of(*get_args(kind))
    if inner := [part for part in get_args(kind) if part is not NoneType]:
        return _reader(inner[0])  # it is optional, or has limits
    return _BY_TYPE[kind]


def _as_typed(value: object) -> str:
    if isinstance(value, int):
        raise ValueError(
            f"{shown(value)} should be between quotation marks, with any leading zeros."
        )
    return sections.line(value)


def _code(pattern: str, wanted: str) -> Reader:
    def read(value: object) -> str:
        code = _as_typed(value).upper()
        if not re.fullmatch(pattern, code, re.ASCII):
            raise ValueError(f"{shown(value)} should be {wanted}.")
        return code

    return read


def _day_of_year(value: object) -> str:
    text = str(value).strip()
    with suppress(ValueError):
        if re.fullmatch(r"\d\d-\d\d", text) and date.fromisoformat(f"2001-{text}"):
            return text
    raise ValueError(
        f'{shown(value)} should be a month and a day of every year, like "04-06" for 6 April.'
    )


def _amount(value: object, currency: Currency) -> int:
    if isinstance(value, str):
        return parse_amount(value, currency)
    try:
        return minor_units(sections.number(value), currency)
    except Unreadable as fault:
        raise ValueError(f"{shown(value)} {fault}") from None


def _threshold(value: object, currency: Currency) -> int:
    if (amount := _amount(value, currency)) < 0:
        raise ValueError(f"{shown(value)} is negative. For no minimum, write 0.")
    return amount


def read_income(value: object, currency: Currency) -> str | int:
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        if value.strip().casefold() not in ("level", "none"):
            raise ValueError(
                f'{shown(value)} is not "level", "none" or an amount a year.'
            )
        return value.strip().casefold()
    if (amount := _amount(value, currency)) <= 0:
        raise ValueError(
            f'{shown(value)} is not positive. For no income, write "none".'
        )
    return amount


def read_share(value: object) -> Decimal:
    share = sections.share(value)
    if not 0 <= share <= 1 or share != round(share, SHARE_DIGITS):
        raise ValueError(
            f"{shown(value)} is not between 0% and 100%, with at most {SHARE_DIGITS - 2} decimals."
        )
    return share


def _name(value: object) -> str:
    """As an imported cell would give it, so that the two always match."""
    name = unicodedata.normalize("NFC", sections.line(value)).replace("\xa0", " ")
    if not name.isprintable():
        raise ValueError(f"{shown(value)} holds an invisible character. Retype it.")
    return name


def _funds(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not value:
        raise ValueError(
            f'{shown(value)} should list at least one fund, like ["equity", "bonds"].'
        )
    return tuple(map(_name, value))


def _mixes(section: Section) -> dict[str, dict[str, Decimal]]:
    mixes = {}
    for name in _names(section):
        before = len(section.faults)
        mix = section.section(name)
        weights = mix.read(dict.fromkeys(_names(mix), read_share))
        if len(section.faults) == before:
            mixes[_name(name)] = {
                _name(fund): weight for fund, weight in weights.items()
            }
    return mixes


def _names(section: Section) -> list[str]:
    """The keys of a section whose keys are the user's own names."""
    keys = Section(section.name, {key: key for key in section.values}, section.faults)
    return list(keys.read(dict.fromkeys(section.values, _name)))


def _approvers(section: Section) -> dict[str, str]:
    keys = section.read(dict.fromkeys(_names(section), _public_key))
    if len(set(keys.values())) < len(keys):
        section.faults.append(
            "approvers gives two operators the same key. Each needs a key of their own."
        )
    return keys


def _public_key(value: object) -> str:
    try:
        key = base64.b64decode(sections.line(value), validate=True)
    except ValueError:
        key = b""
    if len(key) != 32:
        raise ValueError(
            "is not an Ed25519 public key, which is 32 bytes in base64 (44 characters)."
        )
    return base64.b64encode(key).decode()


def read_currency(value: object) -> Currency:
    import iso4217

    digits = {
        money.code: money.exponent
        for money in iso4217.Currency
        if money.exponent is not None
    }
    if (code := sections.line(value).upper()) not in digits:
        raise ValueError(
            f'{shown(value)} is not an ISO 4217 currency code, such as "GBP".{did_you_mean(code, digits)}'
        )
    return Currency(code, digits[code])


def _locale(value: object) -> str:
    from babel import Locale, UnknownLocaleError

    name = sections.line(value).replace("-", "_")
    try:
        return str(Locale.parse(name))
    except (UnknownLocaleError, ValueError):
        raise ValueError(
            f'{shown(value)} is not a known locale, such as "en_GB" or "de_DE".'
        ) from None


def _checked(read: Callable[[str], str]) -> Callable[[object], str]:
    def checked(value: object) -> str:
        try:
            return read(_as_typed(value))
        except Unreadable as fault:
            raise ValueError(f"{shown(value)} {fault}") from None

    return checked
