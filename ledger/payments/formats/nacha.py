"""The United States: a NACHA file of one batch of PPD credits."""

from collections.abc import Iterable, Iterator
from datetime import date
from string import ascii_uppercase, digits
from typing import TextIO

from ledger.facts.bank_account import CHECKING, SAVINGS
from ledger.history.references import shortened
from ledger.payments.formats import Format
from ledger.payments.formats.alphabets import PLAIN
from ledger.payments.formats.banking_days import BankingDays, Cycle
from ledger.payments.formats.domestic import (
    Domestic,
    Scheme,
    Setting,
    bank_of,
    blank,
    exactly,
    left,
    reached,
    right,
    serial,
    write_records,
    zeros,
)
from ledger.payments.instruction import Header, Instruction

SCHEME = Scheme(
    country="US",
    currencies=("USD",),
    alphabet=PLAIN,
    largest=99_999_999_99,
    settings={
        "originator_id": Setting(
            "[0-9A-Z][0-9A-Z ]{0,9}", "the company ID, of up to ten letters and digits"
        ),
        "sender_id": Setting(
            " ?[0-9A-Z]{9}|[0-9A-Z]{10}", "nine or ten letters and digits", needed=False
        ),
    },
)
CYCLE = Cycle(BankingDays("US"), lead=1)
_LENGTH, _BLOCK = 94, 10
MODIFIERS = ascii_uppercase + digits  # tell apart the files of one day
_CREDITS_ONLY, _MIXED = "220", "200"
_DEBIT, _NO_ADDENDA = "27", "0"
_TRACES = 10**7
_MOST_DEBITS = 101  # that could be needed to balance a file
_PAYEES_BANK = slice(3, 11)  # in an entry
_CREDIT_CODES = {CHECKING: "22", SAVINGS: "32"}
_PRENOTE_CODES = {CHECKING: "23", SAVINGS: "33"}


def write(header: Header, payments: Iterable[Instruction], out: TextIO) -> None:
    write_records(header, _records(header, payments), out)


def _records(header: Header, payments: Iterable[Instruction]) -> Iterator[str]:
    bank = bank_of(header)
    debits = header.total if bank.balanced else 0
    service = _MIXED if debits else _CREDITS_ONLY
    company = left(bank.originator_id or "", 10)
    routing, _ = reached(bank)
    own_bank = routing[:8]  # without its check digit
    batch = own_bank + zeros(1, 7)
    yield _file_header(header)
    yield "".join(
        (
            "5",
            service,
            SCHEME.payer(header, 16),
            left(header.reference, 20),
            company,
            "PPD",
            SCHEME.words(bank.description, 10),
            blank(6),
            f"{header.day:%y%m%d}",
            blank(3),  # the ACH operator fills these in
            "1",
            batch,
        )
    )
    count, entry_hash, first = 0, 0, _last_trace(header)
    for entry in _entries(header, payments, debits):
        count += 1
        entry_hash += int(entry[_PAYEES_BANK])
        yield exactly(f"{entry}{own_bank}{first + count:07}", _LENGTH)
    sums = zeros(entry_hash % 10**10, 10) + zeros(debits, 12) + zeros(header.total, 12)
    yield "8" + service + zeros(count, 6) + sums + company + blank(25) + batch
    lines = count + 4
    filler = -lines % _BLOCK
    blocks = (lines + filler) // _BLOCK
    yield "9" + zeros(1, 6) + zeros(blocks, 6) + zeros(count, 8) + sums + blank(39)
    for _ in range(filler):
        yield "9" * _LENGTH


def _last_trace(header: Header) -> int:
    """Trace numbers run on from file to file. They must rise within a file, so one near the end restarts."""
    spare = (
        _MOST_DEBITS * header.serial
        if header.before and bank_of(header).balanced
        else 0
    )
    last = (header.before + spare) % _TRACES
    return last if last + header.payments + _MOST_DEBITS < _TRACES else 0


def entries_before(trace: int, serial: int, is_balanced: bool) -> int:
    """Works back from a file's first trace number to the count from which it was made."""
    spare = _MOST_DEBITS * serial if is_balanced and trace > 1 else 0
    return (trace - 1 - spare) % _TRACES


def _file_header(header: Header) -> str:
    bank = bank_of(header)
    routing, _ = reached(bank)
    fields = (
        "101",
        right(routing, 10),
        right(bank.sender_id or bank.originator_id or "", 10),
        f"{header.created:%y%m%d%H%M}",
        MODIFIERS[header.of_day % len(MODIFIERS)],
        zeros(_LENGTH, 3),
        zeros(_BLOCK, 2),
        "1",  # format
        SCHEME.words(bank.bank_name or "", 23),
        SCHEME.payer(header, 23),
        serial(header, 8),
    )
    return "".join(fields)


def _entries(
    header: Header, payments: Iterable[Instruction], debits: int
) -> Iterator[str]:
    """Each but for its trace number."""
    codes = _PRENOTE_CODES if header.test else _CREDIT_CODES
    for payment in payments:
        yield _entry(
            codes[payment.account.account_type or CHECKING],
            reached(payment.account),
            payment.net,
            payment.reference_within(15),
            SCHEME.words(payment.name, 22),
        )
    # A total that is too large for one entry is balanced by several.
    own = reached(bank_of(header))
    while debits:
        amount = min(debits, SCHEME.largest)
        yield _entry(
            _DEBIT, own, amount, shortened(header.reference), SCHEME.payer(header, 22)
        )
        debits -= amount


def _entry(code: str, account: Domestic, amount: int, reference: str, name: str) -> str:
    routing, number = account
    return (
        f"6{code}{routing}{number:<17}{amount:010}{reference:<15}{name}  {_NO_ADDENDA}"
    )


def _after_prenotes(settled: date) -> date:
    """A live entry may be sent from the third banking day after its prenote settles."""
    return CYCLE.days.shifted(CYCLE.days.on_or_after(settled), 3)


FORMATS = (
    Format(
        "nacha",
        write,
        lacks=SCHEME.lacks,
        obstacle=SCHEME.obstacle,
        first_day=CYCLE.first_day,
        date_warnings=CYCLE.date_warnings,
        most_total=10**12 - 1,
        most_payments=999_999 - _MOST_DEBITS,
        prenotes=True,
        after_prenotes=_after_prenotes,
    ),
)
