"""Paying everything that is ready, so that nothing goes twice and history is never paid again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import TextIO

from ledger.actions import joined, say
from ledger.advice import payments as advice
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.listings.listing import Listing, write
from ledger.payments import bank_files, precautions
from ledger.payments.bank_files import Copied, Share
from ledger.payments.bank_notices import unheeded
from ledger.payments.consequences import follow_the_facts
from ledger.payments.formats import Format, format_named
from ledger.payments.instruction import Header, Instruction
from ledger.payments.left_out import LeftOut
from ledger.payments.listings import COLUMNS, as_row, without_accounts
from ledger.payments.outlet import Outlet, outlet_to
from ledger.payments.pay_days import next_pay_day
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import READY
from ledger.payments.usual_format import default_format
from ledger.progress import Progress, silent
from ledger.register.register import PaymentFile, Register
from ledger.store.database import Ledger
from ledger.store.mark import lift_mark, standing_mark
from ledger.wording import count, some_of


@dataclass(frozen=True)
class IssuedFile:
    """The figures to check against the bank's screen."""

    reference: str
    path: Path | None
    closes: list[date]
    day: date  # on which the payees are paid
    count: int
    total: Decimal  # net of deductions
    deductions: Decimal
    currency: str
    serial: int
    copy: bool

    def __str__(self) -> str:
        where = f" in {self.path}" if self.path else ""
        closes = f"close{'s' if len(self.closes) > 1 else ''} of {some_of([str(day) for day in self.closes])}"
        after = f" after {self.deductions:,f} deducted" if self.deductions else ""
        return (
            f"{'Copy of file' if self.copy else 'File'} {self.reference}{where}, for the {closes}: "
            f"{count(self.count, 'payment')}, total {self.total:,f} {self.currency}{after}, "
            f"to be paid on {self.day}."
        )


@dataclass(frozen=True)
class Payout:
    files: list[IssuedFile]
    still_due: Decimal
    warnings: list[Notice]
    next_pay_day: date | None = None  # in a pool that has pay days
    by_hand: int = 0  # payments that are to be made by cheque or by hand

    def __str__(self) -> str:
        lines = [str(file) for file in self.files] or [
            "No payment is ready, so nothing was issued."
        ]
        if self.still_due:
            lines.append(f"Still due: {self.still_due:,f}.")
        if self.by_hand:
            lines.append(
                f"{count(self.by_hand, 'payment')} to make by cheque or by hand. "
                + advice.SEE_CHEQUES
            )
        if self.next_pay_day:
            named = (
                ""
                if self.files
                else say(" More than five banking days ahead, it needs {@date}.")
            )
            lines.append(f"The next pay day is {self.next_pay_day}." + named)
        return joined(lines)


def pay(
    ledger: Ledger,
    form: str | None,
    out: Path | TextIO,
    *,
    closes: Sequence[date] = (),
    day: date | None = None,
    again: str | None = None,
    no_file_since: bool = False,
    confirm: Callable[[list[Notice]], None] | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
    workers: int | None = 1,
) -> Payout:
    """Records and writes a file of every payment that is ready: from any close, or from those named.

    `day` is when the payees are paid; by default, the next pay day if that is near, and otherwise the first that the
    format allows. Instalments go up to that day. Warnings about it go to
    `confirm`, if given, before anything is issued. `again` is the reference of a file to copy. `no_file_since`
    says that no file was sent since the backup that this ledger comes from. A dry run writes a listing that no
    bank could act on. Only a path can take a run that needs several files. A large ledger is shared among
    `workers` processes; None is one a core. A `form` of None is the `default_format`.
    """
    chosen = format_named(default_format(ledger) if form is None else form)
    with ledger.reading() as log:
        present = Present(log)
        precautions.check_pool(present, chosen)
        if not no_file_since:
            precautions.check_not_a_backup(present)
        if again is None:
            _to_pay(present, closes, day)
        warnings = precautions.date_warnings(present, chosen, day) if day else []
    if confirm and warnings:
        confirm(warnings)
        warnings = []
    with (
        outlet_to(out) as outlet,
        ledger.writing(dry_run) as log,
        precautions.checking_log(ledger, log, progress, workers),
    ):
        if no_file_since and standing_mark(log):
            lift_mark(
                log, "The operator says that no payment file was sent since the backup"
            )
        present = Present(log)
        register, left_out = present.register, LeftOut()
        held: list[tuple[PaymentFile, Share | list[Copied]]]
        if again is None:
            payroll = Payroll(
                present,
                form=chosen,
                day=day,
                closes=_to_pay(present, closes, day),
                progress=progress,
            )
            proposals, several = (
                bank_files.propose(payroll),
                outlet.takes_several or dry_run,
            )
            held = [*bank_files.issue_files(payroll, chosen, proposals, several)]
            bank_files.record_waiting(payroll, proposals, bool(held))
            warnings += payroll.warnings()
            if held:
                warnings += precautions.prenote_warnings(present, chosen, payroll.day)
                warnings += unheeded(present)
            for proposal in proposals:
                left_out.add_unsent(proposal)
            # What is withheld now may have been the debt behind a set-off.
            warnings += follow_the_facts(
                present, min(payroll.closes, default=present.next_close)
            )
        else:
            copy, parts, of_copy = bank_files.record_copy(
                present, _file_named(register, again), chosen, day, left_out
            )
            held = [(copy, parts)]
            warnings += of_copy
        files = [file for file, _ in held]
        contents = [bank_files.blocks_of(parts) for _, parts in held]
        warnings += left_out.warnings(
            present.money, "Not in this file" if files else "Not issued"
        )
        if files and not files[0].count(-1):
            raise Refused(
                joined(["Nothing is left of that file.", *warnings[1:]]),
                code="file-empty",
            )
        paths: list[Path | None] = [None] * len(files)
        if dry_run:
            _list(present, chain(*contents), outlet)
        elif files:
            for at, file in enumerate(files):
                spool, paths[at] = outlet.spool(
                    register.references.text(file.reference)
                )
                warnings += bank_files.write_file(
                    present, file, chosen, contents[at], spool, progress
                )
        else:
            warnings += _nothing(present, chosen, outlet)
        outlet.flush()
        issued = [_described(present, *pair) for pair in zip(files, paths, strict=True)]
        return Payout(
            issued,
            present.money.decimal(sum(register.due().values())),
            warnings + outlet.warnings,
            next_pay_day(present),
            left_out.by_hand,
        )


