"""Sets the payments that are ready beside the last run's, in lines that lead from that run's total to this one's.

A round is the regular incomes of one close, or of one of its instalments. Each is compared with the round before it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.close.columns import OWN_CORRECTION, income_change
from ledger.facts.bank_account import Account
from ledger.history.references import INCOME
from ledger.payments.addressing import instructions_of
from ledger.payments.instruction import Instruction
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import Proposal
from ledger.register.directory import Directory
from ledger.register.rows import DEDUCTED, NONE, SENT, TO_ESTATE, TO_MEMBER, Payments
from ledger.register.run import Run
from ledger.wording import count

# What a line is, in the order in which they are listed.
NOT_REPEATED, FURTHER, SHARED = "not repeated", "further pay day", "shared"
NEW, STOPPED, CHANGED, IRREGULAR = "new", "stopped", "changed", "not regular"
_OWN_CAUSES = [
    income_change(cause)
    for cause in ("choices", "bereavement", "guarantee_ended", "life_event")
]
_OUTLYING = 0.05  # this far from the middle change, one is listed whatever its cause


class Line(NamedTuple):
    """Amounts are net, in minor units. A line for many people has no `payment`."""

    what: str
    why: str
    previous: int | None
    amount: int | None
    payment: Instruction | None = None
    pay_day: date | None = None

    @property
    def change(self) -> int:
        return (self.amount or 0) - (self.previous or 0)


@dataclass(frozen=True)
class Round:
    run: Run
    instalment: int
    rows: Payments

    @property
    def when(self) -> tuple[int, int]:
        return self.run.close, self.instalment

    @cached_property
    def lines(self) -> Ints:
        return _lines(self.rows)

    def find(self, rows: Payments) -> Ints:
        """Gives for each of some other round's rows the same person's row here, or -1."""
        if not len(self.rows):
            return zeros(len(rows)) - 1
        at = np.minimum(self.lines.searchsorted(_lines(rows)), len(self.rows) - 1)
        return np.where(self.lines[at] == _lines(rows), at, -1)


def _lines(rows: Payments) -> Ints:
    return rows.place << 8 | rows.part


def _is_regular(rows: Payments) -> Flags:
    return rows.of_type(INCOME) & ~rows.to(TO_ESTATE)


class Rounds:
    """Finds the rounds that have been sent."""

    def __init__(self, payroll: Payroll) -> None:
        self.register, self._pay_days = payroll.register, payroll.pool.pay_days
        self._closes = {step.close for step in self.register.steps if step.name in SENT}
        self.sent = cache(self._sent)

    def _sent(self, close: int, places: range | None = None) -> dict[int, Round]:
        if close not in self._closes:
            return {}
        run = (
            self.register.run(close, places)
            if places
            else self.register.whole_run(close)
        )
        rows = run.rows[_is_regular(run.rows) & (run.rows.sent_by > 0)]
        rows = rows[np.diff(rows.payments, append=-1) != 0]  # each one's last turn
        return {
            number: Round(run, number, rows[rows.instalment == number])
            for number in np.unique(rows.instalment).tolist()
        }

    def before(self, close: int, instalment: int) -> Round | None:
        for earlier in sorted((c for c in self._closes if c <= close), reverse=True):
            found = [
                r for r in self.sent(earlier).values() if r.when < (close, instalment)
            ]
            if found:
                return found[-1]
        return None

    def _just_before(self, run: Run, instalment: int) -> Round | None:
        """If some of a run's members were in the very last round, no one else's rows need be read to find it."""
        if instalment > 1:
            return self.sent(run.close, run.places).get(instalment - 1)
        days = self._pay_days.of(run.close - 1) if self._pay_days and run.close else ()
        return self.sent(run.close - 1, run.places).get(len(days))

    def previous(self, proposal: Proposal) -> Ints:
        """Gives what each row's payee was sent in the round before its own, or -1."""
        rows = proposal.rows
        nets, regular = zeros(len(rows)) - 1, _is_regular(rows)
        for number in np.unique(rows.instalment[regular]).tolist():
            run = proposal.run
            last = self._just_before(run, number) if run.places else None
            if last := last or self.before(run.close, number):
                mine = regular & (rows.instalment == number)
                at = last.find(rows[mine])
                nets[mine] = np.where(at < 0, -1, last.rows.net[at])
        return nets

    def total(self, last: Round) -> int:
        """Gives the total of the run that a round went in, with all else that its files held."""
        steps = [last.run.steps[seq] for seq in np.unique(last.rows.sent_by).tolist()]
        files = [self.register.file_of(step) for step in steps]
        by_hand = [
            step.seq for step, file in zip(steps, files, strict=True) if not file
        ]
        totals = {file.reference: file.net() for file in files if file}
        return sum(totals.values()) + int(
            last.rows.net[np.isin(last.rows.sent_by, by_hand)].sum()
        )


