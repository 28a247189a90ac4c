"""Matches the entries that quote one of the pool's own references: a payment, a file or a trade."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache

from ledger.advice.books import (
    WHICH_CAME_BACK,
    mark_file_paid,
    record_paid,
    record_return,
)
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference
from ledger.payments.return_meanings import CLOSED, DEATH
from ledger.payments.return_meanings import DUPLICATE as DUPLICATE_REASON
from ledger.reconcile.bank_statement import Transaction
from ledger.reconcile.findings import (
    DIFFERS,
    DUPLICATE,
    MATCHED,
    MISSING,
    RETURNED,
    UNMATCHED,
    Finding,
    Span,
)
from ledger.reconcile.quoting import Quoted, Quoting
from ledger.reconcile.receipts import ReceiptMatching
from ledger.reconcile.return_reasons import reasons_for
from ledger.reconcile.trades import Trades
from ledger.register import rows
from ledger.register.register import PaymentFile, Register, Sent
from ledger.register.rows import DUE, PAID
from ledger.register.steps import Step
from ledger.store.queries import batches
from ledger.wording import count

CLEARING = 4  # days, within which a file's debit that quotes nothing may be known by its amount
_QUOTING_FORMATS = (
    "csv",
    "pain.001",
)  # whose debit can be relied on to carry the file's reference
_UNDONE = "debited twice, and once put back"
RECORDED = "returned, as recorded"


def why(line: Transaction) -> str:
    return f"Reason {line.returned}. " if line.returned else ""


def says_closed(line: Transaction, present: Present) -> bool:
    """Says whether the bank's code or words say that the payee's account is closed, as in a file of returns."""
    return _says(CLOSED, line, present)


def _says(meaning: str, line: Transaction, present: Present) -> bool:
    reasons = reasons_for(line.returned or "", line.wording, present.pool.country)
    return any(reason.meaning == meaning for reason in reasons)


class Payments:
    def __init__(
        self,
        present: Present,
        register: Register,
        span: Span,
        receipts: ReceiptMatching,
    ) -> None:
        self.present, self.register, self.span, self.receipts = (
            present,
            register,
            span,
            receipts,
        )
        self.money, self.references = present.money, register.references
        self.findings: dict[int, Finding] = {}  # by line
        # These hold the keys of what has left, and come back, on lines of its own.
        self.debited: set[tuple[Reference, int]] = set()
        self.credited: set[tuple[Reference, int]] = set()
        self.files: dict[Reference, int] = {}  # debited whole, and in which version
        self.rejected: set[Reference] = set()  # left out of a file's debit by the bank
        # These are the lines that debit one again.
        self.repeats: dict[Reference, list[int]] = defaultdict(list)
        # These are the ids of steps, marked paid, that a lost file's debit stands for.
        self.marked: set[int] = set()
        self.refunded: set[int] = set()  # the ids of returns that came back as one sum
        self._in_copy = cache(self._read_copy)
        self.trades = Trades(present)
        self.quoting = Quoting(self.references, register.nets)

    def quoted_in(self, line: Transaction) -> Quoted:
        amount = abs(round(line.amount.scaleb(self.money.digits)))
        return self.quoting.find(line.searched, amount or None, self.register.net)

    def expected(self, line: Transaction) -> Decimal | None:
        """Gives the size of the one payment that a line names."""
        reference = self.quoted_in(line).reference
        sent = (
            self._sent(reference, line)
            if reference and reference.what not in (FILE, DEAL)
            else None
        )
        return self.money.decimal(sent.net) if sent else None

    def match(self, lines: dict[int, Transaction]) -> dict[int, Finding]:
        """Matches debits before credits, since what a credit means depends on how often its payment left."""
        quoted = {
            at: reference
            for at, line in lines.items()
            if (reference := self.quoted_in(line).reference)
        }
        self._match_unquoted_files(lines, quoted)
        for at in sorted(
            quoted, key=lambda at: (lines[at].amount > 0, quoted[at].what != FILE)
        ):
            line, reference = lines[at], quoted[at]
            found = Finding.unmatched(line)._replace(
                reference=self.references.text(reference)
            )
            if reference.close >= self.present.next_close:
                found = found.found_to_be(
                    UNMATCHED, "it is of a close that this ledger has not made"
                )
            elif reference.what == DEAL:
                found = self.trades.match(reference, found)
            elif reference.what == FILE:
                found = self._file(at, line, reference, found)
            else:
                found = self._payment(at, line, reference, found)
            self.findings[at] = found
        self.trades.allow_for_takeover(
            self.findings,
            {at: one.close for at, one in quoted.items() if one.what == DEAL},
        )
        return self.findings

    def _match_unquoted_files(
        self, lines: dict[int, Transaction], quoted: dict[int, Reference]
    ) -> None:
        """Banks show a file in a national format as one debit, often in words of their own."""
        debits = [
            at for at, line in lines.items() if line.amount < 0 and at not in quoted
        ]
        named, fitting = set(quoted.values()), []
        for reference, file in self.register.files.items():
            form = file.first.format or "csv"
            if form.startswith(_QUOTING_FORMATS) or reference in named:
                continue
            fitting += [
                (days, at, reference)
                for at in debits
                if lines[at].amount == self.money.decimal(-file.net())
                and (days := abs((lines[at].date - file.day).days)) <= CLEARING
                and not self.receipts.candidates(lines[at])
            ]
        fitting.sort(key=lambda fit: fit[0])
        # Level pensions give files one total, so each has a debit of its own before any has a second.
        for _, at, reference in fitting:
            if at not in quoted and reference not in named:
                quoted[at] = reference
                named.add(reference)
        for _, at, reference in fitting:
            quoted.setdefault(at, reference)

    def _sent(self, reference: Reference, line: Transaction) -> Sent | None:
        """Chooses the attempt that a line is about, among those that had been made by its day."""
        every = self.register.sent_under(reference)
        made = every[:1] + [sent for sent in every[1:] if sent.day <= line.date]
        if len(made) < 2:
            return made[0] if made else None
        if line.amount < 0:
            return min(
                made,
                key=lambda sent: (
                    self.was_seen_to_leave(sent),
                    self.money.decimal(-sent.net) != line.amount,
                    abs(line.date - sent.day),
                ),
            )
        # The money of an older return may have come on an earlier statement.
        awaited = (
            sent
            for sent in made
            if (back := sent.returned)
            and sent.key not in self.credited
            and (self.span.covers(back.day) or (line.date - back.day).days <= CLEARING)
        )
        return next(awaited, made[-1])

    def _read_copy(self, file: Reference, version: int) -> set[Reference]:
        return {
            sent.reference
            for sent in self.register.sent_in(self.register.files[file], version)
        }

    def _left_in_file(self, sent: Sent) -> bool:
        version = self.files.get(sent.file.reference) if sent.file else None
        if not sent.file or version is None or sent.reference in self.rejected:
            return False
        return not version or sent.reference in self._in_copy(
            sent.file.reference, version
        )

    def was_seen_to_leave(self, sent: Sent) -> bool:
        return sent.key in self.debited or self._left_in_file(sent)

    def named(self, found: Finding, place: int) -> Finding:
        return found._replace(member_id=self.present.log.member_ids([place]).get(place))

    def _payment(
        self, at: int, line: Transaction, reference: Reference, found: Finding
    ) -> Finding:
        sent = self._sent(reference, line)
        if line.amount > 0:
            return self.named(
                self._credit(line, reference, sent, found), reference.place
            )
        if sent is None:
            return self.named(
                self._never_issued(line, reference, found), reference.place
            )
        found = found.compared(self.money.decimal(-sent.net), reference.what)
        if self.was_seen_to_leave(sent):
            self.repeats[reference].append(at)
            found = found.found_to_be(DUPLICATE, "paid twice")
        self.debited.add(sent.key)
        return found if found.result == MATCHED else self.named(found, reference.place)

    def _never_issued(
        self, line: Transaction, reference: Reference, found: Finding
    ) -> Finding:
        run = self.register.whole_run(reference.close)
        row, note = run.find(reference), "paid by the bank, but never issued"
        if row is not None:
            found = found._replace(
                ledger=self.money.decimal(-int(run.rows.amounts[row]))
            )
            if run.rows.state_of(row) in DUE:
                note = f"{note}. " + record_paid(run.reference(row), line.date)
        return found.found_to_be(UNMATCHED, note)

    def _undoes_repeat(self, line: Transaction, reference: Reference) -> bool:
        for at in self.repeats[reference]:
            if self.findings[at].bank == -line.amount:
                self.repeats[reference].remove(at)
                self.findings[at] = self.findings[at].found_to_be(MATCHED, _UNDONE)
                return True
        return False

    def _credit(
        self, line: Transaction, reference: Reference, sent: Sent | None, found: Finding
    ) -> Finding:
        is_recorded = sent is not None and sent.returned is not None
        # A line with the bank's reason is the return, if one is recorded.
        if not (is_recorded and line.returned) and self._undoes_repeat(line, reference):
            return found.compared(line.amount, _UNDONE)
        repaid = self.receipts.quoting(reference, line)
        is_credited = sent is not None and sent.key in self.credited
        if repaid and (not is_recorded or is_credited):
            return self.receipts.take(repaid, line)
        if sent is None:
            return found.found_to_be(UNMATCHED, "came back, but was never issued")
        found = found.compared(self.money.decimal(sent.net), RECORDED)
        if is_credited or (sent.returned and sent.returned.seq in self.refunded):
            return found.found_to_be(DUPLICATE, "returned twice")
        self.credited.add(sent.key)
        if is_recorded:
            return found
        if found.result == DIFFERS:
            return found._replace(
                note=f"{why(line)}came back, but not for the amount that was paid"
            )
        advice = self._doubt(line, sent) or record_return(
            found.reference or "", line.date, says_closed(line, self.present)
        )
        return found.found_to_be(RETURNED, why(line) + advice)

    def _doubt(self, line: Transaction, sent: Sent) -> str | None:
        """Why recording a return, and so paying again, might pay twice."""
        if line.assumed:
            return "The file does not show which way this money went. Record a return only if it came in."
        if self.register.sent_under(sent.reference)[1:]:
            return (
                "It came back before, and was paid another way under the same reference. "
                "Ask the bank which this is before recording a return."
            )
        if self.repeats[sent.reference] or (
            sent.file and self.repeats[sent.file.reference]
        ):
            return "It also left twice, so the payee may have it. Ask the bank before recording a return."
        if _says(DUPLICATE_REASON, line, self.present):
            return "The bank calls it a duplicate, so the payee may have the first. Ask before recording a return."
        is_about_payee = any(_says(one, line, self.present) for one in (CLOSED, DEATH))
        if sent.file and sent.file.versions[1:] and not is_about_payee:
            return "Its file has a copy, so the payee may have it. Ask the bank before recording a return."
        if self.was_seen_to_leave(sent):
            return None
        if line.reversal:
            return (
                "The bank has reversed a debit on an earlier statement. If that was a duplicate, there is "
                "nothing to record: reconcile a statement that spans both."
            )
        if line.returned is None and self.span.covers(sent.day):
            return (
                "It came in, but is not seen to leave. Check the reading of debits and credits before "
                "recording a return."
            )
        return None

    def _file(
        self, at: int, line: Transaction, reference: Reference, found: Finding
    ) -> Finding:
        """One debit for a whole file, which may have gone as a copy that left some payments out."""
        file = self.register.files.get(reference)
        if file is None:
            return self._unknown_file(line, reference, found)
        if line.amount > 0:
            return self._file_credit(line, file, found)
        versions = range(len(file.versions))
        version = next(
            (v for v in versions if self.money.decimal(-file.net(v)) == line.amount), 0
        )
        note = f"a file of {count(file.count(version), 'payment')}"
        found = found.compared(self.money.decimal(-file.net(version)), note)
        if found.result == DIFFERS and (rejected := self._rejected_from(file, line)):
            self.rejected.update(sent.reference for sent in rejected)
            found = found.compared(
                line.amount, f"{note}, less {len(rejected):,} that the bank rejected"
            )
        if reference in self.files:
            self.repeats[reference].append(at)
            return found.found_to_be(DUPLICATE, "the file was paid twice")
        self.files[reference] = version
        return found

    def _adding_up_to(self, amount: Decimal, steps: list[Step]) -> list[Step]:
        """One step, or those of one day: a command makes a step for each close whose payments it takes."""
        by_day = [
            [step for step in steps if step.day == day]
            for day in sorted({step.day for step in steps})
        ]
        choices = [*([step] for step in steps), *by_day]
        return next(
            (
                some
                for some in choices
                if self.money.decimal(sum(map(self.register.net_of, some))) == amount
            ),
            [],
        )

    def _unknown_file(
        self, line: Transaction, reference: Reference, found: Finding
    ) -> Finding:
        """A restored ledger lacks the files sent since its backup, and has their payments marked as paid."""
        marked = [
            step
            for step in self.register.steps
            if step.name == PAID
            and step.close <= reference.close
            and step.seq not in self.marked
            and self.span.covers(step.day)
        ]
        if steps := self._adding_up_to(-line.amount, marked):
            self.marked.update(step.seq for step in steps)
            return found.compared(
                line.amount, "a file whose payments are marked as paid"
            )
        note = "this ledger has issued no such file"
        return found.found_to_be(
            UNMATCHED,
            f"{note}. " + mark_file_paid(line.date) if line.amount < 0 else note,
        )

    def _returned_of(self, file: PaymentFile) -> Iterator[tuple[Step, list[Sent]]]:
        closes = {step.close for step in file.versions[0]}
        for step in self.register.steps:
            if step.name == rows.RETURNED and step.close in closes:
                of_file = [
                    sent
                    for sent in self.register.returned_in(step)
                    if sent.file is file
                ]
                if of_file:
                    yield step, of_file

    def _rejected_from(self, file: PaymentFile, line: Transaction) -> list[Sent]:
        """A bank that rejects some payments at once debits the file without them."""
        rejected: list[Sent] = []
        for _, returned in self._returned_of(file):
            rejected += returned
            if (
                self.money.decimal(sum(sent.net for sent in rejected) - file.net())
                == line.amount
            ):
                return rejected
        return []

    def _file_credit(
        self, line: Transaction, file: PaymentFile, found: Finding
    ) -> Finding:
        if self._undoes_repeat(line, file.reference):
            return found.compared(line.amount, _UNDONE)
        returns = [
            step for step, _ in self._returned_of(file) if step.seq not in self.refunded
        ]
        if steps := self._adding_up_to(line.amount, returns):
            self.refunded.update(step.seq for step in steps)
            return found.compared(line.amount, RECORDED)
        is_unseen = file.reference not in self.files and (
            line.reversal or self.span.covers(file.day)
        )
        if (
            line.assumed
            or self.repeats[file.reference]
            or file.versions[1:]
            or (is_unseen and not line.returned)
        ):
            note = "Money in that quotes a file, but need not be a return. Ask the bank before recording one."
            return found.found_to_be(RETURNED, note)
        return found.found_to_be(RETURNED, WHICH_CAME_BACK)

    def missing(self) -> Iterator[Finding]:
        for reference, file in self.register.files.items():
            if self.span.covers(file.day) and self.files.get(reference) != 0:
                unseen = (
                    sent
                    for sent in self.register.sent_in(file)
                    if sent.net
                    and not sent.returned
                    and not self.was_seen_to_leave(sent)
                )
                for some in batches(unseen):
                    ids = self.present.log.member_ids(
                        {sent.reference.place for sent in some}
                    )
                    for sent in some:
                        text, amount = (
                            self.references.text(sent.reference),
                            self.money.decimal(-sent.net),
                        )
                        note = "issued, but not on the statement"
                        yield Finding(
                            MISSING,
                            file.day,
                            text,
                            ids[sent.reference.place],
                            None,
                            amount,
                            note,
                        )
