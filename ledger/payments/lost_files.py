"""Records as sent the payments of a file that this ledger does not know, as after a restore."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ledger.advice import payments as advice
from ledger.arithmetic import Ints, zeros
from ledger.errors import Notice, quoted
from ledger.facts import DEATHS, KINDS
from ledger.facts.bank_account import Account
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference
from ledger.payments import obstacles
from ledger.payments.addressing import instructions_of
from ledger.payments.bank_files import Stamp, has_version, next_stamp, place_in_file
from ledger.payments.consequences import follow_the_facts
from ledger.payments.formats import Format
from ledger.payments.instruction import Instruction
from ledger.payments.payee_names import Households, is_one_account, is_spelling_of
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import Proposal
from ledger.payments.settled import SHOWN, Settled, Tally
from ledger.register.directory import Directory
from ledger.register.planning import planned
from ledger.register.register import Register
from ledger.register.rows import CANCELLED, DUE, ISSUED, Payments
from ledger.register.run import Run, turns_of
from ledger.register.steps import COPIED
from ledger.store.log import Log
from ledger.store.mark import standing_mark
from ledger.wording import some_of

_MOMENTS = 50  # each takes a plan of its own


class Gone(NamedTuple):
    """One payment, as a bank's file gives it."""

    reference: str
    account: Account
    net: int
    day: date


class _Match(NamedTuple):
    """One member's payments in the file, as one plan makes them."""

    # A name that is not the payee's counts against a plan, and then a death after the pay day.
    doubts: tuple[bool, bool]
    proposal: Proposal
    payments: list[tuple[int, Reference, Instruction]]  # each with its row


def record_sent(
    present: Present,
    payments: Iterable[Gone],
    form: Format,
    file: Reference | None = None,
    stamp: Stamp | None = None,
    reason: str | None = None,
) -> Settled:
    """Records exactly these payments as issued, all or none, inside the caller's transaction.

    Each must be due, at its amount and to its account; nothing that would hold it back counts, as it has gone.
    Its name chooses between people who share the account.
    `file` and `stamp` are the file's own reference and serial number, if it gives them.
    """
    register, tally = present.register, Tally()
    by_close: dict[int, dict[Reference, Gone]] = defaultdict(dict)
    for one in payments:
        named = register.references.read(one.reference)
        if not named or named.what in (FILE, DEAL):
            tally.faults.append(
                f"{quoted(one.reference)} is not the reference of one of this pool's payments."
            )
        elif by_close[named.close].setdefault(named, one) is not one:
            tally.faults.append(f"{one.reference} is in the file twice.")
    day = min(
        (one.day for some in by_close.values() for one in some.values()),
        default=present.today,
    )
    payroll = Payroll(present, restate=False, day=day)
    known = {
        close: had
        for close, gone in by_close.items()
        if (had := _known(payroll.register, close, gone, tally))
    }
    shares: list[tuple[Proposal, Ints]] = []
    for close, gone in sorted(by_close.items()):
        new = {
            named: gone[named] for named in gone if named not in known.get(close, ())
        }
        shares += _found(payroll, close, new, tally)
    stamp = stamp or next_stamp(register, form, present.pool)
    if shares:
        home = file.close if file else shares[-1][0].run.close
        if file is None or file in register.files:
            last = max(
                (one.place for one in register.files if one.close == home), default=-1
            )
            file = Reference(home, FILE, last + 1)
        for at, (proposal, attempts) in enumerate(shares):
            where = place_in_file(
                proposal.run, home, file.place + 1, form, None if at else stamp
            )
            proposal.rows = proposal.rows.replaced(attempts > 0, attempt=attempts)
            step = payroll.send(
                proposal, ISSUED, attempts > 0, day, reason, lost=True, **where
            )
            tally.count, tally.total = tally.count + step.count, tally.total + step.net
            tally.shown += proposal.run.references(proposal.rows[attempts > 0][:SHOWN])
        places = {named.place for gone in by_close.values() for named in gone}
        dead = {event.member or 0 for event in present.log.events(DEATHS.name)}
        tally.warnings += follow_the_facts(present, min(by_close), dead & places)
        tally.warnings += _in_no_file(payroll, {one.run.close for one, _ in shares})
    if known and not tally.faults:
        tally.warnings += _record_copy(present, known, form, day, stamp, reason)
    return tally.done(ISSUED, False, present.money)


def _in_no_file(payroll: Payroll, closes: set[int]) -> Iterator[Notice]:
    """A payment of which nothing is left to send is issued with a file, which does not hold it."""
    names = [
        name
        for one in map(payroll.of, sorted(closes))
        for would_go in [one.ready | one.because(obstacles.UNSIGNED)]
        for name in one.run.references(one.rows[would_go & (one.rows.net == 0)])
    ]
    if names:
        words = f"Deductions take all of {some_of(names)}, so no file shows whether that went with this one. "
        yield Notice(
            words + advice.NAME_TO_MARK,
            code="lost-payment-in-no-file",
            references=names,
        )


