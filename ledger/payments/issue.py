"""Issuing one close's payments, where asking again gives a copy. `pay` serves every close at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TextIO

from ledger.actions import joined
from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.currency import Currency
from ledger.errors import Notice, Refused
from ledger.history.present import Present
from ledger.history.references import FILE, Reference
from ledger.listings.listing import Listing, Row, write
from ledger.payments import bank_files, precautions
from ledger.payments.addressing import instructions_of
from ledger.payments.bank_files import Copied, Share
from ledger.payments.bank_notices import unheeded
from ledger.payments.consequences import follow_the_facts
from ledger.payments.formats import format_named
from ledger.payments.left_out import LeftOut
from ledger.payments.listings import (
    COLUMNS,
    Keyed,
    as_row,
    due_rows,
    in_order,
    without_accounts,
)
from ledger.payments.outlet import outlet_to
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import READY, STOPPED, Proposal
from ledger.progress import Progress, silent
from ledger.register.register import PaymentFile, Register
from ledger.register.rows import ISSUED
from ledger.store.database import Ledger
from ledger.store.mark import standing_mark
from ledger.wording import count

_LISTED = "csv"  # here it also lists what is not to be paid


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
    warnings: list[Notice]
    day: date | None = None  # on which the payees are paid

    def __str__(self) -> str:
        rest = (
            f" Still due from that close: {self.still_due:,f}."
            if self.still_due
            else ""
        )
        return (
            f"{'Copy of file' if self.copy else 'File'} {self.reference}, for the close of {self.close}: "
            f"{count(self.count, 'payment')}, total {self.total:,f} {self.currency}, to be paid on {self.day}.{rest}"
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
    workers: int | None = 1,
) -> Issued:
    """Records and writes a file of one close's payments that are ready; if none is, a copy of its last file.

    `form` names a format, `day` is when the bank is to pay, and `again` is the number of a file to copy.
    A dry run writes a listing that no bank could act on. `workers` is as for `pay`.
    """
    chosen = format_named(form)
    with ledger.reading() as log:
        Present(log).close_on(close)
    with (
        outlet_to(out) as outlet,
        ledger.writing(dry_run) as log,
        precautions.checking_log(ledger, log, progress, workers),
    ):
        present = Present(log)
        register, number = present.register, present.close_on(close)
        made = present.calendar.date(number)
        if day:
            precautions.check_not_before(day, made)
        precautions.check_pool(present, chosen)
        earlier, unsent = _file_to_copy(register, number, again), LeftOut()
        payroll = Payroll(
            present,
            form=chosen,
            day=day or present.today,
            closes=[number],
            progress=progress,
        )
        [proposal] = bank_files.propose(payroll)
        new = (
            [] if again else bank_files.issue_files(payroll, chosen, [proposal], False)
        )
        unsent.add_unsent(proposal)
        warnings, copy = _of_a_backup(present), not new and earlier is not None
        held: Share | list[Copied]
        if new:
            [(file, held)] = new
        elif earlier:
            file, held, of_copy = bank_files.record_copy(
                present, earlier, chosen, day, unsent
            )
            warnings += of_copy
        else:
            held = [(proposal, proposal.rows.only([]))]
            file = bank_files.record_file(payroll, chosen, held)
        lead = "Listed, but not to be paid" if form == _LISTED else "Not in this file"
        left_out = list(unsent.warnings(present.money, lead))
        if not file.count(-1) and not chosen.may_be_empty:
            nothing = f"No payment of the close of {made} can go in a file."
            raise Refused(
                joined([nothing, *warnings[1:], *left_out]),
                code="file-empty",
                close=made,
            )
        if day or not copy:
            warnings += precautions.date_warnings(present, chosen, file.day)
        warnings += payroll.warnings() + left_out + (unheeded(present) if new else [])
        warnings += follow_the_facts(present, number)
        reference = register.references.text(file.reference)
        spool, _ = outlet.spool(None if dry_run else reference)
        if form == _LISTED or dry_run:
            listing = Listing(COLUMNS, _rows(present.money, held, proposal, dry_run))
            if form == _LISTED:
                write(listing, "csv", spool)
            else:
                write(without_accounts(listing), "table", spool)
        else:
            warnings += bank_files.write_file(
                present, file, chosen, bank_files.blocks_of(held), spool, progress
            )
        outlet.flush()
        money, due = present.money, register.due().get(number, 0)
        totals = money.decimal(file.net(-1)), money.decimal(due)
        return Issued(
            reference,
            made,
            file.count(-1),
            *totals,
            money.code,
            copy,
            warnings,
            file.day,
        )


def _of_a_backup(present: Present) -> list[Notice]:
    if not (mark := standing_mark(present.log)):
        return []
    words = (
        f"{mark}, so it knows of no payment file sent since. " + advice.CHECK_THE_GAP
    )
    return [
        Notice(words, code="ledger-from-backup", since=mark.since, until=mark.until)
    ]


def _file_to_copy(
    register: Register, close: int, again: int | None
) -> PaymentFile | None:
    """The one asked for, or else the last that holds any of the close's payments."""
    if again is None:
        holding = [
            file
            for file in register.files.values()
            if close in (step.close for step in file.versions[0])
        ]
        return holding[-1] if holding else None
    if (file := register.files.get(Reference(close, FILE, again - 1))) is None:
        day = register.references.calendar.date(close)
        files = sum(1 for reference in register.files if reference.close == close)
        raise Refused(
            f"The close of {day} has {count(files, 'file')}, so no file {again}.",
            code="payment-file-unknown",
            close=day,
            file=again,
        )
    return file


def _rows(
    money: Currency, held: Share | list[Copied], due: Proposal, dry_run: bool
) -> Iterator[Row]:
    """Those to pay, among all of the close's that are still due: nobody is dropped."""

    def of_file(part: tuple[Proposal, Flags] | Copied) -> Iterator[Keyed]:
        if isinstance(part, Copied):
            rows, stopped = part.rows, part.stopped
            payments = instructions_of(part.run, rows)
        else:
            rows, stopped = part[0].rows[part[1]], {}
            payments = part[0].instructions(part[1])
        for at, one in enumerate(payments):
            status = STOPPED if at in stopped else READY if dry_run else ISSUED
            yield (
                rows.keys[at],
                as_row(money, one, status, stopped.get(at), status == ISSUED),
            )

    for part in held:
        run = part.run if isinstance(part, Copied) else part[0].run
        rest = due_rows(money, due) if run.close == due.run.close else []
        yield from in_order(of_file(part), rest)
