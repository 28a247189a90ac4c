"""Turns the log into double-entry journals. Debits are positive, and every entry adds up to zero."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date

from ledger.advice.storage import RUN_REPLAY
from ledger.books.cash import cash_entries
from ledger.books.chart import (
    BANK,
    CLAIMS,
    MEMBERS,
    Entry,
    Line,
    deductions_account,
    fund_accounts,
)
from ledger.books.orders import BROUGHT_IN, brought_in
from ledger.books.trading import trading_books
from ledger.close.columns import corrected, posting
from ledger.close.movements import BY_NAME, CORRECTIONS, PAYMENTS_DUE, REGISTRY, UNDEALT
from ledger.errors import Damaged
from ledger.events.close import CloseRecord
from ledger.history.present import Present
from ledger.progress import Progress, silent
from ledger.register.claims import claimed_deductions, claims_written_off
from ledger.register.register import Register
from ledger.register.steps import WRITTEN_OFF


def journal(present: Present, progress: Progress = silent) -> Iterator[Entry]:
    """Gives the entries in date order. It raises `Damaged` unless they lead to the balances that each close states."""
    register = present.register
    cash = cash_entries(present, register)
    balances: Counter[str] = Counter()
    trading = trading_books(present)
    closes = _closes(present, register, cash, trading.dealing, progress)
    for entry in heapq.merge(cash, trading.entries, closes, key=lambda one: one.date):
        if entry.asserts:
            faults = [
                line.account
                for line in entry.lines
                if balances[line.account] != line.amount
            ]
        else:
            faults = (
                [entry.description] if sum(line.amount for line in entry.lines) else []
            )
            for line in entry.lines:
                balances[line.account] += line.amount
        if faults:
            raise Damaged(
                f"The books do not balance on {entry.date}: {', '.join(faults)}. "
                + RUN_REPLAY,
                code="books-unbalanced",
                date=entry.date,
                accounts=faults,
            )
        yield entry


def close_balances(
    present: Present, register: Register, day: date = date.max
) -> Counter[str]:
    """Gives what the closes up to a day have left in each account, with every trade taken as made."""
    sums: Counter[str] = Counter()
    for entry in _closes(present, register, [], {}, silent):
        if entry.date > day:
            break
        for line in () if entry.asserts else entry.lines:
            sums[line.account] += line.amount
    return sums


def _closes(
    present: Present,
    register: Register,
    cash: list[Entry],
    to_trade: dict[int, list[Line]],
    progress: Progress,
) -> Iterator[Entry]:
    funds, written_off = fund_accounts(present), 0
    settlements = [
        (e.date, line.amount)
        for e in cash
        for line in e.lines
        if line.account == CORRECTIONS
    ]
    taxes: Counter[str] = Counter()
    writes_off = any(step.name == WRITTEN_OFF for step in register.steps)
    for closed in present.closes:
        record = closed.record
        progress("Closes", record.number, present.next_close)
        yield from _movements(record, funds, correcting=True)
        misdirected = sum(one.amount for one in record.misdirected)
        yield from _transfer(
            record, "claims for misdirected payments", CLAIMS, PAYMENTS_DUE, misdirected
        )
        if record.misdirected:
            # What was deducted from such a payment never reached its payee, and is not to be remitted.
            taxes, before = claimed_deductions(register.until(closed.seq)), taxes
            for label in sorted({*taxes, *before}):
                change, account = (
                    taxes[label] - before[label],
                    deductions_account(label),
                )
                yield from _transfer(
                    record, "deductions from claims", account, CLAIMS, change
                )
        if writes_off:
            so_far = claims_written_off(register.until(closed.seq))
            yield from _transfer(
                record, "claims written off", CORRECTIONS, CLAIMS, so_far - written_off
            )
            written_off = so_far
        yield from _movements(record, funds, correcting=False)
        yield from _dealing(record, funds, to_trade.get(record.number, []))
        settled = sum(amount for day, amount in settlements if day <= record.date)
        yield _balances(record, funds, settled)
    progress("Closes", present.next_close, present.next_close)


def _shared_entries() -> dict[tuple[str, str | None], list[str]]:
    """The movements in each entry of a close, by its words and the account on their other side."""
    entries: dict[tuple[str, str | None], list[str]] = {}
    for movement in REGISTRY:
        entries.setdefault((movement.entry, movement.other_account), []).append(
            movement.name
        )
    return entries


def _movements(
    record: CloseRecord, funds: dict[str, str], correcting: bool
) -> Iterator[Entry]:
    for (words, other), movements in _shared_entries().items():
        lines = _members_lines(record, movements, correcting)
        if "investment_return" in movements:
            gains = {
                fund: line.revalued if correcting else line.earned
                for fund, line in record.funds.items()
            }
            lines = [
                Line(funds[fund], gain) for fund, gain in gains.items() if gain
            ] + lines
        if lines:
            title = f"Close: correction to {words}" if correcting else f"Close: {words}"
            yield Entry(record.date, title, _balanced(lines, other))


def _transfer(
    record: CloseRecord, words: str, debit: str, credit: str, amount: int
) -> Iterator[Entry]:
    if amount:
        yield Entry(
            record.date, f"Close: {words}", [Line(debit, amount), Line(credit, -amount)]
        )


def _dealing(
    record: CloseRecord, funds: dict[str, str], to_trade: list[Line]
) -> Iterator[Entry]:
    """What is brought in goes to the funds as it is, so only the rest is left to the bank, or `to_trade`."""
    lines = [
        Line(funds[fund], line.dealt)
        for fund, line in record.funds.items()
        if line.dealt
    ] + to_trade
    if taken_over := brought_in(record):
        lines.append(Line(BY_NAME[BROUGHT_IN].other_account or BANK, -taken_over))
    if lines:
        yield Entry(record.date, "Close: dealing in the funds", _balanced(lines, BANK))


def _balances(record: CloseRecord, funds: dict[str, str], settled: int) -> Entry:
    values = {
        name: record.funds[fund].held if fund in record.funds else 0
        for fund, name in funds.items()
    }
    stated = [
        *(Line(name, value) for name, value in values.items()),
        *(
            Line(name, -record.total(account), (record.number, account))
            for account, name in MEMBERS.items()
        ),
        Line(UNDEALT, 0),
        Line(CORRECTIONS, settled - record.corrections_balance),
    ]
    return Entry(record.date, "Balances at the close", stated, asserts=True)


def _members_lines(
    record: CloseRecord, movements: Iterable[str], correcting: bool
) -> list[Line]:
    lines = []
    for movement in movements:
        for account, name in MEMBERS.items():
            column = (
                corrected(posting(account, movement))
                if correcting
                else posting(account, movement)
            )
            # A column that adds up to zero still has a line, as it moves money between members.
            if column in record.totals:
                lines.append(
                    Line(name, -record.totals[column], (record.number, column))
                )
    return lines


def _balanced(lines: list[Line], other: str | None) -> list[Line]:
    left = sum(line.amount for line in lines)
    return [*lines, Line(other, -left)] if other and left else lines
