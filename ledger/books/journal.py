"""The log as double-entry journals. Debits are positive, and every entry adds up to zero."""

import heapq
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ledger.close.columns import BEQUEST, OWING, TONTINE, corrected, posting
from ledger.close.movements import CORRECTIONS, FEES, PAYMENTS_DUE, REGISTRY, UNDEALT
from ledger.errors import Damaged
from ledger.events.close import CloseRecord
from ledger.events.event import RECORD, RETRACT
from ledger.events.kinds import CANCELS, CLOSE, PAYMENT_STEP
from ledger.facts import CONTRIBUTIONS, REPAYMENTS
from ledger.history.payment_runs import CANCELLED, SETTLES
from ledger.history.present import Present

BANK = "Assets:Bank"
MEMBERS = {
    TONTINE: "Liabilities:Members:Tontine",
    BEQUEST: "Liabilities:Members:Bequest",
    OWING: "Assets:Owing",
}


class Line(NamedTuple):
    account: str
    amount: int
    source: tuple[int, str] | None = None  # the close and column that split it by member


class Entry(NamedTuple):
    date: date
    description: str
    lines: list[Line]
    asserts: bool = False  # its lines are the balances that a close's event states, not postings


def component(name: str, number: int) -> str:
    """A user's name for something as part of an account's name. A number keeps an altered name unique."""
    if re.fullmatch(r"[A-Z0-9][A-Za-z0-9]*", name):
        return name
    plain = "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", name))
    return f"{plain or 'No'}-{number}"


def fund_accounts(present: Present) -> dict[str, str]:
    accounts: dict[str, str] = {}
    for number, fund in enumerate(present.timeline.funds, 1):
        name = f"Assets:Funds:{component(fund[0].upper() + fund[1:], number)}"
        accounts[fund] = f"{name}-{number}" if name in accounts.values() else name
    return accounts


def chart(present: Present, entries: Iterable[Entry]) -> list[str]:
    """The accounts that every pool has, then any others that these entries use."""
    members = [MEMBERS[OWING], MEMBERS[TONTINE], MEMBERS[BEQUEST]]
    standing = [*fund_accounts(present).values(), BANK, *members, UNDEALT, PAYMENTS_DUE, FEES, CORRECTIONS]
    used = {line.account for entry in entries for line in entry.lines}
    return [*standing, *sorted(used.difference(standing))]


def _shared_entries() -> dict[tuple[str, str | None], list[str]]:
    """The movements in each entry of a close, by its words and the account on their other side."""
    entries: dict[tuple[str, str | None], list[str]] = {}
    for movement in REGISTRY:
        entries.setdefault((movement.entry, movement.other_account), []).append(movement.name)
    return entries


def journal(present: Present) -> Iterator[Entry]:
    """In date order. Raises `Damaged` unless the entries lead to the balances that each close states."""
    balances: Counter[str] = Counter()
    for entry in heapq.merge(_cash(present), _closes(present), key=lambda entry: entry.date):
        if entry.asserts:
            faults = [line.account for line in entry.lines if balances[line.account] != line.amount]
        else:
            faults = [entry.description] * bool(sum(line.amount for line in entry.lines))
            for line in entry.lines:
                balances[line.account] += line.amount
        if faults:
            raise Damaged(
                f"The books do not balance on {entry.date}: {', '.join(faults)}. Run `tontine audit replay`."
            )
        yield entry


def _closes(present: Present) -> Iterator[Entry]:
    funds = fund_accounts(present)
    for closed in present.closes:
        record = closed.record
        for correcting in (True, False):
            for (words, other), movements in _shared_entries().items():
                lines = _members_lines(record, movements, correcting)
                if "investment_return" in movements:
                    gains = (
                        (f, line.revalued if correcting else line.earned) for f, line in record.funds.items()
                    )
                    lines = [Line(funds[fund], gain) for fund, gain in gains if gain] + lines
                if lines:
                    title = f"Close: {'correction to ' * correcting}{words}"
                    yield Entry(record.date, title, _balanced(lines, other))
        if dealt := [Line(funds[fund], line.dealt) for fund, line in record.funds.items() if line.dealt]:
            yield Entry(record.date, "Close: dealing in the funds", _balanced(dealt, BANK))
        stated = [
            *(
                Line(name, record.funds[fund].held if fund in record.funds else 0)
                for fund, name in funds.items()
            ),
            *(
                Line(name, -record.total(account), (record.number, account))
                for account, name in MEMBERS.items()
            ),
            Line(UNDEALT, 0),
            Line(CORRECTIONS, -record.corrections_balance),
        ]
        yield Entry(record.date, "Balances at the close", stated, asserts=True)


def _members_lines(record: CloseRecord, movements: Iterable[str], correcting: bool) -> list[Line]:
    columns = (
        (name, posting(account, movement)) for movement in movements for account, name in MEMBERS.items()
    )
    named = ((name, corrected(column) if correcting else column) for name, column in columns)
    # A column that adds up to zero still has a line, as it moves money between members.
    return [Line(name, -record.totals[c], (record.number, c)) for name, c in named if c in record.totals]


def _balanced(lines: list[Line], other: str | None) -> list[Line]:
    left = sum(line.amount for line in lines)
    return [*lines, Line(other, -left)] if other and left else lines


def _cash(present: Present) -> list[Entry]:
    """A day's money in and out. What is learnt of a closed period is booked on the first day still open."""
    log, first_open = present.log, ""
    moved: Counter[tuple[str, str, str, str]] = Counter()  # by day, words, debit and credit
    kinds = [CLOSE, PAYMENT_STEP, CONTRIBUTIONS.name, REPAYMENTS.name]
    for event in log.between(0, 2**63 - 1, kinds=kinds):
        if event.kind == CLOSE:
            first_open = (date.fromisoformat(event.key) + timedelta(1)).isoformat()
            continue
        values = event.values
        if event.kind == PAYMENT_STEP:
            if (step := values["step"]) in SETTLES and step != CANCELLED:
                words = f"Payments of the close of {event.date} {step}"
                moved[max(values["on"], first_open), words, PAYMENTS_DUE, BANK] += (
                    SETTLES[step] * values["total"]
                )
            continue
        if event.action != RECORD:
            old = log.values(event.replaces or 0)
            words = f"{event.kind.capitalize()} retracted or replaced"
            moved[max(old["date"], first_open), words, UNDEALT, BANK] += old["amount"]
        day = max(values["date"], first_open)
        if event.action == RECORD and CANCELS in values:
            moved[day, "Payments cancelled", PAYMENTS_DUE, UNDEALT] += values["amount"]
        elif event.action != RETRACT:
            words = f"{event.kind.capitalize()} received{', recorded late' * (day != values['date'])}"
            moved[day, words, BANK, UNDEALT] += values["amount"]
    return [
        Entry(date.fromisoformat(day), words, [Line(debit, amount), Line(credit, -amount)])
        for (day, words, debit, credit), amount in sorted(moved.items())
        if amount
    ]
