"""Lists payments: those of a close, those that are due, and those that were sent."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial
from heapq import merge
from itertools import product
from operator import itemgetter

import numpy as np

from ledger.arithmetic import Ints
from ledger.currency import Currency
from ledger.facts.bank_account import Account
from ledger.facts.values import Value
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.payments.addressing import instructions_of
from ledger.payments.changes import Rounds
from ledger.payments.instruction import Instruction
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import Proposal
from ledger.register.claims import claims
from ledger.register.directory import Directory
from ledger.register.rows import (
    CAME_BACK,
    CANCELLED,
    CLAIMED,
    RETURNED,
    SENT,
    SET_OFF,
    TO_ESTATE,
    TO_MEMBER,
    Payments,
    merged,
)
from ledger.register.run import Run
from ledger.store.database import Ledger
from ledger.store.queries import stretches

COLUMNS = (
    *("reference", "close_date", "member_id", "type", "amount", "currency"),
    *("status", "reason", "name", "iban", "bic", "gross", "deductions"),
    *("bank_code", "account_number", "account_type", "set_off", "payee"),
)
DUE_COLUMNS = (*COLUMNS, "pay_day", "previous", "change")
SENT_COLUMNS = (
    *("reference", "member_id", "type", "payee", "name", "pay_day"),
    *("gross", "deductions", "set_off", "amount", "status", "file"),
)
_ACCOUNT = ("iban", "bic", "bank_code", "account_number", "account_type")
Keyed = tuple[int, Row]  # a row of a listing, after the key of its payment


def payments(ledger: Ledger, close: date | None = None) -> Listing:
    """Lists every payment of a close, or of the last one, and where it stands. Only an issued file has bank details."""

    def rows() -> Iterator[Row]:
        with Present.of(ledger) as present:
            number, payroll = present.close_on(close), Payroll(present)
            for places in _first_and_rest(present):
                yield from _all_of(payroll, present.register.run(number, places))

    return Listing(COLUMNS, rows())


def payments_due(ledger: Ledger, day: date | None = None) -> Listing:
    """Lists the payments of every close that have yet to leave the bank, as `pay` would make them on a day."""

    def rows() -> Iterator[Row]:
        with Present.of(ledger) as present:
            payroll = Payroll(present, day=day)
            rounds = Rounds(payroll)
            for close, places in product(payroll.closes, _first_and_rest(present)):
                proposal = payroll.of(close, places)
                yield from _beside_the_last(
                    payroll, proposal, rounds.previous(proposal)
                )

    return without_accounts(Listing(DUE_COLUMNS, rows()))


def _first_and_rest(present: Present) -> list[range]:
    """Parts the members in two, so that a listing's first page does not wait for everyone's payments."""
    enrolled = present.log.enrolled()
    return list(stretches(enrolled, max(enrolled, 1)))


def _beside_the_last(
    payroll: Payroll, proposal: Proposal, previous: Ints
) -> Iterator[Row]:
    money, unsent = payroll.present.money, proposal.unsent
    rows, pay_day = (
        proposal.rows[unsent],
        cache(partial(payroll.pay_day, proposal.run.close)),
    )
    figures = (one.tolist() for one in (rows.instalment, rows.net, previous[unsent]))
    for (_, row), instalment, net, was in zip(
        due_rows(money, proposal), *figures, strict=True
    ):
        before = None if was < 0 else money.decimal(was)
        yield *row, pay_day(instalment), before, money.decimal(net - max(was, 0))


def payments_sent(
    ledger: Ledger,
    first: date | None = None,
    last: date | None = None,
    member_id: str | None = None,
    *,
    latest_first: bool = False,
) -> Listing:
    """Lists what was sent between two pay days, as it was stored then, and what has become of it."""

    def rows() -> Iterator[Row]:
        with Present.of(ledger) as present:
            present.closes_between(first, last)
            place = None if member_id is None else present.place(member_id)
            yield from sent_rows(
                present, first or date.min, last or date.max, place, latest_first
            )

    return Listing(SENT_COLUMNS, rows())


def sent_rows(
    present: Present,
    first: date,
    last: date,
    place: int | None,
    latest_first: bool = False,
) -> Iterator[Row]:
    """Gives the rows of `payments_sent`, by close and then by member."""
    register, money = present.register, present.money
    steps = {
        step.seq: step
        for step in register.steps
        if step.name in SENT and first <= register.day_of(step) <= last
    }
    claimed = {(one.close, one.row) for one in claims(register)}
    closes = sorted({step.close for step in steps.values()}, reverse=latest_first)
    parts = _first_and_rest(present) if place is None else [range(place, place + 1)]
    for close, places in product(closes, parts):
        run = register.run(close, places)
        rows = run.rows[np.isin(run.rows.sent_by, list(steps))]
        for at, one in enumerate(instructions_of(run, rows)):
            step, state = steps[int(rows.sent_by[at])], rows.state_of(at)
            file = register.file_of(step)
            if (close, rows.keys[at]) in claimed:
                state = CLAIMED
            yield (
                *(one.reference, one.member_id, one.type, one.payee, one.account.name),
                register.day_of(step),
                *map(money.decimal, (one.gross, one.deductions, one.set_off, one.net)),
                RETURNED if state == CAME_BACK else state,
                register.references.text(file.reference) if file else None,
            )


def member_payments(
    present: Present, place: int, due: bool = False
) -> list[dict[str, Value]]:
    """Gives one member's payments, or those that are still due, without anyone's name or account."""
    payroll, register = Payroll(present, restate=False), present.register
    if due:
        found = (in_order(due_rows(present.money, p)) for p in payroll.proposals(place))
    else:
        closes = range(max(register.made, 1))
        found = (_all_of(payroll, register.run(close, place)) for close in closes)
    listing = Listing(COLUMNS, (row for rows in found for row in rows))
    return list(listing.only(*(c for c in COLUMNS if c not in ("name", *_ACCOUNT))))


def without_accounts(listing: Listing) -> Listing:
    """Drops the columns of the account, which would read as missing bank details if they were blank."""
    return listing.only(*(name for name in listing.columns if name not in _ACCOUNT))


def in_order(*listed: Iterable[Keyed]) -> Iterator[Row]:
    return map(itemgetter(1), merge(*listed, key=itemgetter(0)))


def due_rows(money: Currency, proposal: Proposal) -> Iterator[Keyed]:
    """Gives the rows of a proposal that no step has sent."""
    unsent = proposal.unsent
    for at, one in zip(
        np.flatnonzero(unsent).tolist(), proposal.instructions(unsent), strict=True
    ):
        yield proposal.rows.keys[at], as_row(money, one, *proposal.standing(at))


def _all_of(payroll: Payroll, run: Run) -> Iterator[Row]:
    rows, money = run.rows, payroll.present.money
    ended = rows[rows.in_state(CANCELLED, SET_OFF)]
    today = payroll.again(run, ended).rows
    ended = ended.replaced(payee=today.payee, person=today.person)
    done = merged([_named_as_released(run, rows[rows.in_state(*SENT)]), ended])
    settled = (
        (done.keys[at], as_row(money, one, done.state_of(at), None))
        for at, one in enumerate(instructions_of(run, done))
    )
    return in_order(settled, due_rows(money, payroll.of(run)))


def _named_as_released(run: Run, sent: Payments) -> Payments:
    """Formats 1 and 2 stored no payee, and list each as they are now recorded."""
    old = np.isin(sent.sent_by, [seq for seq, s in run.steps.items() if not s.has_rows])
    now, person = Directory(run.log), sent.person.copy()
    own = old & sent.to(TO_MEMBER)
    person[own] = now.members(sent.place[own])
    heirs = now.heirs(now.lives(sent.place[old & sent.to(TO_ESTATE)].tolist()))
    for at in np.flatnonzero(old & ~own & (person > 0)).tolist():
        then = run.log.known(int(person[at]))
        person[at] = run.log.latest(then.kind, [then.key])[then.key].seq
        theirs = [heir.seq for heir in heirs.get(int(sent.place[at]), [])]
        if sent[[at]].to(TO_ESTATE) and person[at] not in theirs:
            person[at] = 0
    return sent.replaced(old, person=person, sent_by=0)


def as_row(
    money: Currency,
    payment: Instruction,
    status: str,
    reason: str | None,
    payable: bool = False,
) -> Row:
    """Only a row that is to be paid has an account that a bank could pay."""
    account = payment.account if payable else Account(payment.account.name)
    return (
        *(payment.reference, payment.close, payment.member_id, payment.type),
        *(money.decimal(payment.net), money.code, status, reason),
        *(account.name, account.iban, account.bic),
        *(money.decimal(payment.gross), money.decimal(payment.deductions)),
        *(account.bank_code, account.account_number, account.account_type),
        *(money.decimal(payment.set_off), payment.payee),
    )
