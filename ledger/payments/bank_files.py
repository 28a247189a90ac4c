"""Records payment files and their copies, and writes each from its stored rows, so a copy is the same bytes."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any, NamedTuple, TextIO

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags, Ints
from ledger.audit.signed_payments import Signatures
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.history.timeline import Timeline
from ledger.payments import obstacles
from ledger.payments.addressing import addressed, instructions_of
from ledger.payments.formats import Format
from ledger.payments.instruction import Header, Instruction
from ledger.payments.left_out import LeftOut
from ledger.payments.pay_days import pay_days_due
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import STOPPED, WAITING, Proposal
from ledger.progress import Progress
from ledger.register.register import PaymentFile, Register
from ledger.register.rows import (
    ISSUED,
    NEW,
    NONE,
    PAID,
    TO_ESTATE,
    TO_MEMBER,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import COPIED, WAITED, Step
from ledger.terms import Pool
from ledger.wording import count

_CHANGED = "bank details changed since it was issued"
_UNSIGNED = "no approver signed it, to leave from this account"
Share = Sequence[tuple[Proposal, Flags]]  # what one file holds of each close


class Stamp(NamedTuple):
    """What a format may print of when a file was made. The first of the file's steps stores it."""

    serial: int
    of_day: int
    created: str
    before: int = 0  # how many entries this format's earlier files held


def next_stamp(register: Register, form: Format, pool: Pool) -> Stamp:
    now = datetime.now().astimezone().replace(microsecond=0)
    earlier = {stamp_of(s) for s in register.steps if s.serial and _is_in(s, form)}
    last = max((stamp.serial for stamp in earlier), default=0)
    today = sum(stamp.created.startswith(now.date().isoformat()) for stamp in earlier)
    first = pool.bank.first_serial if pool.bank else 1
    before = sum(step.count for step in register.steps if _is_in(step, form))
    return Stamp(max(last + 1, first), today, now.isoformat(), before)


def stamp_of(step: Step) -> Stamp:
    created = step.created or step.event.recorded_at
    return Stamp(step.serial or 1, step.of_day, created, step.before)


def _is_in(step: Step, form: Format) -> bool:
    """The versions of pain.001 are one format."""
    return (step.format or "").partition(".")[0] == form.name.partition(".")[0]


def propose(payroll: Payroll) -> list[Proposal]:
    """Proposes the payroll's closes, and records how payments are divided, and which are withheld."""
    proposals = []
    for proposal in payroll.proposals():
        # A large pool has an estate waiting at nearly every old close.
        proposal.run.keep_only(proposal.whole.place)
        proposals.append(proposal)
    for proposal in proposals:
        payroll.record_divisions(proposal)
        withheld = proposal.rows.in_state(NEW) & proposal.because(
            *obstacles.WITHHOLDING
        )
        if withheld.any():
            rows = proposal.rows[withheld].unplanned().moved(WITHHELD)
            payroll.register.record(proposal.run, WITHHELD, rows, payroll.present.today)
    return proposals


def issue_files(
    payroll: Payroll, form: Format, proposals: Sequence[Proposal], several: bool
) -> list[tuple[PaymentFile, Share]]:
    """Records the files that hold what is ready. Unless `several`, what passes a limit waits for the next."""
    for proposal in proposals:
        if (nothing_left := proposal.ready & (proposal.rows.net == 0)).any():
            why = "Deductions took all of it"
            payroll.send(proposal, PAID, nothing_left, payroll.day, why)
    shares = list(_within_limits(form, payroll.pool, proposals))
    return [
        (record_file(payroll, form, one), one)
        for one in shares[: None if several else 1]
    ]


def record_waiting(
    payroll: Payroll, proposals: Sequence[Proposal], any_issued: bool
) -> None:
    """Records that a file was asked for, so that these closes' payments are not taken to have been made by hand."""
    present, filed = payroll.present, payroll.register.filed()
    # A pay day on which nothing could go is over too, or the next file would never move on from it.
    empty = {
        one.close
        for one in pay_days_due(present)
        if not one.is_issued and one.day <= payroll.day
    }
    # But if the whole run waits, as for a signature, asking again must not put it off until the next pay day.
    is_open = bool(empty) and not any_issued and any(map(_waits, proposals))
    for run in (proposal.run for proposal in proposals):
        if run.close not in filed or (run.close in empty and not is_open):
            day = payroll.day if present.pool.pay_days else present.today
            payroll.register.record(run, WAITED, NONE, day, leaves_open=is_open)


