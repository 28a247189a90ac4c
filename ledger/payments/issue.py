"""Issuing a close's payments to the bank, so that none goes twice."""

import shutil
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from tempfile import TemporaryFile
from typing import TextIO

import numpy as np

from ledger.arithmetic import Flags
from ledger.audit.approvals import check_approvals, details_approved
from ledger.audit.chain import check_links
from ledger.errors import Refused, quoted
from ledger.history.payment_runs import COPIED, DUE, ISSUED, NEW, WITHHELD, Run, Step
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row, write
from ledger.payments.formats import pain
from ledger.payments.payables import COLUMNS, READY, STOPPED, WAITING, as_row, standing, without_accounts
from ledger.payments.payees import NO_DETAILS, NO_PAYEE, UNAPPROVED, WITHHOLDING, Payees, Payment
from ledger.progress import Progress, silent
from ledger.store.database import Ledger
from ledger.wording import count, some_of

_CHANGED = "bank details changed since it was issued"
_DECIDE = "Each stays due until `tontine payment reissue` or `tontine payment cancel`."
_REMEDIES = {
    NO_DETAILS: "Give an iban with `tontine import members --restate`, then issue another file.",
    NO_PAYEE: "Name one with `tontine record payee`, then issue another file.",
    UNAPPROVED: "An approver must run `tontine approve --bank-details`; then issue another file.",
}


@dataclass(frozen=True)
class Issued:
    """A payment file's control totals, and what it leaves out."""

    reference: str
    close: date
    count: int
    total: Decimal
    still_due: Decimal
    currency: str
    copy: bool
    warnings: list[str]

    def __str__(self) -> str:
        return (
            f"{'Copy of file' if self.copy else 'File'} {self.reference}, for the close of {self.close}: "
            f"{count(self.count, 'payment')}, total {self.total:,f} {self.currency}."
        ) + f" Still due from that close: {self.still_due:,f}." * bool(self.still_due)


