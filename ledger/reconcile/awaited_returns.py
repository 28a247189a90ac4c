"""Matches, by amount, day and name, the recorded returns whose money no entry has quoted."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache

from ledger.payments.addressing import instructions_of
from ledger.reconcile.bank_statement import Transaction
from ledger.reconcile.findings import MISSING, Finding
from ledger.reconcile.payments import CLEARING, RECORDED, Payments
from ledger.register.register import Register, Sent
from ledger.register.rows import RETURNED
from ledger.wording import some_of

_RECENT = 3  # closes, among whose payments a return is looked for
_CAME_BACK = re.compile(
    r"\b(return(ed|s)?|rtn|arucs|unapplied|unpaid|rejected|dishonou?r(ed)?|retourn?é?|rückgabe)\b",
    re.IGNORECASE,
)


def came_back(line: Transaction) -> bool:
    """Says whether the bank marks money in as a return, or its words say so."""
    says = line.returned is not None or _CAME_BACK.search(line.wording)
    return bool(says) and line.amount > 0 and not line.assumed


def _near(line: Transaction, returns: list[tuple[date, Sent]]) -> list[Sent]:
    return [sent for day, sent in returns if abs((line.date - day).days) <= CLEARING]


class AwaitedReturns:
    """For use once `payments` has matched the entries that do quote a reference."""

    def __init__(self, payments: Payments) -> None:
        self.payments = payments
        self.register, self.span = payments.register, payments.span
        self.money, self.references = payments.money, payments.references
        self.names = Names(self.register)

    def match(self, lines: dict[int, Transaction]) -> dict[int, Finding]:
        """Credits that say they came back but quote nothing, each with a recorded return of its amount and day."""
        back = {at: line for at, line in lines.items() if came_back(line)}
        awaited, found = list(self._awaited()) if back else [], {}
        # Lines that name their payee go first, so that no other line takes their return.
        pairs = [
            (fit, at, sent)
            for at, line in back.items()
            for sent in _near(line, awaited)
            if self.money.decimal(sent.net) == line.amount
            and (fit := self.names.fit(line, sent)) is not None
        ]
        for _, at, sent in sorted(pairs, key=lambda pair: -pair[0]):
            if at not in found and sent.key not in self.payments.credited:
                self.payments.credited.add(sent.key)
                text = self.references.text(sent.reference)
                finding = Finding.unmatched(back[at])._replace(reference=text)
                found[at] = self.payments.named(finding, sent.reference.place)
        for at, line in back.items():
            rest = [
                s for s in _near(line, awaited) if s.key not in self.payments.credited
            ]
            total = self.money.decimal(sum(sent.net for sent in rest))
            if at not in found and len(rest) > 1 and total == line.amount:
                self.payments.credited.update(sent.key for sent in rest)
                found[at] = Finding.unmatched(line)
        return {at: found[at].compared(back[at].amount, RECORDED) for at in found}

    def hint(self, line: Transaction, closes: int) -> str:
        """Names the recent payments that an unrecorded return may be. The bank's word still decides."""
        recent = range(max(closes - _RECENT, 0), closes) if came_back(line) else ()
        net = int(line.amount / self.money.decimal(1))
        if found := self.names.likely(line, net, recent):
            return f" These have its amount and name: {some_of(found)}."
        return ""

    def missing(self) -> Iterator[Finding]:
        """Finds the returns that never came. One would let a payment be made twice, with both debits matching."""
        note = "recorded as returned, but no money came back on the statement"
        for day, sent in self._awaited():
            text = self.references.text(sent.reference)
            amount = self.money.decimal(sent.net)
            yield self.payments.named(
                Finding(MISSING, day, text, None, None, amount, note),
                sent.reference.place,
            )

    def _awaited(self) -> Iterator[tuple[date, Sent]]:
        """The recorded returns, with their days, whose money this statement has yet to show."""
        for step in self.register.steps:
            if (
                step.name != RETURNED
                or not self.span.covers(step.day)
                or step.seq in self.payments.refunded
            ):
                continue
            for sent in self.register.returned_in(step):
                could_be_seen = self.span.covers(sent.day) or step.day < sent.day
                never_left = could_be_seen and not self.payments.was_seen_to_leave(sent)
                if sent.key not in self.payments.credited and not never_left:
                    yield step.day, sent


_WORD = re.compile(r"\w+")


class Names:
    def __init__(self, register: Register) -> None:
        self.register = register
        self._paid_alike = cache(self._read)

    def fit(self, line: Transaction, sent: Sent) -> int | None:
        """Counts how many words of the payee's name the line has, or None if it has more of another's."""
        words, close = set(_WORD.findall(line.wording.casefold())), sent.reference.close
        fits = {
            row: _shared(words, name)
            for row, name in self._paid_alike(close, sent.net).items()
        }
        own = fits.get(self.register.references.text(sent.reference), 0)
        return own if own == max(fits.values(), default=0) else None

    def likely(self, line: Transaction, net: int, closes: Iterable[int]) -> list[str]:
        """Gives the payments sent for some closes that have a line's amount, and the most of a name that it has."""
        words = set(_WORD.findall(line.wording.casefold()))
        fits = {
            reference: _shared(words, name)
            for close in closes
            for reference, name in self._paid_alike(close, net).items()
        }
        best = max(fits.values(), default=0)
        return [reference for reference, fit in fits.items() if best and fit == best]

    def _read(self, close: int, net: int) -> dict[str, list[str]]:
        """By reference, the words of each payee's name."""
        run = self.register.whole_run(close)
        alike = run.rows[(run.rows.sent_by > 0) & (run.rows.net == net)]
        return {
            one.reference: _WORD.findall((one.account.name or "").casefold())
            for one in instructions_of(run, alike)
        }


def _shared(words: set[str], name: list[str]) -> int:
    """An initial counts only beside a whole word."""
    whole = len(words.intersection(word for word in name if len(word) > 1))
    return whole and whole + (name[0][0] in words)
