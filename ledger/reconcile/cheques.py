"""Matches the cheques that a bank has paid. It shows the number on the paper, and never the pool's reference."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from ledger.periods import months_after
from ledger.reconcile.bank_statement import Transaction
from ledger.reconcile.findings import DUPLICATE, UNMATCHED, Finding
from ledger.reconcile.payments import Payments
from ledger.register.register import Sent
from ledger.register.rows import PAID
from ledger.store.mark import standing_mark

_CHEQUE = re.compile(r"\b(ch[eè]que|check(?! ?card)|chq|chk)(?![a-z])", re.IGNORECASE)
_STALE = 6  # months, after which a bank need not pay one


def match_cheques(
    payments: Payments, lines: dict[int, Transaction]
) -> dict[int, Finding]:
    """Gives each line the latest payment of its amount that was made without a file, and that no other line has."""
    presented = sorted(
        (line.date, at)
        for at, line in lines.items()
        if line.amount < 0 and line.returned is None and _CHEQUE.search(line.wording)
    )
    if not presented:
        return {}
    written: dict[Decimal, list[Sent]] = defaultdict(list)
    for sent in _written(payments, months_after(presented[0][0], -_STALE)):
        written[payments.money.decimal(-sent.net)].append(sent)
    found, numbered = {}, set[tuple[str, Decimal]]()
    mark = standing_mark(payments.present.log)
    for day, at in presented:
        line = lines[at]
        finding = Finding.unmatched(line)
        fitting = [
            sent
            for sent in written[line.amount]
            if months_after(day, -_STALE) <= sent.day <= day
            and sent.key not in payments.debited
        ]
        # A restored ledger lacks the cheques written since its backup, and level pensions make each like the last.
        is_in_doubt = (
            mark and fitting and max(s.day for s in fitting) < mark.since <= day
        )
        if (line.wording, line.amount) in numbered:
            found[at] = finding.found_to_be(DUPLICATE, "the cheque was paid twice")
        elif is_in_doubt:
            note = f"It may be a cheque from before the backup, or one written since. {line.text}"
            found[at] = finding.found_to_be(UNMATCHED, note)
        elif fitting:
            sent = max(fitting, key=lambda sent: sent.day)
            payments.debited.add(sent.key)
            found[at] = finding.compared(
                line.amount, f"a cheque of {sent.day}, known by its amount"
            )._replace(reference=payments.references.text(sent.reference))
            if any(map(str.isdigit, line.wording)):
                numbered.add((line.wording, line.amount))
    return found


def _written(payments: Payments, since: date) -> Iterator[Sent]:
    """Gives those that stand. One that was stopped, and so recorded as returned, should not be paid."""
    register = payments.register
    for step in register.steps:
        if step.name == PAID and step.day >= since and not step.had_gone:
            run = register.whole_run(step.close)
            standing = (run.rows.sent_by == step.seq) & run.rows.in_state(PAID)
            for at in np.flatnonzero(standing).tolist():
                yield register.sending(run, at)