def _found(
    payroll: Payroll, close: int, gone: dict[Reference, Gone], tally: Tally
) -> Iterator[tuple[Proposal, Ints]]:
    """Finds a close's payments as the facts now make them, or else as they did before some were recorded.

    A death, a new account or a new tax code that came after the file may have been recorded before it.
    """
    now = payroll.of(close, checks=())
    best, faults = _matched(payroll.present, now, gone)
    doubtful = {named.place for named in faults}
    doubtful.update(place for place, one in best.items() if any(one.doubts))
    proposals = [now]
    for known in _earlier(payroll.present, close, doubtful):
        # What has taken a step since is no longer as that plan found it.
        if not (places := doubtful - _moved_since(now.run, known)):
            break
        then, how = payroll.register.until(known), replace(now.how, known=known)
        run = then.run(close)
        rows = planned(then, run, run.rows[run.rows.of_members(places)], how)
        proposal = Proposal(now.run, _still_due(now.run, rows, known), how, False)
        theirs = {named: one for named, one in gone.items() if named.place in places}
        proposals.append(proposal)
        for place, match in _matched(payroll.present, proposal, theirs)[0].items():
            if place not in best or match.doubts < best[place].doubts:
                best[place] = match
            if not any(match.doubts):
                doubtful.discard(place)
    _check_names(payroll.log, best.values(), gone, tally)
    for proposal in proposals:
        attempts = zeros(len(proposal.rows))
        for match in (one for one in best.values() if one.proposal is proposal):
            for row, named, _ in match.payments:
                attempts[row] = named.attempt
        if attempts.any():
            yield proposal, attempts
    for named in (named for named in faults if named.place not in best):
        at, rows = now.run.find(named), now.run.rows
        if (
            at is not None
            and rows.state_of(at) == CANCELLED
            and rows.by[at] not in now.run.steps
        ):
            day = date.fromordinal(rows.day[at])
            words = f"{gone[named].reference} was cancelled as unsent by the close of {day}. "
            tally.faults.append(words + advice.RESTORE_AGAIN)
        elif at is not None and rows.sent_by[at] and rows.attempt[at] > named.attempt:
            words = f"{gone[named].reference} came before {now.run.reference(at)}, which is recorded as sent. "
            tally.faults.append(words + advice.OLDEST_FIRST)
        else:
            tally.faults.append(faults[named] + advice.CATCH_UP)