def _waits(proposal: Proposal) -> bool:
    """Whether any instalment whose day has come will go in a file as soon as its obstacle is out of the way."""
    held = proposal.held & ~proposal.because(*obstacles.SIGNED_AHEAD)
    instalments = np.flatnonzero(held & (proposal.rows.instalment > 0)).tolist()
    return any(proposal.standing(at)[0] == WAITING for at in instalments)


def _within_limits(
    form: Format, pool: Pool, proposals: Sequence[Proposal]
) -> Iterator[Share]:
    rows = [np.flatnonzero(one.ready & (one.rows.net > 0)) for one in proposals]
    nets = [one.rows.net[some] for one, some in zip(proposals, rows, strict=True)]
    running: Ints = np.concatenate([[0], *nets]).astype(np.int64).cumsum()
    limits = [len(running), form.most_payments, pool.payments.per_file]
    most, start = min(limit for limit in limits if limit), 0
    while start < len(running) - 1:
        stop = min(start + most, len(running) - 1)
        if form.most_total is not None:
            full = running.searchsorted(int(running[start]) + form.most_total, "right")
            stop = min(stop, int(full) - 1)
        share, before = [], 0
        for proposal, some in zip(proposals, rows, strict=True):
            if len(taken := some[max(start - before, 0) : max(stop - before, 0)]):
                share.append((proposal, proposal.rows.only(taken)))
            before += len(some)
        yield share
        start = stop


def record_file(payroll: Payroll, form: Format, share: Share) -> PaymentFile:
    register, home = payroll.register, share[-1][0].run.close
    number = 1 + max(
        (one.place + 1 for one in register.files if one.close == home), default=0
    )
    stamp = next_stamp(register, form, payroll.pool)
    for at, (proposal, rows) in enumerate(share):
        where = place_in_file(proposal.run, home, number, form, None if at else stamp)
        step = payroll.send(proposal, ISSUED, rows, payroll.day, **where)
    file = register.file_of(step)
    assert file is not None
    return file


def place_in_file(
    run: Run, home: int, number: int, form: Format, stamp: Stamp | None
) -> dict[str, Any]:
    """Gives the fields of a step that holds one close's part of a file. Only the first has the stamp."""
    of_close = None if run.close == home else home
    values = {"file": number, "format": form.name, "of_close": of_close}
    return values | (stamp._asdict() if stamp else {"continues": True})


class Copied(NamedTuple):
    """One close's part of a copy: the rows as they were issued, and why any of them is stopped."""

    run: Run
    rows: Payments
    stopped: dict[int, str]  # by row

    @property
    def kept(self) -> Payments:
        return self.rows[~self.rows.only(list(self.stopped))]


