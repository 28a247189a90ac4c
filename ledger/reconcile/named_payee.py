"""Whom the words of a bank's line name, among those who were paid the same amount."""

import re
from collections.abc import Callable
from functools import cache

from ledger.history.payment_history import PaymentHistory, Sent
from ledger.history.payment_run import Run
from ledger.history.present import Present
from ledger.payments.payees import Payees
from ledger.reconcile.bank_statement import Transaction

_WORD = re.compile(r"\w+")


class Names:
    def __init__(
        self, present: Present, history: PaymentHistory, run: Callable[[int], Run]
    ) -> None:
        """`run` gives a close's payments, which the caller keeps."""
        self.history, self.payees = history, Payees(present, history, restate=False)
        self._run = run
        self._paid_alike = cache(self._read)

    def fit(self, line: Transaction, sent: Sent) -> int | None:
        """How many words of the payee's name the line has; None if it has more of another's."""
        words, close = set(_WORD.findall(line.wording.casefold())), sent.reference.close
        fits = {
            row: _shared(words, name)
            for row, name in self._paid_alike(close, sent.net).items()
        }
        own = fits.get(self._run(close).row_of(sent.reference), 0)
        return own if own == max(fits.values(), default=0) else None

    def _read(self, close: int, net: int) -> dict[int | None, list[str]]:
        """By row, the words of each payee's name."""
        run = self._run(close)
        alike = run.nothing()
        for sending in run.sendings:
            taken = self.history.deducted(run, sending).values()
            alike[sending.rows[sending.amounts - sum(taken) == net]] = True
        return {
            one.row: _WORD.findall((one.instruction.account.name or "").casefold())
            for one in self.payees.of(run, alike)
        }


def _shared(words: set[str], name: list[str]) -> int:
    """An initial counts only beside a whole word."""
    whole = len(words.intersection(word for word in name if len(word) > 1))
    return whole and whole + (name[0][0] in words)
