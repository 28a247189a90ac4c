"""Acting on what a bank's return file says. Reading one twice changes nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.actions import joined
from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, quoted
from ledger.events.kinds import HOLD
from ledger.facts import DEATHS
from ledger.facts.spouses import SPOUSE_DEATHS
from ledger.history.bank_accounts import Holder
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference
from ledger.history.spouses import last_covered, spouses_of
from ledger.payments import bank_notices
from ledger.payments.closed_accounts import stop_account, stop_untried_account
from ledger.payments.consequences import follow_the_facts
from ledger.payments.counted_once import counted_already
from ledger.payments.holds import set_hold
from ledger.payments.return_meanings import CHANGE, CLOSED, DEATH, DUPLICATE, OTHER
from ledger.payments.trial_file import is_trial_file, prenote_of
from ledger.payments.turns import record_return
from ledger.register.directory import Directory
from ledger.register.rows import PAYEES, RETURNED, TO_MEMBER, TO_SPOUSE
from ledger.register.run import Run
from ledger.store.database import Ledger
from ledger.wording import count, some_of

_DEATH_OF = {TO_MEMBER: DEATHS, TO_SPOUSE: SPOUSE_DEATHS}


class BankReturn(NamedTuple):
    reference: str  # text that holds the reference of a payment, or of a whole file
    amount: int | None
    day: date | None
    code: str  # the bank's
    words: str  # what that means
    meaning: str = OTHER
    also: tuple[
        str, ...
    ] = ()  # what else it means, as when the code says closed and the words say dead
    new: Mapping[str, str] = {}  # the details that the bank gives in place of the old
    account: str = ""  # the number of the account that it went to, if the bank says
    of_whole: bool = False  # the reason was given for its batch or file
    understood: bool = True  # nothing in the code or its words is left to guess
    of_one: bool = False  # it is about one payment, even if it quotes the file

    def means(self, meaning: str) -> bool:
        return meaning in (self.meaning, *self.also)

    @property
    def is_about_payee(self) -> bool:
        """Whether the reason would have stopped the first copy of a payment as surely as the second."""
        return self.meaning in (CLOSED, DEATH) and not self.of_whole

    @property
    def reason(self) -> str:
        words = " ".join(
            "".join(c if c.isprintable() else " " for c in self.words).split()
        )
        return (
            f"{words} ({quoted(self.code)[1:-1]})"
            if self.code
            else words or "No reason given"
        )


@dataclass(frozen=True)
class Returns:
    count: int
    total: Decimal
    already: int
    unmatched: int  # entries that were not acted on; each has a warning
    lines: list[str]  # one for each payment or file that came back
    warnings: list[Notice]
    notices: int = 0  # that were recorded; each has a warning

    def __str__(self) -> str:
        parts = []
        if self.count:
            parts.append(
                f"{count(self.count, 'payment')} returned, total {self.total:,f}"
            )
        if self.notices:
            parts.append(f"{count(self.notices, 'notice')} recorded")
        parts = parts or ["Nothing new"]
        if self.already:
            parts.append(f"{self.already:,} already returned")
        if self.unmatched:
            parts.append(f"{self.unmatched:,} not recorded")
        return joined(
            [
                *self.lines,
                f"{'; '.join(parts)}.",
                *([advice.DECIDE] if self.count else []),
            ]
        )


def record_returns(
    ledger: Ledger,
    returns: Iterable[BankReturn],
    *,
    day: date | None = None,
    dry_run: bool = False,
) -> Returns:
    """Marks payments as returned. A closed account stops later ones; a death code puts the member on hold.

    It never records a death: the dead person may be another, and the bank may be wrong.
    `day` is for entries that give none; by default, today.
    """
    with ledger.writing(dry_run) as log:
        work = _Returning(Present(log), day)
        entries = list(returns)
        work.note_duplicates(entries)
        for entry in entries:
            work.take(entry)
        work.warn_of_whole_files()
        if work.closes:
            work.warnings += follow_the_facts(work.present, min(work.closes))
        total = work.present.money.decimal(work.total)
        return Returns(
            work.count,
            total,
            work.already,
            work.unmatched,
            work.lines,
            work.warnings,
            work.notices,
        )


class _Returning:
    def __init__(self, present: Present, day: date | None) -> None:
        self.present, self.register, self.day = present, present.register, day
        self.closes: set[int] = set()
        # The bank may have had these files twice. It rejects a copy just because it has paid the first.
        self.doubled = {
            name for name, file in self.register.files.items() if file.versions[1:]
        }
        # By file, these are the reasons that might be a bank's own way of saying "duplicate".
        self.unexplained: dict[Reference, str] = {}
        self.count = self.total = self.already = self.unmatched = self.notices = 0
        self.lines: list[str] = []
        self.warnings: list[Notice] = []

    def note_duplicates(self, entries: Iterable[BankReturn]) -> None:
        """If the bank calls any of a file a duplicate, so may the rest be.

        A lost file may have had a copy of the same bytes, so its rejection as a whole may be of that copy.
        """
        lost = {name for name, file in self.register.files.items() if file.first.lost}
        for entry in entries:
            if lost and (named := self._named(entry)) and named in lost:
                self.doubled.add(named)
            elif entry.meaning == DUPLICATE and (named := self._named(entry)):
                if named.what == FILE:
                    self.doubled.add(named)
                else:
                    sent = self.register.sent_under(named)
                    self.doubled.update(one.file.reference for one in sent if one.file)

    def _named(self, entry: BankReturn) -> Reference | None:
        found = self.register.references.within(entry.reference)
        return min(
            (one for one in found if one.what != DEAL),
            key=lambda one: one.what == FILE,
            default=None,
        )

    def take(self, entry: BankReturn) -> None:
        reference = self._named(entry)
        if reference is None:
            self._of_test(entry)
        elif reference.what == FILE and entry.meaning == CHANGE:
            self._leave(
                entry, "is about the debit of the pool's own account, and no payment"
            )
        elif reference.what == FILE:
            self._of_file(entry, reference)
        else:
            self._of_payment(entry, reference)

    def _of_test(self, entry: BankReturn) -> None:
        text = entry.reference.strip().upper()
        if is_trial_file(self.present, text):
            self._notice(
                entry,
                bank_notices.TEST,
                text,
                None,
                f"The bank rejected the test file {text}",
            )
        elif person := prenote_of(self.present, text, entry.account):
            member_id = self.present.log.member_ids([person.place])[person.place]
            whose = f"{quoted(person.account.name or member_id)} ({quoted(member_id)})"
            lead = f"The bank has answered the prenote of {whose}"
            # Nothing more may go to an account whose prenote came back, until that is put right.
            is_stopped = not (entry.code.startswith("C") or entry.of_whole)
            lead += ", and payments to that account wait" * is_stopped
            if (
                self._notice(entry, bank_notices.PRENOTE, text, person, lead)
                and is_stopped
            ):
                stop_untried_account(self.present, person, text, entry.reason)
        else:
            self._leave(entry, "is not the reference of one of this pool's payments")

    def _notice(
        self,
        entry: BankReturn,
        kind: str,
        reference: str,
        person: Holder | None,
        lead: str,
    ) -> bool:
        """Records a notice, and says whether it is new."""
        day = min(entry.day or self.day or self.present.today, self.present.today)
        notice = bank_notices.record_notice(
            self.present,
            kind,
            reference,
            person,
            day,
            entry.code,
            entry.reason,
            entry.new,
        )
        if notice is None:
            return False
        self.notices += 1
        new = (
            f" It gives the new {bank_notices.spelt_out(entry.new)}."
            if entry.new
            else ""
        )
        remedy = (
            notice.remedy
            if notice.status == bank_notices.OPEN
            else "The account has been changed since."
        )
        self.warnings.append(
            Notice(
                f"{lead}: {entry.reason}.{new} " + remedy,
                code="notice-of-change",
                reference=reference,
                member_id=notice.member_id,
                notice=notice.notice,
            )
        )
        return True

    def _leave(self, entry: BankReturn, why: str) -> None:
        self.unmatched += 1
        words = (
            f"Not recorded: {quoted(entry.reference)} "
            + why
            + f". The bank says: {entry.reason}."
        )
        self.warnings.append(
            Notice(
                words,
                code="return-unmatched",
                reference=entry.reference,
                bank_code=entry.code,
            )
        )

    def _differs(self, entry: BankReturn, net: int) -> bool:
        if entry.amount is None or abs(entry.amount) == net:
            return False
        money = self.present.money
        self._leave(
            entry,
            f"was for {money.grouped(net)}, but {money.grouped(abs(entry.amount))} came back",
        )
        return True

    def _of_file(self, entry: BankReturn, reference: Reference) -> None:
        if (file := self.register.files.get(reference)) is None:
            self._leave(entry, "is not a file that was issued")
            return
        totals = [file.net(version) for version in range(len(file.versions))]
        if entry.amount not in totals and self._differs(entry, file.net()):
            return
        if reference in self.doubled and not self._all_back(reference):
            self._leave(
                entry, "may have been sent twice, and paid once. " + advice.IF_NONE_PAID
            )
            return
        if (
            (entry.of_one or entry.is_about_payee)
            and len(list(self.register.sent_in(file))) > 1
            and not self._all_back(reference)
        ):
            self._leave(
                entry,
                "is a whole file, but the answer seems to be about one payee. "
                + advice.ASK_WHICH,
            )
            return
        before = self.count
        for step in list(file.versions[0]):
            run = self.register.run(step.close)
            theirs, out = run.rows.sent_by == step.seq, run.rows.returned_by == 0
            self.already += int((theirs & ~out).sum())
            self._record(entry, run, theirs & out & ~self._in_doubt(entry, run, theirs))
        if self.count > before:
            self._note_reason(entry, reference)
            self.lines.append(
                f"File {self.register.references.text(reference)}: {entry.reason}"
            )

    def _note_reason(self, entry: BankReturn, file: Reference) -> None:
        if not (entry.understood or entry.is_about_payee):
            self.unexplained.setdefault(file, entry.reason)

    def warn_of_whole_files(self) -> None:
        """No list holds every word for a duplicate, but a file that was uploaded twice is rejected whole."""
        for file, reason in self.unexplained.items():
            if self._all_back(file):
                name = self.register.references.text(file)
                words = (
                    f"All of file {name} is now returned, for a reason that the ledger cannot judge: {reason}. "
                    + advice.BEFORE_REISSUING_A_FILE
                )
                self.warnings.append(
                    Notice(words, code="file-returned-unexplained", file=name)
                )

    def _all_back(self, file: Reference) -> bool:
        return all(
            sent.returned for sent in self.register.sent_in(self.register.files[file])
        )

    def _of_payment(self, entry: BankReturn, reference: Reference) -> None:
        run = self.register.run(reference.close, reference.place)
        if not (sendings := run.sendings(reference)):
            self._leave(entry, "was never issued")
            return
        at, text = sendings[0], self.register.references.text(reference)
        row = run.rows[[at]]
        member_id = self.present.log.member_ids([reference.place])[reference.place]
        person = Directory(self.present.log).people(row.person).get(int(row.person[0]))
        if entry.meaning == CHANGE:
            lead = f"{text} ({quoted(member_id)}) was paid, but the bank sends a notice"
            if person:
                self._notice(entry, bank_notices.CHANGE, text, person, lead)
            else:
                self._leave(entry, "was paid, and to no account that is on record")
            return
        if self._differs(entry, int(row.net[0])):
            return
        file = self.register.sending(run, at).file
        if row.returned_by[0]:
            self.already += 1
        elif self._in_doubt(entry, run, run.rows.only([at])).any():
            return
        elif entry.meaning == DUPLICATE:
            self._leave(
                entry,
                "was refused as a duplicate, so the first may stand. "
                + advice.IF_NEVER_PAID,
            )
        elif file and file.reference in self.doubled and not entry.is_about_payee:
            self._leave(
                entry,
                "is in a file that may have been sent twice, and paid once. "
                + advice.IF_NEVER_PAID,
            )
        elif self._record(entry, run, run.rows.only([at])):
            self.lines.append(f"{text} ({quoted(member_id)}): {entry.reason}")
            if file:
                self._note_reason(entry, file.reference)
        if entry.new and person:
            self._notice(
                entry,
                bank_notices.CHANGE,
                text,
                person,
                f"{text} came back with a notice",
            )
        if entry.means(DEATH):
            self._hold(entry, text, member_id, reference.place, PAYEES[row.payee[0]])
        if entry.means(CLOSED) and stop_account(
            self.present, run, run.sendings(reference)[0], entry.reason
        ):
            words = (
                f"The account that {text} went to is closed. "
                + advice.AFTER_CLOSED_ACCOUNT
            )
            self.warnings.append(
                Notice(
                    words, code="account-closed", reference=text, member_id=member_id
                )
            )

    def _in_doubt(self, entry: BankReturn, run: Run, chosen: Flags) -> Flags:
        """Flags and warns of the rows whose return was undone. The entry may be the very one that proved wrong."""
        undone = run.rows.only([])
        for step in run.steps.values():
            if step.of == RETURNED:
                undone |= run.taken(step)
        undone &= chosen & (run.rows.returned_by == 0)
        if names := run.references(run.rows[undone]):
            words = f"may be the return of {some_of(names)} that was recorded before, and undone. "
            self._leave(entry, words + advice.IF_NEVER_PAID)
        return undone

    def _record(self, entry: BankReturn, run: Run, chosen: Flags) -> bool:
        if not chosen.any():
            return False
        today = self.present.today
        day = max(min(entry.day or self.day or today, today), run.date)
        if faults := list(
            counted_already(self.register, run, run.rows[chosen], RETURNED, day)
        ):
            self._leave(
                entry, f"is counted already: {some_of(faults).removesuffix('.')}"
            )
            return False
        step = record_return(self.register, run, chosen, day, entry.reason)
        self.closes.add(run.close)
        self.count += step.count
        self.total += step.net
        return True

    def _hold(
        self,
        entry: BankReturn,
        text: str,
        member_id: str,
        place: int,
        payee: str,
    ) -> None:
        log, lead = self.present.log, f"{text} came back: "
        kind = _DEATH_OF.get(payee)
        known = kind is not None and any(log.standing(kind.name, places=[place]))
        if payee == TO_SPOUSE:  # an earlier spouse's death is not theirs
            spouse = last_covered(spouses_of(log, [place]).get(place, []))
            known = bool(spouse and spouse.death)
        # One return holds once, however its reason was worded when it was first read.
        if known or any(
            (one.reason or "").startswith(lead)
            for one in log.events(HOLD, places=[place])
        ):
            return
        set_hold(log, member_id, place, True, lead + entry.reason)
        remedy = (
            advice.after_death_code(member_id, kind.singular)
            if kind
            else advice.CHECK_PAYEE
        )
        self.warnings.append(
            Notice(
                f"The bank says that the payee of {text} has died. {quoted(member_id)} is on hold, and no death is "
                "recorded. " + remedy,
                code="death-reported-by-bank",
                reference=text,
                member_id=member_id,
            )
        )
