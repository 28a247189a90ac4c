"""Shows a run's changes from the last: as a table, as a page to sign, and in the words that an approver reads."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.audit import approvals
from ledger.currency import Currency
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.pages.document import (
    Answers,
    Block,
    Document,
    Heading,
    Paragraph,
    Rendered,
    Table,
    one_line,
)
from ledger.pages.formats import render
from ledger.pages.style import paper_of, read_style
from ledger.payments import changes
from ledger.payments.changes import Comparison, Line
from ledger.payments.listings import COLUMNS, DUE_COLUMNS, as_row, without_accounts
from ledger.payments.proposal import READY
from ledger.payments.signing import ReadyRun
from ledger.store.database import Ledger
from ledger.terms import Bank, Pool
from ledger.wording import count

_HEADINGS = {
    changes.NOT_REPEATED: "Not repeated",
    changes.FURTHER: "Further pay days",
    changes.SHARED: "Shared by everyone",
    changes.NEW: "New",
    changes.STOPPED: "Stopped",
    changes.CHANGED: "Changed",
    changes.IRREGULAR: "Not regular",
}
_NEW_NAMED = 50  # a first run has everyone


@dataclass(frozen=True)
class RunChanges:
    """The last run's total, plus the `change` of each line, is this run's total."""

    last_total: Decimal
    total: Decimal
    payments: int
    lines: Listing
    page: Document
    paper: str
    digest: str | None  # that an approver signs, if the pool has any

    def render(self, form: str) -> Rendered:
        """Gives the page to sign, as text, html or pdf."""
        return render(self.page, form, read_style(self.paper))

    def __str__(self) -> str:
        signed = f" Digest: {self.digest}" if self.digest else ""
        return (
            f"The last run was {self.last_total:,f}. These changes come to {self.total - self.last_total:+,f}, "
            f"so this run is {self.total:,f}, in {count(self.payments, 'payment')}.{signed}"
        )


def payment_changes(ledger: Ledger, day: date | None = None) -> RunChanges:
    """Sets the payments that are ready beside the last run's."""
    with Present.of(ledger) as present:
        run = ReadyRun(present, day)
        to_sign = run.to_sign(None) if approvals.approvers(present.log) else None
        return described(run.comparison, to_sign and to_sign.digest(present.log))


def described(compared: Comparison, digest: str | None) -> RunChanges:
    money, pool = compared.money, compared.present.pool
    lines = sorted(compared.lines(), key=lambda line: [*_HEADINGS].index(line.what))
    totals = money.decimal(compared.last_total), money.decimal(compared.total)
    listing = Listing((*DUE_COLUMNS, "what"), [_row(money, line) for line in lines])
    page = Document(
        "Payments to approve",
        [*_blocks(compared, lines), *_to_sign(digest)],
        subtitle=f"As they stand on {compared.present.today}",
        sender=pool.name,
    )
    return RunChanges(
        *totals, compared.count, without_accounts(listing), page, paper_of(pool), digest
    )


def _row(money: Currency, line: Line) -> Row:
    status = changes.STOPPED if line.what == changes.STOPPED else READY
    cells = dict.fromkeys(COLUMNS) | {"currency": money.code, "reason": line.why}
    if line.payment:
        cells |= zip(
            COLUMNS, as_row(money, line.payment, status, line.why), strict=True
        )
    if line.amount is None:  # the figures of the payment are the last run's
        cells |= dict.fromkeys(("gross", "deductions", "set_off"))
    cells["amount"] = money.decimal(line.amount or 0)
    previous = None if line.previous is None else money.decimal(line.previous)
    return (
        *cells.values(),
        line.pay_day,
        previous,
        money.decimal(line.change),
        line.what,
    )


def _blocks(compared: Comparison, lines: list[Line]) -> Iterator[Block]:
    money = compared.money
    yield Answers(
        [
            ("The last run", money.grouped(compared.last_total), money.code),
            (
                "Changes",
                _signed(money, compared.total - compared.last_total),
                count(len(lines), "line"),
            ),
            (
                "This run",
                money.grouped(compared.total),
                count(compared.count, "payment"),
            ),
        ]
    )
    yield Paragraph(f"Paid from {_paid_from(compared.present.pool)}.")
    for what, heading in _HEADINGS.items():
        if some := [line for line in lines if line.what == what]:
            rows = [
                (_who(line), line.why + _to(line), _signed(money, line.change))
                for line in some
            ]
            total = _signed(money, sum(line.change for line in some))
            sums = [("Together", "", total)] * (len(some) > 1)
            yield Heading(heading)
            yield Table(
                ["Who", "What", "Change"],
                rows + sums,
                [len(rows)] * len(sums),
                (0, 1),
                True,
            )


def _to_sign(digest: str | None) -> Iterator[Block]:
    yield Heading("Approval")
    if digest:
        yield Paragraph(f"Digest: {digest}", small=True)
    yield Table(
        [],
        [
            (role, "_" * 32, "Date " + "_" * 14)
            for role in ("Prepared by", "Approved by")
        ],
        words=(0, 1, 2),
    )


def in_words(compared: Comparison) -> list[str]:
    """Gives every line for an approver, but for a long list of new people, which is cut short with its sum."""
    money = compared.money
    text = [
        f"Payments: {count(compared.count, 'payment')}, {money.grouped(compared.total)} {money.code}, "
        f"from {_paid_from(compared.present.pool)}"
    ]
    rows, new = [(money.grouped(compared.last_total), "The last run")], Counter[str]()
    for line in compared.lines():
        new["seen"] += line.what == changes.NEW
        if line.what == changes.NEW and new["seen"] > _NEW_NAMED:
            new["total"] += line.change
        else:
            who = f"{_HEADINGS[line.what]}: {_who(line)}. " if line.payment else ""
            rows.append((_signed(money, line.change), who + line.why + _to(line)))
    if (more := new["seen"] - _NEW_NAMED) > 0:
        rows.append((_signed(money, new["total"]), f"New: {more:,} more"))
    rows.append((money.grouped(compared.total), "This run"))
    width = max(len(amount) for amount, _ in rows)
    return text + [one_line(f"  {amount:>{width}}  {words}") for amount, words in rows]


def _who(line: Line) -> str:
    if not (payment := line.payment):
        return ""
    return " ".join(dict.fromkeys([payment.member_id, payment.name]))


def _to(line: Line) -> str:
    """A payment that has nothing to be compared with is shown whole."""
    if not (one := line.payment) or line.what not in (changes.NEW, changes.IRREGULAR):
        return ""
    if one.account.by_hand:
        return f"; by {one.account.by_hand}, to {one.address or 'no address'}"
    return f"; account {one.account.number}" if one.account.number else ""


def _paid_from(pool: Pool) -> str:
    bank = pool.bank or Bank()
    number = bank.iban or " ".join(filter(None, [bank.bank_code, bank.account_number]))
    return (
        f"account {number}" if number else "an account that the pool file does not name"
    )


def _signed(money: Currency, amount: int) -> str:
    return f"{money.decimal(amount):+,f}"