def _earlier(present: Present, close: int, places: set[int]) -> list[int]:
    """Gives the moments just before each fact about some members, latest first; or a spread of them.

    They go back to the close, and on to the backup if that was earlier.
    """
    if not places or close >= present.next_close:
        return []
    log, made = present.log, present.closes.seq(close)
    backup = mark.events if (mark := standing_mark(log)) else made
    found = []
    for after, upto in (made, None), (backup, made):
        since = log.events(KINDS, places=places, after=after, as_of=upto)
        moments = sorted(event.seq - 1 for event in since)
        found += moments[:: len(moments) // _MOMENTS + 1][::-1]
    return found


def _moved_since(run: Run, seq: int) -> set[int]:
    """Gives the members whose payments have taken a step, other than that of an earlier lost file."""
    later = [step for step in run.steps.values() if step.seq > seq]
    lost = np.isin(run.rows.by, [step.seq for step in later if step.lost])
    return set(run.rows.place[(run.rows.by > seq) & ~lost].tolist()).union(
        *(run.rows.place[run.taken(step)].tolist() for step in later if not step.lost)
    )


def _still_due(run: Run, rows: Payments, seq: int) -> Payments:
    """Where a lost file has taken some of a member's payments since a plan, keeps those that it left as planned."""
    moved = rows.of_members(run.rows.place[run.rows.by > seq].tolist())
    due = run.rows[run.rows.in_state(*DUE) & run.rows.among(rows.keys)]
    same = rows.among(due.keys)
    same[same] = rows.gross[same] == due.gross
    return rows[~moved | (same & rows.in_state(*DUE))]


def _record_copy(
    present: Present,
    by_close: dict[int, dict[Reference, Gone]],
    form: Format,
    day: date,
    stamp: Stamp,
    reason: str | None,
) -> list[Notice]:
    """Records a known file's payments as its copy, if they are for another day or in another format."""
    register, keys, files = present.register, defaultdict(list), {}
    for close, gone in by_close.items():
        run = register.whole_run(close)
        for named in gone:
            sent = register.sending(run, at := run.sendings(named)[0])
            keys[sent.step.seq].append(run.rows.keys[at])
            files[sent.file and sent.file.reference] = sent.file
    file, *others = files.values()
    if others or not file or has_version(file, form, day):
        return []
    for at, step in enumerate(one for one in file.versions[0] if one.seq in keys):
        run, theirs = register.run(step.close), np.sort(keys[step.seq])
        then = register.until(step.seq).run(step.close).rows
        where = place_in_file(
            run, file.reference.close, step.file, form, None if at else stamp
        )
        where["deducted"] = then[then.among(theirs)].deducted_in_all()
        rows = run.rows[run.rows.among(theirs)]
        register.record(run, COPIED, rows, day, reason, lost=True, **where)
    name = register.references.text(file.reference)
    words = (
        f"This is recorded as a copy of file {name}, whose pay day is now {day}. "
        "If the bank has had both, it may pay twice: ask it to stop or recall one."
    )
    return [Notice(words, code="lost-file-is-a-copy", file=name)]


def _known(
    register: Register, close: int, gone: dict[Reference, Gone], tally: Tally
) -> dict[Reference, Gone]:
    """Gives the payments that the ledger has sent, and warns of those that it sent in another file."""
    if close >= register.made:
        return {}
    run, known = register.whole_run(close), {}
    for named, one in gone.items():
        if same := [at for at in run.sendings(named) if run.rows.net[at] == one.net]:
            known[same[0]] = named
    tally.already += len(known)
    instructions = instructions_of(run, run.rows[run.rows.only(list(known))])
    for at, ours in zip(sorted(known), instructions, strict=True):
        one, file = gone[known[at]], register.sending(run, at).file
        if not file or len(tally.warnings) >= SHOWN:
            continue
        is_elsewhere = not is_one_account(one.account, ours.account)
        if is_elsewhere or min(version[0].day for version in file.versions) > one.day:
            words = (
                f"{one.reference} is in this file for {one.day}, and was issued here for {file.day}"
                + ", to another account" * is_elsewhere
                + ". If the bank has had both files, it is paid twice: ask the bank to stop or recall the later one."
            )
            tally.warnings.append(
                Notice(words, code="lost-payment-issued-again", reference=one.reference)
            )
    return {named: gone[named] for named in known.values()}


def _matched(
    present: Present, proposal: Proposal, gone: dict[Reference, Gone]
) -> tuple[dict[int, _Match], dict[Reference, str]]:
    """Gives by place the payments that a plan makes as the file did; and why each other payment is not among the rows.

    A member's payments were planned together, so they match together or not at all. A reissue may have been lost
    with the file.
    """
    run, rows, money = proposal.run, proposal.rows, present.money
    found, given, faults = defaultdict(list), {}, {}
    for named, one in gone.items():
        due = [at for at in turns_of(rows, named) if rows.attempt[at] <= named.attempt]
        if not due or run.sendings(named):
            faults[named] = f"{one.reference} is not due in this ledger. "
        else:
            given[due[0]] = named
    instructions = proposal.instructions(rows.only(list(given)))
    for at, ours in zip(sorted(given), instructions, strict=True):
        if (one := gone[named := given[at]]).net != ours.net:
            amounts = f"was for {money.grouped(one.net)}, but this ledger makes it {money.grouped(ours.net)}"
            faults[named] = f"{one.reference} {amounts}. "
        elif not is_one_account(one.account, ours.account):
            faults[named] = (
                f"{one.reference} went to an account that is not its payee's here. "
            )
        else:
            found[named.place].append((at, named, ours))
    for named in faults:
        found.pop(named.place, None)
    lives, matches = Directory(present.log, proposal.how.known).lives(found), {}
    for place, payments in found.items():
        is_misnamed = not all(_names(gone[named], ours) for _, named, ours in payments)
        last = lives[place].ended or lives[place].died if place in lives else ""
        is_early = last > gone[payments[0][1]].day.isoformat()
        matches[place] = _Match((is_misnamed, is_early), proposal, payments)
    return matches, faults


def _check_names(
    log: Log, chosen: Iterable[_Match], gone: dict[Reference, Gone], tally: Tally
) -> None:
    """Refuses a payment that names someone else at the same account, and warns where the name does not settle it."""
    households, unclear = Households(log, {named.place for named in gone}), {}
    for match in chosen:
        for at, named, ours in match.payments:
            one, person = gone[named], int(match.proposal.rows.person[at])
            other = households.another(named.place, person, one.account, ours.member_id)
            is_named = _names(one, ours)
            if is_named and not other:
                continue
            written = quoted(one.account.name or ours.member_id)
            payee = f"{quoted(ours.name)} ({ours.payee})"
            if not is_named and other:
                tally.faults.append(
                    f"{one.reference} went to {written}, but here it is due to {payee}, who shares that account. "
                    + advice.CATCH_UP
                )
                continue
            why = (
                f"fits {quoted(other.account.name or ours.member_id)} too, who shares the account"
                if other
                else "is not theirs"
            )
            unclear[one.reference] = (
                f"{one.reference} is taken as paid to {payee}, but the file's name, {written}, {why}. "
            )
    if unclear:
        words = "".join(list(unclear.values())[:SHOWN])
        if len(unclear) > SHOWN:
            words += f"There are {len(unclear) - SHOWN:,} more like that. "
        tally.warnings.append(
            Notice(
                words + advice.IF_ANOTHER_WAS_PAID,
                code="lost-payment-name-unclear",
                references=list(unclear),
            )
        )


def _names(one: Gone, ours: Instruction) -> bool:
    return not one.account.name or is_spelling_of(one.account.name, ours.name)
