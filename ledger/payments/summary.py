"""Sums what each person was paid and what was deducted, for tax forms."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from heapq import merge
from itertools import repeat
from operator import itemgetter

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Ints, zeros
from ledger.errors import Notice
from ledger.facts import KINDS, PAYMENT_ORDERS, REPAYMENTS
from ledger.history.details import seqs_in_force
from ledger.history.present import Present
from ledger.history.references import REFUND, TYPES
from ledger.listings.listing import Listing, Row
from ledger.payments.addressing import heirs_together
from ledger.payments.pay_days import passed_over
from ledger.register.claims import claims
from ledger.register.directory import Directory, label_of
from ledger.register.rows import (
    CANCELLED,
    PAYEES,
    SENT,
    SET_OFF,
    TO_ESTATE,
    TO_MEMBER,
    TO_ORDER,
    TO_SPOUSE,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import RECOVERED
from ledger.store.codec import BLOCK
from ledger.store.database import Ledger
from ledger.store.log import Log
from ledger.store.people import details_at
from ledger.wording import count

_GROSS, _SET_OFF, _RECLAIMED = "gross", "set_off", "reclaimed"
_DEDUCTED = "deducted_"
# These follow the address, as they came later.
_LATER = _REPAID, _RECOVERED, _ORDERED = "repaid", "recovered", "under_orders"
_Details = tuple[str | None, str | None, str | None]  # name, tax ID and address
_UNKNOWN: _Details = None, None, None


@dataclass(frozen=True)
class Summary(Listing):
    warnings: list[Notice] = field(default_factory=list)


def payment_summary(
    ledger: Ledger,
    first: date | None = None,
    last: date | None = None,
    member_id: str | None = None,
) -> Summary:
    """Lists each person's gross, deductions and net between two dates, by the day of payment.

    A spouse, and each payee of an estate or an order, has a row of their own. What came back is left out, and so are
    refunds. What was repaid or recovered between the dates stands beside the gross, and is not taken off it.
    """
    with Present.of(ledger) as present:
        between, register = present.closes_between(first, last), present.register
        place = None if member_id is None else present.place(member_id)
        totals, days = _Totals(present), (first or date.min, last or date.max)
        steps = [
            step
            for step in register.steps
            if step.name in (*SENT, SET_OFF)
            and days[0] <= register.day_of(step) <= days[1]
        ]
        for close in sorted({step.close for step in steps}):
            run = register.run(close, place)
            rows = run.rows
            sent = rows.in_state(*SENT) & np.isin(rows.sent_by, [s.seq for s in steps])
            # What was set off is the person's income, even if the rest is never sent.
            kept = rows.in_state(SET_OFF, CANCELLED) & (rows.set_off > 0)
            kept &= (rows.set_off_on >= days[0].toordinal()) & (
                rows.set_off_on <= days[1].toordinal()
            )
            rows = rows.replaced(kept, gross=rows.set_off) if kept.any() else rows
            totals.add(run, rows[(sent | kept) & ~rows.of_type(REFUND)])
        totals.add_money_back(present, *days, place)
        labels = (
            {label for step in steps for label in step.deducted}
            if place is None
            else set()
        )
        deducted = sorted({_DEDUCTED + label for label in labels} | totals.deducted)
        more = [*TYPES, _SET_OFF, _RECLAIMED, *deducted]
        listed, warnings = list(totals.rows(deducted, [*more, *_LATER])), []
        if missed := [
            present.calendar.date(c) for c in passed_over(present) if c in between
        ]:
            words = (
                f"This leaves out {count(len(missed), 'close')} from {missed[0]}, with no file and nothing marked "
                "paid. " + advice.MARK_HISTORY
            )
            warnings.append(
                Notice(words, code="summary-leaves-out-closes", closes=missed)
            )
    names = "member_id", "payee", "name", "tax_id", _GROSS, "deductions", "net"
    return Summary((*names, *more, "address", *_LATER), listed, warnings)


class _Totals:
    """Members' totals are columns, by place. Other payees are few, and each has a counter."""

    def __init__(self, present: Present) -> None:
        self.log, self.money, size = present.log, present.money, present.log.enrolled()
        self.members: dict[str, Ints] = defaultdict(lambda: zeros(size))
        self.others: dict[tuple[int, int, str], Counter[str]] = defaultdict(Counter)
        self.details: dict[tuple[int, int, str], _Details] = {}
        self.deducted: set[str] = set()
        self._person = cache(self._read_person)
        self._claims = claims(present.register)
        self._claimed = [one for one in self._claims if one.deducted]

    def add(self, run: Run, rows: Payments) -> None:
        reclaimed = (rows.amounts - rows.net) * (rows.reclaimed > 0)
        for one in (one for one in self._claimed if one.close == run.close):
            reclaimed[(rows.keys == one.row) & (rows.reclaimed == 0)] = sum(
                one.deducted.values()
            )
        deducted = {_DEDUCTED + label: n for label, n in rows.deducted.items()}
        self.deducted |= deducted.keys()
        columns = {
            _GROSS: rows.gross,
            _SET_OFF: rows.set_off,
            _RECLAIMED: reclaimed,
            **{what: rows.gross * rows.of_type(what) for what in TYPES},
            **deducted,
        }
        # The member is taxed on what some orders take, so that is in the member's gross and not their payee's.
        passed_on = rows.members_income > 0
        own, columns[_ORDERED] = rows.to(TO_MEMBER) | passed_on, rows.gross * passed_on
        for name, amounts in columns.items():
            if amounts.any():
                np.add.at(self.members[name], rows.place, amounts * own)
        for at in np.flatnonzero(~rows.to(TO_MEMBER)).tolist():
            names = [_ORDERED] if passed_on[at] else columns
            self._of(rows, at).update({name: int(columns[name][at]) for name in names})

    def add_money_back(
        self, present: Present, first: date, last: date, place: int | None
    ) -> None:
        """Adds what came in between two days: repayments in cash, and recoveries of claims."""
        log, register = self.log, present.register
        places = None if place is None else [place]
        repaid = [
            (event, fact)
            for event, fact in log.facts(REPAYMENTS, places=places)
            if first <= event.day <= last and not fact.cancels
        ]
        lives = Directory(log).lives({event.member or 0 for event, _ in repaid})
        for event, fact in repaid:
            account = lives.get(whose := event.member or 0)
            # What was paid after a spouse's own death was reported as the spouse's income.
            ended = account.ended if account and account.last == TO_SPOUSE else None
            if account and ended and ended <= fact.date:
                self._of_person(whose, PAYEES.index(TO_SPOUSE), account.spouse)[
                    _REPAID
                ] += fact.amount
            else:
                self.members[_REPAID][whose] += fact.amount
        for step in register.standing(RECOVERED):
            whose = step.claim or 0
            if first <= step.day <= last and place in (None, whose):
                rows = register.run(step.close, whose).rows
                named = [
                    c.row
                    for c in self._claims
                    if (c.close, c.place) == (step.close, whose)
                ]
                row = rows[
                    rows.keys
                    == (next(iter(named), None) if step.row is None else step.row)
                ]
                if not len(row):
                    self._of_person(whose, PAYEES.index(TO_ESTATE), 0)[_RECOVERED] += (
                        step.total
                    )
                elif row.to(TO_MEMBER)[0]:
                    self.members[_RECOVERED][whose] += step.total
                else:
                    self._of(row, 0)[_RECOVERED] += step.total

    def _of(self, rows: Payments, at: int) -> Counter[str]:
        place, payee, seq = (
            int(one[at]) for one in (rows.place, rows.payee, rows.person)
        )
        return self._of_person(place, payee, seq, int(rows.sent_by[at] or rows.by[at]))

    def _of_person(
        self, place: int, payee: int, seq: int, as_of: int | None = None
    ) -> Counter[str]:
        key, then, now = self._person(seq)
        if PAYEES[payee] == TO_ESTATE and not seq:
            then = heirs_together(Directory(self.log, as_of), place), None, None
        # A label may pass from one executor to another, and two heirs may have one name.
        is_one = PAYEES[payee] in (TO_SPOUSE, TO_ORDER)
        details = now if now[0] == then[0] or (is_one and now[0]) else then
        who = place, payee, key if is_one else "\t".join(one or "" for one in details)
        self.details[who] = details
        return self.others[who]

    def _read_person(self, seq: int) -> tuple[str, _Details, _Details]:
        """Gives what tells a person from the account's others, and their details then and now."""
        if not seq:
            return "", _UNKNOWN, _UNKNOWN
        event, now = self.log.known(seq), Directory(self.log).latest_of(seq)
        found = _details(self.log, np.array([seq, now]))
        then, latest = (found.get(one, ("", _UNKNOWN))[1] for one in (seq, now))
        if event.kind != PAYMENT_ORDERS.name:
            key = found[seq][0] if seq in found else event.key
            versions = self.log.events(event.kind, keys=[event.key], after=seq)
            # Whoever is recorded under another name in a retracted person's place is someone else.
            if latest[0] not in (None, then[0]) and not all(
                one.stands for one in versions
            ):
                return f"{key}\t{then[0]}", then, then
            return key, then, latest
        # A row that varies an order need not repeat its payee's tax ID.
        rows = self.log.facts(PAYMENT_ORDERS, "date", places=[event.member or 0])
        seqs = [one.seq for one, fact in rows if fact.order == label_of(event)]
        given = _details(self.log, np.array(seqs, np.int64))
        for _, details in (given[one] for one in seqs if one in given):
            name, tax_id, address = (
                new or old for new, old in zip(details, latest, strict=True)
            )
            latest = name, tax_id, address
        return label_of(event), then, latest

    def rows(self, deducted: list[str], more: list[str]) -> Iterator[Row]:
        both = self._of_members(deducted, more), self._of_others(deducted, more)
        return map(itemgetter(1), merge(*both, key=itemgetter(0)))

    def _of_members(
        self, deducted: list[str], more: list[str]
    ) -> Iterator[tuple[int, Row]]:
        decimal, gross = lru_cache(2**16)(self.money.decimal), self.members[_GROSS]
        taken = sum((self.members[name] for name in deducted), zeros(len(gross)))
        figures = gross, taken, gross - taken, *(self.members[name] for name in more)
        everyone = np.flatnonzero(
            gross | self.members[_REPAID] | self.members[_RECOVERED]
        )
        for start in range(0, len(everyone), BLOCK):
            places = everyone[start : start + BLOCK]
            seqs = Directory(self.log).members(places)
            seqs = seqs_in_force(self.log, seqs, places, date.today())
            people = _details(self.log, seqs)
            ids, details = zip(
                *(
                    people.get(seq) or (self.log.known(seq).key, _UNKNOWN)
                    for seq in seqs.tolist()
                ),
                strict=True,
            )
            names, tax_ids, addresses = zip(*details, strict=True)
            amounts = [map(decimal, column[places].tolist()) for column in figures]
            early, later = amounts[: -len(_LATER)], amounts[-len(_LATER) :]
            rows = zip(
                ids, repeat(TO_MEMBER), names, tax_ids, *early, addresses, *later
            )
            yield from zip(places.tolist(), rows, strict=True)

    def _of_others(
        self, deducted: list[str], more: list[str]
    ) -> Iterator[tuple[int, Row]]:
        ids = self.log.member_ids({place for place, _, _ in self.others})
        for who, amounts in sorted(self.others.items()):
            (place, payee, _), (name, tax_id, address) = who, self.details[who]
            gross, taken = amounts[_GROSS], sum(amounts[one] for one in deducted)
            sums = gross, taken, gross - taken, *(amounts[one] for one in more)
            figures = list(map(self.money.decimal, sums))
            early, later = figures[: -len(_LATER)], figures[-len(_LATER) :]
            yield (
                place,
                (ids[place], PAYEES[payee], name, tax_id, *early, address, *later),
            )


def _details(log: Log, seqs: Ints) -> dict[int, tuple[str, _Details]]:
    """By event, the key and the details of some people."""
    people: dict[int, tuple[str, _Details]] = {}
    for kind, found in details_at(log, seqs[seqs > 0]):
        column = KINDS[kind].parsed(found.details).column
        details = zip(column("name"), column("tax_id"), column("address"), strict=True)
        people |= zip(found.seqs, zip(found.keys, details, strict=True), strict=True)
    return people
