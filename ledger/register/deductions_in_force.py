"""Gathers from the log the deductions that bear on one close's payments."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ledger.arithmetic import distinct
from ledger.facts.deductions import TAX
from ledger.register.deduction_rows import deduction_rows
from ledger.register.directory import Directory
from ledger.register.plan_facts import Deductions, OneOff, PayeeDeduction
from ledger.register.rows import TO_MEMBER, TO_SPOUSE
from ledger.store.log import Log


@lru_cache(maxsize=2**14)
def _fraction(rate: str | None) -> Fraction:
    return Fraction(Decimal(rate or 0))


class DeductionsInForce:
    """Of some members, or of all, as they stood at the event `as_of`."""

    def __init__(
        self,
        log: Log,
        close: date,
        places: range | list[int] | None,
        as_of: int,
    ) -> None:
        self._rows = read = deduction_rows(log, places, as_of)
        # These are the rows for a pension that the close has reached, and the few that are looked at one by one.
        self._regular, singly = (
            np.array(flags, np.bool_)[read.which]
            for flags in (
                [not one.payee and one.date <= str(close) for one in read.terms],
                [bool(one.payee) or one.life == TO_SPOUSE for one in read.terms],
            )
        )
        self._regular &= read.amount >= 0
        few = np.flatnonzero(singly | (read.amount < 0))
        theirs = read.place[few].tolist()
        lives = Directory(log, as_of).lives(set(theirs)) if theirs else {}
        self.of_payees: dict[int, list[PayeeDeduction]] = defaultdict(list)
        sums: dict[object, OneOff] = {}
        for at in sorted(
            few.tolist(), key=lambda at: (read.terms[read.which[at]].date, read.seq[at])
        ):
            text, life, label, rate, payee = read.terms[read.which[at]]
            seq, place, amount = (int(column[at]) for column in read[:3])
            day, account = date.fromisoformat(text), lives.get(place)
            one = OneOff(
                seq, place, label or TAX, amount, life or TO_MEMBER, payee or None, day
            )
            if payee and account and account.ended:
                # No later close has anything for them, so the date does not count.
                one = one._replace(first=date.min)
            elif (
                not payee
                and life == TO_SPOUSE
                and not (account and account.married <= text)
            ):
                self._regular[at], one = False, one._replace(last=date.min)
            if amount < 0:
                sums[seq] = one
            elif payee:
                row = PayeeDeduction(payee, one.label, day, _fraction(rate), amount)
                self.of_payees[place].append(row)
                # An order's amount is of each income. An estate's is taken once, and its latest row counts.
                if one.first == date.min:
                    sums[place, payee, one.label] = one
        self.one_offs = [one for one in sums.values() if one.amount]

    def of_pensions(self) -> list[Deductions]:
        """Gives, for each life and label, each member's last row that the close has reached."""
        read, found = self._rows, []
        whose = [(one.life or TO_MEMBER, one.label or TAX) for one in read.terms]
        days = np.array([date.fromisoformat(t.date).toordinal() for t in read.terms])
        for life, label in dict.fromkeys(whose):
            is_theirs = np.array([one == (life, label) for one in whose])
            at = np.flatnonzero(self._regular & is_theirs[read.which])
            if not len(at):
                continue
            at = at[np.lexsort((-read.seq[at], days[read.which[at]], read.place[at]))]
            at = at[np.diff(read.place[at], append=-1) != 0]
            used, which = distinct(read.which[at])
            rates = [_fraction(read.terms[one].rate) for one in used.tolist()]
            found.append(
                Deductions(life, label, read.place[at], read.amount[at], which, rates)
            )
        return found