@dataclass
class _LeftOut:
    """For each status and reason: how many, how much, and the first few."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    totals: Counter[tuple[str, str]] = field(default_factory=Counter)
    named: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def add(self, payment: Payment, status: str, reason: str | None) -> None:
        why = status, reason or ""
        self.counts[why] += 1
        self.totals[why] += payment.amount
        if self.counts[why] <= 10:
            self.named.setdefault(why, []).append(f"{payment.reference} ({quoted(payment.member_id)})")

    def warnings(self, present: Present, form: str) -> Iterator[str]:
        lead = "Listed, but not to be paid" if form == "csv" else "Not in this file"
        for (status, reason), number in self.counts.items():
            remedy = _REMEDIES[reason] if status == WAITING else _DECIDE
            if status == STOPPED:
                remedy = (
                    "They were in the file as first issued, and count as paid. If the bank has not paid them, "
                    "or sends them back, run `tontine payment returned`."
                )
            elif status == READY:
                remedy = "They will be in the next file."
            yield (
                f"{lead}, {status}{f' ({reason})' * bool(reason)}: {count(number, 'payment')}, "
                f"{present.money.grouped(self.totals[status, reason])}: "
                f"{some_of(self.named[status, reason], number)}. {remedy}"
            )


def issue_payments(
    ledger: Ledger,
    form: str,
    out: TextIO,
    close: date | None = None,
    *,
    day: date | None = None,
    again: int | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Issued:
    """Records and writes a file of the payments that are ready; if none is, a copy of the last file.

    `form` is csv or a version of pain.001, `day` is when the bank is to pay, and `again` is the number of a file
    to copy. A dry run writes a listing that no bank could act on.
    """
    if form != "csv" and form not in pain.VERSIONS:
        raise Refused(f"{quoted(form)} is not a format of payment file: csv, {', '.join(pain.VERSIONS)}.")
    with ledger.reading() as log:
        Present(log).close_on(close)
        check_links(log, progress)  # or a payload could be made to vouch for swapped details
        check_approvals(log)  # and these outlast a chain that was hashed again
    # Not a byte leaves until the issue is committed: a file with no record of it would be paid again.
    with TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        with ledger.writing(dry_run) as log:
            present = Present(log)
            issued = _Issue(Run(present, present.close_on(close)), progress).make(
                form, spool, day, again, dry_run
            )
        spool.seek(0)
        shutil.copyfileobj(spool, out)
    return issued


class _Issue:
    def __init__(self, run: Run, progress: Progress) -> None:
        self.run, self.present, self.progress = run, run.present, progress
        self.payees = Payees(run.present.log, details_approved(run.present.log))
        self.left_out, self.warnings = _LeftOut(), list[str]()
        self.stopped: dict[tuple[int, int], str] = {}

    def make(self, form: str, out: TextIO, day: date | None, again: int | None, dry_run: bool) -> Issued:
        run, present = self.run, self.present
        if day and day < run.date:
            raise Refused(f"--date {day} is before the close of {run.date}. Give the day the bank is to pay.")
        if form != "csv" and not present.pool.bank:
            raise Refused(
                "A pain.001 file needs the account to pay from. Add iban and bic under [bank] in the pool file, "
                f"and run `tontine amend POOL.toml --from {present.calendar.date(present.next_close)}`."
            )
        if again is not None and not 0 < again <= len(run.files):
            raise Refused(f"The close of {run.date} has {count(len(run.files), 'file')}, so no file {again}.")
        sent, withheld = self._sort_due(copying=again is not None)
        if withheld.any():
            run.record(WITHHELD, withheld, present.today)
        if copy := bool(again or (run.files and not sent.any())):
            number = again or len(run.files)
            sent = self._still_payable(first := run.files[number - 1])
            latest = [step for step in run.steps if step.values.get("file") == number][-1]
            step = run.record(COPIED, sent, day or latest.day, file=number, format=form)
        else:
            number = len(run.files) + 1
            first = step = run.record(ISSUED, sent, day or present.today, file=number, format=form)
        self.warnings += self.left_out.warnings(present, form)
        reference, total = run.file_reference(number), step.values["total"]
        header = pain.Header(reference, first.event.recorded_at, step.day, step.values["count"], total)
        if form != "csv" and not header.count:
            nothing = f"No payment of the close of {run.date} can go in a file."
            raise Refused("\n".join([nothing, *self.warnings[copy:]]))
        if form == "csv" or dry_run:
            listing = Listing(COLUMNS, self._rows(sent, dry_run))
            if form == "csv":
                write(listing, "csv", out)
            else:
                write(without_accounts(listing), "table", out)
        else:
            pain.write_pain(form, present.pool, header, self._transfers(sent), out)
        due, money = int(run.amounts[run.in_state(*DUE)].sum()), present.money
        amounts = money.decimal(total), money.decimal(due)
        return Issued(reference, run.date, header.count, *amounts, money.code, copy, self.warnings)

    def _each(self, chosen: Flags, task: str) -> Iterator[Payment]:
        total = int(chosen.sum())
        for done, payment in enumerate(self.payees.of(self.run, chosen)):
            if done % 10_000 == 0:
                self.progress(task, done, total)
            yield payment

    def _sort_due(self, copying: bool) -> tuple[Flags, Flags]:
        """The payments to send, and those to withhold from now on."""
        run = self.run
        sent, withheld = run.nothing(), run.nothing()
        for payment in self._each(run.in_state(*DUE), "Checking payees"):
            status, reason = standing(run, payment)
            if status == READY and not copying:
                sent[payment.row, payment.column] = True
            else:
                withheld[payment.row, payment.column] = status == WITHHELD
                self.left_out.add(payment, status, reason)
        return sent, withheld & run.in_state(NEW)

    def _still_payable(self, file: Step) -> Flags:
        """A copy holds nothing that the first did not, and nothing that would not be issued today."""
        run, event = self.run, file.event
        self.warnings.append(
            f"File {run.file_reference(file.values['file'])} was already issued, by {quoted(event.operator)} at "
            f"{event.recorded_at}. This is a copy, with the same references. Do not send it if the bank has the first."
        )
        kept = run.outstanding(file)
        if moved := file.values["count"] - int(kept.sum()):
            self.warnings.append(f"The copy leaves out {count(moved, 'payment')} since returned.")
        for payment in self._each(kept.copy(), "Checking payees"):
            changed = self.payees.changed(payment.details, payment.account, event.seq)
            if reason := _CHANGED if changed and payment.obstacle not in WITHHOLDING else payment.obstacle:
                kept[payment.row, payment.column] = False
                self.stopped[payment.row, payment.column] = reason
                self.left_out.add(payment, STOPPED, reason)
        return kept

    def _rows(self, sent: Flags, dry_run: bool) -> Iterator[Row]:
        """Those to pay, among all that are still due: nobody is dropped."""
        run = self.run
        listed = sent | run.in_state(*DUE)
        listed[tuple(np.array(list(self.stopped), np.int64).reshape(-1, 2).T)] = True
        for payment in self._each(listed, "Writing payments"):
            if sent[cell := (payment.row, payment.column)]:
                yield as_row(run, payment, READY if dry_run else ISSUED, None, payable=not dry_run)
            else:
                status = (STOPPED, self.stopped[cell]) if cell in self.stopped else standing(run, payment)
                yield as_row(run, payment, *status, payable=False)

    def _transfers(self, sent: Flags) -> Iterator[Payment]:
        unnamed = 0
        for payment in self._each(sent, "Writing payments"):
            unnamed += not payment.account.name
            yield payment
        if unnamed:
            self.warnings.append(
                f"The member ID stands in for a missing name in {count(unnamed, 'payment')}. A bank may refuse them."
            )