def record_copy(
    present: Present,
    file: PaymentFile,
    form: Format,
    day: date | None,
    left_out: LeftOut,
) -> tuple[PaymentFile, list[Copied], list[Notice]]:
    """Records a copy, which holds nothing that the first did not, and nothing that would not be issued today."""
    register, event = present.register, file.first.event
    name = register.references.text(file.reference)
    warnings = [
        Notice(
            f"File {name} was already issued, by {quoted(event.operator)} at {event.recorded_at}. "
            "This is a copy, with the same references. Do not send it if the bank has the first.",
            code="file-is-a-copy",
            file=name,
            operator=event.operator,
            issued_at=event.recorded_at,
        )
    ]
    made = _first_in(file, form)
    stamp = stamp_of(made) if made else next_stamp(register, form, present.pool)
    pool = _pool_at(present, made) if made else present.pool
    day = day or file.day
    payroll, returned, parts = Payroll(present, restate=False, day=day), 0, []
    if payroll.needs_signatures and not (day == file.day and _is_in(file.first, form)):
        raise Refused(
            f"File {name} was issued as {file.first.format}, for {file.day}. A bank would take a copy for another day, "
            "or in another format, for a new file, and no approver has signed that. "
            + advice.IN_PLACE_OF_A_COPY,
            code="copy-unapproved",
            file=name,
        )
    for number, step in enumerate(list(file.versions[0])):
        run, then = register.run(step.close), register.until(step.seq).run(step.close)
        standing = run.rows.keys[run.taken(step) & run.rows.in_state(ISSUED)]
        part = Copied(run, then.rows[then.rows.among(standing)], {})
        returned += step.count - len(standing)
        now = payroll.again(run, part.rows)
        # The first was signed when it went, unless it is only said to have gone.
        if payroll.needs_signatures and step.lost:
            signed = Signatures(present.log).cover(pool, run.close, part.rows)
            now.hold_back(~signed, _UNSIGNED)
        pairs = instructions_of(run, part.rows), now.instructions(~now.rows.only([]))
        for at, (was, payment) in enumerate(zip(*pairs, strict=True)):
            if why := _against(was, payment, now.reasons[at]) or form.obstacle(
                pool, was
            ):
                part.stopped[at] = why
                left_out.add(was, STOPPED, why)
        where = place_in_file(
            run, file.reference.close, step.file, form, None if number else stamp
        )
        rows, deducted = (
            run.rows[run.rows.among(part.kept.keys)],
            part.kept.deducted_in_all(),
        )
        register.record(run, COPIED, rows, day, deducted=deducted, **where)
        parts.append(part)
    if returned:
        words = f"The copy leaves out {count(returned, 'payment')} that came back, or should not have gone."
        warnings.append(Notice(words, code="copy-leaves-out-returned", count=returned))
    return register.files[file.reference], parts, warnings


def _against(was: Instruction, now: Instruction, obstacle: str | None) -> str | None:
    if obstacle in obstacles.WITHHOLDING:
        return obstacle
    if now.payee != was.payee:
        lives = was.payee == TO_ESTATE or now.payee == TO_MEMBER
        return obstacles.ALIVE if lives else obstacles.DEAD
    return obstacle or (_CHANGED if now.account != was.account else None)


def has_version(file: PaymentFile, form: Format, day: date) -> bool:
    """A step that names no format may have been in any."""
    firsts = (steps[0] for steps in file.versions if steps[0].day == day)
    return any(not one.format or _is_in(one, form) for one in firsts)


def _first_in(file: PaymentFile, form: Format) -> Step | None:
    return next((steps[0] for steps in file.versions if _is_in(steps[0], form)), None)


def _pool_at(present: Present, step: Step) -> Pool:
    """The terms as they were known when a step was taken."""
    return Timeline.read(present.log, step.seq).at(
        present.register.until(step.seq).made
    )


def blocks_of(held: Share | Sequence[Copied]) -> Iterator[list[Instruction]]:
    """Gives the instructions of a new file or of a copy, a block at a time."""
    for part in held:
        if isinstance(part, Copied):
            yield from (block.instructions for block in addressed(part.run, part.kept))
        else:
            yield from part[0].blocks(part[1])


def write_file(
    present: Present,
    file: PaymentFile,
    form: Format,
    blocks: Iterable[list[Instruction]],
    out: TextIO,
    progress: Progress,
) -> list[Notice]:
    made = _first_in(file, form) or file.first
    stamp, number = stamp_of(made), file.count(-1)
    header = Header(
        _pool_at(present, made),
        present.register.references.text(file.reference),
        datetime.fromisoformat(stamp.created),
        file.day,
        number,
        file.net(-1),
        stamp.serial,
        stamp.of_day,
        before=stamp.before,
    )
    written = total = unnamed = 0

    def counted(block: list[Instruction]) -> list[Instruction]:
        nonlocal written, total, unnamed
        progress("Writing payments", written, number)
        written += len(block)
        total += sum([payment.net for payment in block])
        unnamed += sum([not payment.account.name for payment in block])
        return block

    payments = chain.from_iterable(map(counted, blocks))
    form.write(header, payments, out)
    assert next(payments, None) is None, "a format must write every payment"
    assert (written, total) == (header.payments, header.total), (
        "a file must hold what its record says"
    )
    if not unnamed:
        return []
    words = f"The member ID stands in for a missing name in {count(unnamed, 'payment')}. A bank may refuse them."
    return [Notice(words, code="payee-unnamed", count=unnamed)]