class Comparison:
    """`chosen` flags the rows of each proposal that make this run."""

    def __init__(
        self, payroll: Payroll, proposals: Sequence[Proposal], chosen: Sequence[Flags]
    ) -> None:
        self.payroll, self.present = payroll, payroll.present
        self.money, self.rounds = self.present.money, Rounds(payroll)
        self._proposals = {one.run.close: one for one in proposals}
        self.coming: list[Round] = []
        self._others: list[tuple[Run, Payments]] = []
        for proposal, flags in zip(proposals, chosen, strict=True):
            run, rows = proposal.run, proposal.rows[flags]
            begun = np.isin(rows.instalment, self._begun(run, rows))
            regular = _is_regular(rows) & ~begun
            self.coming += [
                Round(run, number, rows[regular & (rows.instalment == number)])
                for number in np.unique(rows.instalment[regular]).tolist()
            ]
            self._others.append((run, rows[~regular]))
        first = self.coming[0].when if self.coming else (self.present.next_close, 0)
        self.last = self.rounds.before(*first)
        self.last_total = self.rounds.total(self.last) if self.last else 0
        nets = [
            one.rows.net[flags] for one, flags in zip(proposals, chosen, strict=True)
        ]
        self.count, self.total = sum(map(len, nets)), sum(int(n.sum()) for n in nets)

    def _begun(self, run: Run, ready: Payments) -> list[int]:
        """Gives the rounds of a close that have had their run. A few cheques that went ahead of the file are not it."""
        regular = ready[_is_regular(ready)]
        return [
            number
            for number, gone in self.rounds.sent(run.close).items()
            if len(gone.rows) > (regular.instalment == number).sum()
            or any(run.steps[seq].file for seq in set(gone.rows.sent_by.tolist()))
        ]

    def lines(self) -> Iterator[Line]:
        last = self.last
        recurs = int(last.rows.net.sum()) if last and self.coming else 0
        if self.last_total != recurs:
            why = (
                "What the last run held besides regular incomes"
                if self.coming
                else "The last run's payments: no round of incomes is due"
            )
            yield Line(NOT_REPEATED, why, self.last_total - recurs, None)
        for number, coming in enumerate(self.coming):
            if number and last:
                why = f"The same {count(len(last.rows), 'income')} again"
                total = int(last.rows.net.sum())
                yield Line(FURTHER, why, None, total, None, self._day(coming))
            yield from self._compared(last or Round(coming.run, 0, NONE), coming)
            last = coming
        for run, rows in self._others:
            yield from self._irregular(run, rows)

    def _day(self, coming: Round) -> date:
        return self.payroll.pay_day(coming.run.close, coming.instalment)

    def _compared(self, last: Round, coming: Round) -> Iterator[Line]:
        run, day, at = coming.run, self._day(coming), last.find(coming.rows)
        now, then = coming.rows[at >= 0], last.rows[at[at >= 0]]
        others = self._other_changes(last.run, then, run, now)
        shared = self._shared(last, coming, then, now, ~now.only([*others]))
        if shared.any():
            was, total = (int(rows.net[shared].sum()) for rows in (then, now))
            yield Line(
                SHARED, _spread(then[shared], now[shared]), was, total, None, day
            )
        new = coming.rows[at < 0]
        for one, payment in enumerate(instructions_of(run, new)):
            to = "" if new[[one]].to(TO_MEMBER)[0] else f"To the {payment.payee}. "
            why = "Not paid in the last run" if len(last.rows) else "The first run"
            yield Line(NEW, to + why, None, payment.net, payment, day)
        yield from self._stopped(last, coming)
        changed = now.only([*others]) | ((now.gross != then.gross) & ~shared)
        rows = np.flatnonzero(changed).tolist()
        for one, payment in zip(rows, instructions_of(run, now[changed]), strict=True):
            why = "; ".join(self._figures(then, now, one) + others.get(one, []))
            yield Line(CHANGED, why, int(then.net[one]), payment.net, payment, day)

    def _other_changes(
        self, earlier: Run, then: Payments, run: Run, now: Payments
    ) -> dict[int, list[str]]:
        """Gives the rows that differ in more than their gross and what follows from it, with any words on the payee."""
        differs = now.set_off != then.set_off
        old, new = then.amounts.astype(float), now.amounts.astype(float)
        for label in now.deducted | then.deducted:
            was, taken = (_deducted(rows, label) for rows in (then, now))
            at_one_rate = abs(taken * old - was * new) <= old + new  # but for rounding
            differs |= (taken != was) & ~(at_one_rate & (old != new))
        found: dict[int, list[str]] = {
            at: [] for at in np.flatnonzero(differs).tolist()
        }
        moved = (now.person != then.person) | (now.payee != then.payee)
        pairs = instructions_of(earlier, then[moved]), instructions_of(run, now[moved])
        for at, one, other in zip(np.flatnonzero(moved).tolist(), *pairs, strict=True):
            if words := _of_payee(one, other):
                found[at] = words
        return found

    def _shared(
        self, last: Round, coming: Round, then: Payments, now: Payments, plain: Flags
    ) -> Flags:
        """Flags the incomes that moved only by what the close did to everyone, unless they are too few to call that."""
        moved = plain & (now.gross != then.gross)
        for close in range(last.run.close + 1, coming.run.close + 1):
            columns = self.present.closes.columns(close, [*_OWN_CAUSES, OWN_CORRECTION])
            own = sum(columns[name] for name in _OWN_CAUSES)
            assert isinstance(own, np.ndarray)
            # What the causes leave over by rounding is booked as a choice.
            moved &= abs(own[now.place]) <= 2 + then.gross // 1000
            moved &= columns[OWN_CORRECTION][now.place] == 0
        if moved.any():
            rises = now.gross / np.maximum(then.gross, 1)
            moved &= abs(rises - np.median(rises[moved])) <= _OUTLYING
        return moved if moved.sum() > max(1, plain.sum() // 2) else now.only([])

    def _figures(self, then: Payments, now: Payments, at: int) -> list[str]:
        pairs = {
            "gross": (then.gross, now.gross),
            "set off": (then.set_off, now.set_off),
        }
        named = [*pairs.items()] + [
            (label, (_deducted(then, label), _deducted(now, label)))
            for label in then.deducted | now.deducted
        ]
        grouped = self.money.grouped
        return [
            f"{name} {grouped(int(old[at]))} to {grouped(int(new[at]))}"
            for name, (old, new) in named
            if old[at] != new[at]
        ]

    def _stopped(self, last: Round, coming: Round) -> Iterator[Line]:
        if not len(gone := last.rows[coming.find(last.rows) < 0]):
            return
        proposal, why = self._proposals[coming.run.close], defaultdict[int, str](str)
        rows, recorded = proposal.rows, coming.run.rows
        for place, lives in (
            Directory(self.present.log).lives(gone.place.tolist()).items()
        ):
            why[place] = f"Died on {lives.ended or lives.died}"
        theirs = recorded[recorded.of_type(INCOME) & recorded.of_members(gone.place)]
        for at, place in enumerate(theirs.place.tolist()):
            why[place] = why[place] or f"This income is {theirs.state_of(at)}"
        waiting = rows.of_type(INCOME) & (rows.instalment == coming.instalment)
        for at in np.flatnonzero(waiting & rows.of_members(gone.place)).tolist():
            status, reason = proposal.standing(at)
            place = int(rows.place[at])
            if not why[place].startswith("Died"):
                why[place] = (
                    f"{status.capitalize()}: {reason}" if reason else "No longer paid"
                )
        for place, was in zip(
            gone.place.tolist(), instructions_of(last.run, gone), strict=True
        ):
            yield Line(
                STOPPED, why[place] or "No income at this close", was.net, None, was
            )

    def _irregular(self, run: Run, rows: Payments) -> Iterator[Line]:
        for at, payment in enumerate(instructions_of(run, rows)):
            one, number = rows[[at]], int(rows.instalment[at])
            words = [
                f"{payment.type.replace('_', ' ').capitalize()} to the {payment.payee}"
            ]
            if one.attempt[0] > 1:
                words.append("reissued")
            elif _is_regular(one)[0]:
                words.append(f"left from the close of {run.date}")
            last = (
                self.rounds.before(run.close, number) if _is_regular(one)[0] else None
            )
            if last and (was := int(last.find(one)[0])) >= 0:
                then = last.rows[[was]]
                words += self._figures(then, one, 0)
                words += self._other_changes(last.run, then, run, one).get(0, [])
            day = self.payroll.pay_day(run.close, number)
            yield Line(IRREGULAR, "; ".join(words), None, payment.net, payment, day)


def _deducted(rows: Payments, label: str) -> Ints:
    return rows.column(DEDUCTED + label)


def _of_payee(was: Instruction, now: Instruction) -> list[str]:
    words = []
    if (was.payee, was.account.name) != (now.payee, now.account.name):
        words.append(f"payee {was.name} ({was.payee}) to {now.name} ({now.payee})")
    if (old := account_words(was.account)) != (new := account_words(now.account)):
        words.append(f"account {old} to {new}")
    if now.account.by_hand and was.address != now.address:
        words.append(f"address {was.address or 'none'} to {now.address or 'none'}")
    return words


def account_words(account: Account) -> str:
    """Gives all that decides where the money goes."""
    way = account.by_hand and f"paid by {account.by_hand}"
    more = ", ".join(filter(None, [account.bic, account.account_type, way]))
    return (account.number or "none") + (f" ({more})" if more else "")


def _spread(then: Payments, now: Payments) -> str:
    rises = now.gross / then.gross - 1
    low, high = (f"{one:+.1%}" for one in (rises.min(), rises.max()))
    by = low if low == high else f"between {low} and {high}"
    return f"The close moved {count(len(now), 'income')} by {by}"
