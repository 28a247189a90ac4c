"""Matching a bank's statement with the ledger's receipts and payments, by reference and amount."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ledger.arithmetic import Flags
from ledger.errors import quoted
from ledger.events.event import RETRACT, Event
from ledger.events.kinds import CANCELS, PAYMENT_STEP
from ledger.facts import CONTRIBUTIONS, KINDS, REPAYMENTS
from ledger.history.payment_runs import COPIED, ISSUED, KINDS_OF_PAYMENT, PAID, RETURNED, Run, Step, cells
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference, References
from ledger.intake.rows import AS_GIVEN, ReadOptions
from ledger.listings.listing import Listing
from ledger.reconcile.bank_statement import Statement, Transaction
from ledger.reconcile.funds import MATCHED, Reconciliation
from ledger.reconcile.statement_files import read_statements
from ledger.store.database import Ledger
from ledger.store.log import E
from ledger.wording import count

UNMATCHED, MISSING, DIFFERS, DUPLICATE, IGNORED = "unmatched", "missing", "differs", "duplicate", "ignored"
_RECEIPTS = (CONTRIBUTIONS.name, REPAYMENTS.name)
_WORD = re.compile(r"\w+(?:[-/.]\w+)*")


class Finding(NamedTuple):
    result: str
    date: date | None
    reference: str | None
    member_id: str | None
    bank: Decimal | None
    ledger: Decimal | None
    note: str


def reconcile_bank(
    ledger: Ledger,
    file: str | os.PathLike[str],
    options: ReadOptions = AS_GIVEN,
    *,
    ignore: Sequence[str] = (),
    everything: bool = False,
) -> Reconciliation:
    """Lists what differs or, with `everything`, what matches too.

    `ignore` excuses unmatched lines that hold one of these texts, such as the bank's charges. `options.first`
    and `options.last` stand in for the dates that the statement covers.
    """
    with ledger.reading() as log:
        present = Present(log)
        statements = read_statements(Path(file), present.money, options)
        days = [day.isoformat() for statement in statements for day in statement.days]
        first, last = str(options.first or min(days, default="9")), str(options.last or max(days, default=""))
        matcher = _Matcher(present, first, last, [text.casefold() for text in ignore if text.strip()])
        results: Counter[str] = Counter()
        rows = []
        for finding in matcher.findings(statements):
            results[finding.result] += 1
            if everything or finding.result not in (MATCHED, IGNORED):
                rows.append(finding)
        warnings = list(_other_accounts(present, statements))
    differences = results.total() - results[MATCHED] - results[IGNORED]
    span = f" from {first} to {last}" * (first <= last)
    counts = ", ".join(f"{number:,} {result}" for result, number in sorted(results.items())) or "no entries"
    summary = [
        *dict.fromkeys(note for statement in statements for note in statement.notes),
        *(f"Statement {quoted(s.name)} does not add up." for s in statements if s.faults),
        f"{count(len(statements), 'statement')}{span}: {counts}. {count(differences, 'difference')}.",
    ]
    return Reconciliation(Listing(Finding._fields, rows), differences, summary, warnings)


def _other_accounts(present: Present, statements: list[Statement]) -> Iterator[str]:
    if bank := present.pool.bank:
        for account in dict.fromkeys(statement.account for statement in statements):
            if account and not bank.iban.endswith(account.replace(" ", "").upper()):
                yield f"A statement is of account {quoted(account)}, but the pool's is {bank.iban}."


def _why(line: Transaction) -> str:
    return f"Reason {line.returned}. " if line.returned else ""


class _Matcher:
    def __init__(self, present: Present, first: str, last: str, ignore: list[str]) -> None:
        self.present, self.log, self.money = present, present.log, present.money
        self.first, self.last, self.ignore = first, last, ignore
        self.references = References.of(present.timeline.founding)
        self.runs: dict[int, Run] = {}
        self.debited: dict[int, Flags] = {}  # by the id of a file's event: the payments seen to leave
        self.credited: set[Reference] = set()
        self.refunded: set[int] = set()  # the ids of returns that came back as one sum
        self.deals: set[Reference] = set()
        self.received: set[int] = set()  # facts' ids
        self.undone: set[str] = set()  # the words of debits that may be receipts going back

    def findings(self, statements: list[Statement]) -> Iterator[Finding]:
        for statement in statements:
            for fault in statement.faults:
                yield Finding("does not add up", None, statement.name, None, None, None, fault)
        lines = [t for s in statements for t in s.transactions if self._covers(t.date)]
        self.undone = {word for line in lines if line.amount < 0 for word in self._returned_words(line)}
        yield from map(self._match, lines)
        yield from self._missing_receipts()
        steps = [Step(event, event.values) for event in self.log.where(E.kind == PAYMENT_STEP)]
        # A copy may have moved a file's date.
        files = {(s.event.date or "", s.values["file"]): s.day for s in steps if s.name in (ISSUED, COPIED)}
        yield from self._missing_payments(files)
        yield from self._missing_returns(steps, files)

    def _covers(self, day: date) -> bool:
        return self.first <= day.isoformat() <= self.last

    def _match(self, line: Transaction) -> Finding:
        shown = line.references[0] if line.references else line.batch[0] if line.batch else None
        found = Finding(UNMATCHED, line.date, shown, None, line.amount, None, line.text)
        if line.currency != self.money.code:
            found = found._replace(note=f"in {line.currency}, not {self.money.code}. {line.text}".strip())
        elif ours := self._ours(line):
            return self._of_ours(line, ours, found._replace(reference=self.references.text(ours)))
        elif receipt := self._of_receipt(line, found):
            return receipt
        if line.returned is not None:
            return found._replace(result=RETURNED, note=f"{_why(line)}{found.note}".strip())
        text = " ".join([*line.references, line.text]).casefold()
        return found._replace(result=IGNORED) if any(part in text for part in self.ignore) else found

    def _ours(self, line: Transaction) -> Reference | None:
        found = self.references.within(" ".join([*line.references, line.text, *line.batch]))
        made = [reference for reference in found if reference.close < self.present.next_close]
        return min(made, key=lambda reference: reference.what == FILE, default=None)

    def _run(self, close: int) -> Run:
        if close not in self.runs:
            self.runs[close] = Run(self.present, close)
        return self.runs[close]

    def _seen(self, run: Run, file: Step) -> Flags:
        if file.event.seq not in self.debited:
            self.debited[file.event.seq] = run.nothing()
        return self.debited[file.event.seq]

    def _compared(self, found: Finding, amount: int, note: str) -> Finding:
        expected = self.money.decimal(amount)
        return found._replace(
            result=MATCHED if found.bank == expected else DIFFERS, ledger=expected, note=note
        )

    def _of_ours(self, line: Transaction, reference: Reference, found: Finding) -> Finding:
        if reference.what == DEAL:
            return self._of_deal(reference, found)
        run = self._run(reference.close)
        if reference.what == FILE:
            return (
                self._of_file(line, run, run.files[reference.place], found)
                if reference.place < len(run.files)
                else found
            )
        cell = reference.place, KINDS_OF_PAYMENT.index(reference.what)
        if reference.place >= len(run.amounts) or (amount := int(run.amounts[cell])) <= 0:
            return found
        steps = {step.name: step for step, attempt in run.history(*cell) if attempt == reference.attempt}
        if line.amount > 0:
            found = self._compared(self._named(found, reference.place), amount, "returned, as recorded")
            if reference in self.credited:
                return found._replace(result=DUPLICATE, note="returned twice")
            self.credited.add(reference)
            repaid = self.log.standing([REPAYMENTS.name], E.key == found.reference)
            by_hand = [event.seq for event in repaid if CANCELS not in event.values]
            self.received.update(by_hand)
            if RETURNED in steps or by_hand:
                return found
            if not steps.keys() & {ISSUED, PAID}:
                return found._replace(result=UNMATCHED, note="came back, but was never issued")
            if found.result == DIFFERS:
                return found._replace(note=f"{_why(line)}came back, but not for the amount that was paid")
            remedy = f"Run `tontine payment returned {found.reference} --date {line.date}`."
            return found._replace(result=RETURNED, note=_why(line) + remedy)
        found = self._compared(found, -amount, reference.what)
        if (sent := steps.get(ISSUED) or steps.get(PAID)) is None:
            found = found._replace(result=UNMATCHED, note="paid by the bank, but never issued")
        elif self._seen(run, sent)[cell]:
            found = found._replace(result=DUPLICATE, note="paid twice")
        else:
            self._seen(run, sent)[cell] = True
        return found if found.result == MATCHED else self._named(found, reference.place)

    def _named(self, found: Finding, place: int) -> Finding:
        return found._replace(member_id=self.log.member_ids([place])[place])

    def _of_file(self, line: Transaction, run: Run, file: Step, found: Finding) -> Finding:
        """One debit for a whole file, which may have gone as a copy that left some payments out."""
        if line.amount > 0:
            for step in run.steps:
                fits = step.name == RETURNED and self.money.decimal(step.values["total"]) == line.amount
                if fits and step.event.seq not in self.refunded:
                    self.refunded.add(step.event.seq)
                    return found._replace(result=MATCHED, ledger=line.amount, note="returned, as recorded")
            note = "Ask the bank which of this file's payments came back, and run `tontine payment returned`."
            return found._replace(result=RETURNED, note=note)
        versions = [
            s for s in run.steps if s.name in (ISSUED, COPIED) and s.values["file"] == file.values["file"]
        ]
        sent = next((s for s in versions if self.money.decimal(-s.values["total"]) == line.amount), file)
        seen, covered = self._seen(run, file), run.covered(sent)
        found = self._compared(
            found, -sent.values["total"], f"a file of {count(sent.values['count'], 'payment')}"
        )
        if (seen & covered).any():
            return found._replace(result=DUPLICATE, note="the file was paid twice")
        seen |= covered
        return found

    def _of_deal(self, reference: Reference, found: Finding) -> Finding:
        funds, lines = self.present.timeline.funds, self.present.closes[reference.close].record.funds
        if reference.place >= len(funds) or (fund := funds[reference.place]) not in lines:
            return found
        found = self._compared(found, -lines[fund].dealt, f"dealing in {fund}")
        if reference in self.deals:
            return found._replace(result=DUPLICATE)
        self.deals.add(reference)
        return found

    def _words(self, line: Transaction) -> list[str]:
        whole = [*line.references, line.text]
        words = [*whole, *_WORD.findall(" ".join(whole))[:100]]
        return [word for word in dict.fromkeys(words) if word and word.isprintable()]

    def _returned_words(self, line: Transaction) -> list[str]:
        return [] if self._ours(line) else self._words(line)

    def _of_receipt(self, line: Transaction, found: Finding) -> Finding | None:
        words = self._words(line)
        latest = {(e.kind, e.key): e for e in self.log.where(E.kind.in_(_RECEIPTS), E.key.in_(words))}
        # A number in a narrative may be anything, so there the amount must agree too.
        named = [
            event
            for event in latest.values()
            if self._amount(event) == abs(line.amount)
            or event.key in (*line.references, line.text)
            or not event.key.isdecimal()
        ]
        if not named and line.amount > 0:  # the payer quoted their member ID
            places = self.log.places(words).values()
            theirs = self.log.standing(_RECEIPTS, E.member.in_(places)) if places else ()
            named = [e for e in theirs if self._is_expected(e) and self._amount(e) == line.amount]
            named = [e for e in named if e.seq not in self.received]
        if not named:
            return None
        event = min(named, key=lambda e: (self._amount(e) != abs(line.amount), e.seq in self.received))
        values, noun, stands = event.values, KINDS[event.kind].singular, event.action != RETRACT
        found = found._replace(
            reference=values.get("reference", found.reference), member_id=values["member_id"]
        )
        if line.amount < 0:
            if stands and self._amount(event) != -line.amount:
                note = f"money out that quotes a {noun}, but is not for its amount"
                return found._replace(result=DIFFERS, ledger=self._amount(event), note=note)
            if stands:
                note = f"The {noun} went back. Run `tontine retract fact {event.seq} --reason TEXT`."
                return found._replace(result=RETURNED, ledger=self._amount(event), note=note)
            return self._compared(found, -values["amount"], f"{noun} that went back, and is retracted")
        if not stands and event.key not in self.undone:
            return found._replace(note=f"its {noun} was retracted")
        found = self._compared(found, values["amount"], noun)
        if event.seq in self.received:
            return found._replace(result=DUPLICATE, note=f"one {noun} is recorded, but it came twice")
        self.received.add(event.seq)
        return found

    def _amount(self, receipt: Event) -> Decimal:
        return self.money.decimal(receipt.values["amount"])

    def _is_expected(self, receipt: Event) -> bool:
        return self.first <= (receipt.date or "") <= self.last and CANCELS not in receipt.values

    def _missing_receipts(self) -> Iterator[Finding]:
        for event in self.log.standing(_RECEIPTS, E.date >= self.first, E.date <= self.last):
            if event.seq not in self.received and self._is_expected(event):
                values, amount = event.values, self._amount(event)
                day, reference = date.fromisoformat(values["date"]), values.get("reference")
                note = f"{KINDS[event.kind].singular} recorded, but not on the statement"
                yield Finding(MISSING, day, reference, values["member_id"], None, amount, note)

    def _run_on(self, close: str) -> Run:
        return self._run(self.present.calendar.dealing(date.fromisoformat(close)))

    def _missing_payments(self, files: dict[tuple[str, int], date]) -> Iterator[Finding]:
        for (close, number), day in files.items():
            if self._covers(day):
                run = self._run_on(close)
                file = run.files[number - 1]
                unseen = run.outstanding(file) & ~self._seen(run, file)
                for some in cells(unseen):
                    ids = self.log.member_ids({row for row, _ in some})
                    for cell in some:
                        amount = self.money.decimal(-int(run.amounts[cell]))
                        note = "issued, but not on the statement"
                        yield Finding(MISSING, day, run.reference(*cell), ids[cell[0]], None, amount, note)

    def _missing_returns(self, steps: list[Step], files: dict[tuple[str, int], date]) -> Iterator[Finding]:
        """A return that never happened lets a payment be made twice, with both debits matching."""
        for step in steps:
            if step.name != RETURNED or not self._covers(step.day) or step.event.seq in self.refunded:
                continue
            run = self._run_on(close := step.event.date or "")
            for cell in (cell for some in cells(run.covered(step)) for cell in some):
                earlier = [(s, n) for s, n in run.history(*cell) if s.event.seq < step.event.seq]
                sent, attempt = [(s, n) for s, n in earlier if s.name in (ISSUED, PAID)][-1]
                reference = Reference(run.close, KINDS_OF_PAYMENT[cell[1]], cell[0], attempt)
                left_on = files[close, sent.values["file"]] if sent.name == ISSUED else sent.day
                never_left = self._covers(left_on) and not self._seen(run, sent)[cell]
                if reference not in self.credited and not never_left:
                    text, amount = self.references.text(reference), self.money.decimal(int(run.amounts[cell]))
                    note = "recorded as returned, but no money came back on the statement"
                    yield self._named(Finding(MISSING, step.day, text, None, None, amount, note), cell[0])