def _to_pay(present: Present, named: Sequence[date], day: date | None) -> list[int]:
    register = present.register
    wanted = sorted({present.close_on(close) for close in named})
    last = wanted[-1] if wanted else present.close_on(None)
    if day and present.pool.pay_days and not wanted:
        # A pay day may come before a close that has since been made.
        last = max(min(last, present.closed_by(day)), 0)
    precautions.check_history(present, last, wanted, advice.settle_history)
    closes = [
        close
        for close in register.due()
        if close in wanted or (not wanted and close <= last)
    ]
    if day and closes:
        precautions.check_not_before(day, present.calendar.date(closes[-1]))
    return closes


def _file_named(register: Register, text: str) -> PaymentFile:
    reference = register.references.read(text)
    if reference is None or reference not in register.files:
        raise Refused(
            f"{quoted(text)} is not the reference of a payment file. "
            + advice.SEE_FILES,
            code="payment-file-unknown",
            file=text,
        )
    return register.files[reference]


def _list(
    present: Present, blocks: Iterable[list[Instruction]], outlet: Outlet
) -> None:
    if isinstance(outlet.target, Path):
        return
    rows = (
        as_row(present.money, one, READY, None) for one in chain.from_iterable(blocks)
    )
    write(without_accounts(Listing(COLUMNS, rows)), "table", outlet.spool(None)[0])


def _nothing(present: Present, form: Format, outlet: Outlet) -> list[Notice]:
    """A file that is there may be this month's, and not yet sent, so it is never written over with nothing."""
    target = outlet.target
    if isinstance(target, Path) and target.is_file():
        words = f"{target} is as it was. Do not send it again if the bank has had it."
        return [Notice(words, code="payment-file-kept", file=str(target))]
    if form.may_be_empty:
        header = Header(
            present.pool, "", datetime.now().astimezone(), present.today, 0, 0, 0, 0
        )
        form.write(header, [], outlet.spool(None)[0])
    return []


def _described(present: Present, file: PaymentFile, path: Path | None) -> IssuedFile:
    steps, money = file.versions[-1], present.money
    return IssuedFile(
        present.register.references.text(file.reference),
        path,
        [present.calendar.date(step.close) for step in steps],
        file.day,
        file.count(-1),
        money.decimal(file.net(-1)),
        money.decimal(sum(step.total - step.net for step in steps)),
        money.code,
        bank_files.stamp_of(steps[0]).serial,
        copy=len(file.versions) > 1,
    )


def payment_files(ledger: Ledger) -> Listing:
    """Every payment file that has been issued."""
    with ledger.reading() as log:
        present = Present(log)
        register, money = present.register, present.money
        rows = [
            (
                register.references.text(file.reference),
                file.first.format,
                file.first.serial,
                file.day,
                file.count(),
                money.decimal(file.net()),
                len(file.versions) - 1,
                file.first.event.operator,
                file.first.event.recorded_at,
            )
            for file in register.files.values()
        ]
    names = (
        "reference",
        "format",
        "serial",
        "date",
        "payments",
        "total",
        "copies",
        "operator",
        "issued_at",
    )
    return Listing(names, rows)
