"""Whether an account, as a bank writes it on a statement, is the pool's."""

import re
from collections.abc import Iterable

from ledger.terms import Bank

_IBAN = re.compile(r"[A-Z]{2}\d\d[A-Z0-9]{11,}")
_MASKED = re.compile(r".*[X*•.]{2,}(\d{3,})")


def is_one_of(banks: Iterable[Bank], written: str) -> bool | None:
    """None if the pool names no account, or the statement gives only a nickname."""
    answers = [_is_account(bank, written.upper()) for bank in banks]
    return any(answers) if answers and re.search(r"\d{3}", written) else None


def _is_account(bank: Bank, written: str) -> bool:
    whole = re.sub(r"[\s-]", "", written)
    if bank.iban and _IBAN.fullmatch(whole):
        return whole.startswith(bank.iban)  # a currency may follow it
    if bank.iban and bank.iban.endswith(whole):
        return True
    number = re.sub(r"\D", "", bank.account_number or _number_in(bank.iban or ""))
    if masked := _MASKED.fullmatch(whole):
        return number.endswith(masked[1])
    # The bank's code may stand before or after the number, which may be padded with zeros.
    number = number.lstrip("0")
    runs = [run.lstrip("0") for run in re.findall(r"\d+", written)]
    is_last_digits = len(whole) == 4 and number.endswith(whole)
    return (
        number in runs
        or is_last_digits
        or (len(number) >= 6 and number in re.sub(r"\D", "", written))
    )


def _number_in(iban: str) -> str:
    from schwifty import IBAN

    return str(IBAN(iban, allow_invalid=True).account_code)
