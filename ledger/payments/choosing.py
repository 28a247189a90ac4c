"""Which payments a step is to be taken for: those that are named, or all of a selection that it suits."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags, Ints, zeros
from ledger.errors import Notice, quoted
from ledger.facts import DEATH_KINDS
from ledger.history.references import DEAL, ESTATE, FILE, INCOME, REFUND, Reference
from ledger.payments import obstacles
from ledger.payments.checks import (
    made_up,
    on_hold,
    possibly_dead,
    undecided,
    without_proof_of_life,
)
from ledger.payments.left_out import remedy
from ledger.payments.life_holds import POSSIBLY_DEAD
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import WAITING, Proposal
from ledger.payments.settled import Tally
from ledger.register.plan_facts import FLAWS
from ledger.register.rows import (
    CANCELLED,
    CLAIMED,
    DIVIDED,
    DUE,
    ISSUED,
    NEW,
    PAID,
    RETURNED,
    SENT,
    SET_OFF,
    VOID,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run, turns_of
from ledger.register.steps import REISSUED, WAITED
from ledger.wording import some_of

# The states from which each step can be taken.
FROM = {RETURNED: SENT, REISSUED: (WITHHELD, RETURNED), CANCELLED: DUE, PAID: DUE}
_BECAUSE = {
    NEW: advice.NOT_ISSUED,
    ISSUED: advice.IS_ISSUED,
    PAID: advice.IS_PAID,
    WITHHELD: "was withheld, and never left the bank",
    RETURNED: "came back from the bank",
    CANCELLED: "was cancelled, and its money went back to the member's account",
    SET_OFF: "was set off against what the member owed",
    DIVIDED: "was divided into instalments, or among several payees. "
    + advice.NAME_A_PART,
    VOID: "was undone",
}
NO_REISSUE = {
    obstacles.DEAD: "The next close cancels it, and pays the estate what is due",
    obstacles.ALIVE: "The next close cancels it, and puts the member's accounts right",
    obstacles.NOT_DUE: "The next close cancels it",
    obstacles.WITHDRAWN: "The next close cancels it",
    obstacles.MADE_UP: advice.ONE_OR_THE_OTHER,
    obstacles.ON_HOLD: advice.RELEASE_FIRST,
}


_Named = list[tuple[str, Reference]]


class Choosing:
    """What cannot be chosen goes in the tally, with the reason."""

    def __init__(
        self, payroll: Payroll, step: str, elsewhere: bool, tally: Tally
    ) -> None:
        self.payroll, self.present, self.register = (
            payroll,
            payroll.present,
            payroll.register,
        )
        self.step, self.elsewhere, self.tally = step, elsewhere, tally

    def by_close(self, texts: Sequence[str]) -> Iterator[tuple[Run, _Named]]:
        """Reads references, where a file's stands in each of its closes."""
        register, by_close = self.register, defaultdict[int, _Named](list)
        for text in texts:
            found = register.references.read(text)
            if found and found in register.files:
                for step in register.files[found].versions[0]:
                    by_close[step.close].append((text, found))
            elif found and found.what not in (FILE, DEAL):
                by_close[found.close].append((text, found))
            else:
                self._unknown(text)
        for close, some in sorted(by_close.items()):
            places = [None if one.what == FILE else one.place for _, one in some]
            yield (
                register.run(close, places[0] if len(set(places)) == 1 else None),
                some,
            )

    def _unknown(self, text: str) -> None:
        words = f"{quoted(text)} is not the reference of a payment. "
        self.tally.faults.append(words + advice.SEE_PAYMENTS)

    def _in_file(self, run: Run, file: Reference) -> Flags:
        issued = [step.seq for step in self.register.files[file].versions[0]]
        return np.isin(run.rows.sent_by, issued)

    def sent(self, run: Run, named: _Named, day: date | None) -> Flags:
        """Picks the rows that can be returned."""
        rows, chosen = run.rows, run.rows.only([])
        out = rows.in_state(*SENT, CLAIMED)
        for text, reference in named:
            if reference.what == FILE:
                in_file = self._in_file(run, reference)
                self.tally.already += int((in_file & ~out).sum())
                chosen |= in_file & out
            elif not (sendings := run.sendings(reference)):
                self._refuse(run, text, reference)
            elif not out[last := sendings[-1]]:
                self.tally.already += 1
            elif _is_first_or_later_return(run, sendings, day):
                chosen[last] = True
            else:
                self.tally.already += 1
                self.tally.next_steps.append(advice.second_return(text))
        return chosen

    def due(
        self, run: Run, named: _Named, day: date | None
    ) -> Iterator[tuple[Proposal, Flags]]:
        """Picks rows that are due. One that was paid on a `day` went to whoever was then alive."""
        by_day = defaultdict[str | None, _Named](list)
        places = {one.place for _, one in named}
        deaths = [*self.present.log.standing(DEATH_KINDS, places=places)]
        last = {one.member: one.day for one in sorted(deaths, key=lambda one: one.day)}
        for text, reference in named:
            on = self._paid_on(run, reference, day)
            is_before = on and on <= last.get(reference.place, date.min)
            if is_before and self._is_heirs(run, reference):
                # The death may have been redated since the part was paid, so the part still names its payee.
                words = f"{text} is dated no later than a death on its account, but counts as paid to the estate. "
                self.tally.warnings.append(
                    Notice(
                        words + advice.IF_PAID_IN_LIFE,
                        code="paid-before-death",
                        reference=text,
                    )
                )
                is_before = False
            by_day[str(on) if is_before else None].append((text, reference))
        return (self._due(run, some, on) for on, some in by_day.items())

    def _is_heirs(self, run: Run, named: Reference) -> bool:
        if not named.part:
            return False
        rows = self.payroll.of(run.close, named.place, checks=()).whole
        return bool(rows.heir[turns_of(rows, named)].any())

    def _paid_on(self, run: Run, named: Reference, day: date | None) -> date | None:
        """Gives the day that decides a payment's payee, if any does. The close has judged the deaths up to its own."""
        if self.step != PAID or named.what == FILE:
            return None
        is_as_booked = named.what != REFUND and named.attempt == 1
        if (
            not day
            and self.elsewhere
            and is_as_booked
            and not self._is_heirs(run, named)
        ):
            days = self.payroll.paid_on(run.close) if named.what == INCOME else []
            day = days[max(named.instalment - 1, 0)] if days else run.date
        return day and max(day, run.date + timedelta(1))

    def _due(
        self, run: Run, named: _Named, alive_on: str | None
    ) -> tuple[Proposal, Flags]:
        """A part that is named is taken as it stands, even if the shares have changed."""
        found = (run.find(one) for _, one in named)
        parts = run.rows[[at for at in found if at is not None and run.rows.heir[at]]]
        proposal = self.payroll.of(run, pinned=parts.keys.tolist(), alive_on=alive_on)
        rows, chosen = proposal.rows, proposal.rows.only([])
        allowed, new = rows.in_state(*FROM[self.step]), ~rows.among(run.rows.keys)
        dividing = proposal.whole.keys[
            proposal.divisions() & ~proposal.whole.in_state(*DUE)
        ]
        for text, reference in named:
            if reference.what == FILE:
                sent = run.rows[self._in_file(run, reference)]
                chosen |= allowed & np.isin(
                    rows.payments << 6 | rows.attempt, sent.payments << 6 | sent.attempt
                )
                continue
            theirs, at = turns_of(rows, reference), run.find(reference)
            theirs = [one for one in theirs if rows.attempt[one] == reference.attempt]
            if at is not None and run.rows.keys[at] in dividing:
                # A payment that is about to be divided stands for all its parts.
                cell = rows.within(reference)
                theirs = np.flatnonzero(
                    new & cell & (rows.refund_of == run.rows.refund_of[at])
                ).tolist()
            if theirs and allowed[theirs].all():
                chosen[theirs] = True
            else:
                self._refuse(
                    run, text, reference, NEW if theirs and at is None else None
                )
        if len(parts) and self.step == PAID:
            afresh = self.payroll.of(run, checks=()).rows
            self._warn_of_old_shares(
                run.references(parts[parts.in_state(NEW) & ~parts.among(afresh.keys)])
            )
        return proposal, chosen

    def _warn_of_old_shares(self, parts: list[str]) -> None:
        if parts:
            words = (
                f"The estate's shares have changed, but {some_of(parts)} counts as paid at its old amount, to the "
                "payee that it was made for. " + advice.IF_PAID_BY_NEW_SHARES
            )
            self.tally.warnings.append(
                Notice(words, code="paid-by-old-shares", references=parts)
            )

    def _refuse(
        self, run: Run, text: str, reference: Reference, state: str | None = None
    ) -> None:
        """Says why the step cannot be taken, unless it has been already."""
        at = run.find(reference)
        if at is None and state is None:
            return self._unknown(text)
        is_current = at is None or reference.attempt == run.rows.attempt[at]
        state = state or run.rows.state_of(at or 0)
        if self.step == (state if is_current else REISSUED):
            self.tally.already += 1
        elif not is_current:
            self.tally.faults.append(
                f"{text} was reissued as {run.reference(at or 0)}. Use that reference."
            )
        else:
            self.tally.faults.append(f"{text} " + _BECAUSE[state] + ".")

    def selected(
        self,
        member_id: str | None,
        close: date | None,
        through: date | None,
        but: Sequence[str],
        cheques: Mapping[int, Ints] | None = None,
    ) -> Iterator[tuple[Proposal, Flags]]:
        """Picks every payment that the step suits, of a member, of some closes, or among the keys of `cheques`."""
        present, register = self.present, self.register
        member = None if member_id is None else present.place(member_id)
        only = present.close_on(close) if close else None
        excepted, left = self._excepted(but)
        for number in register.due():
            if only not in (None, number) or (
                through and number > present.closed_by(through)
            ):
                continue
            if self.step == PAID and not cheques:
                # A whole close was paid by hand to the people whom it took to be alive.
                lives = (
                    present.closes.seq(number) if number < present.next_close else None
                )
                checks = (
                    made_up,
                    on_hold,
                    possibly_dead,
                    without_proof_of_life,
                    undecided,
                )
                proposal = self.payroll.of(number, member, lives=lives, checks=checks)
            else:
                proposal = self.payroll.of(number, member)
            rows = proposal.rows
            wanted = ~rows.of_members(excepted)
            for reference in (one for one in left if one.close == number):
                cell = rows.within(reference)
                wanted[
                    turns_of(rows, reference)
                    or cell & ~rows.among(proposal.run.rows.keys)
                ] = False
            if cheques:
                yield proposal, wanted & rows.among(cheques.get(number, zeros(0)))
            elif self.step == PAID:
                wanted &= ~self.payroll.to_come(number, rows)
                # What a file left behind is known not to have been paid.
                filed = bool(through) & self._reached_by_a_file(number, rows)
                is_late = member is not None or number in register.filed()
                yield proposal, self._paid_by_hand(proposal, wanted, filed, is_late)
            else:
                yield (
                    proposal,
                    self._undecided(proposal, wanted & rows.in_state(*FROM[self.step])),
                )

    def _reached_by_a_file(self, close: int, rows: Payments) -> Flags:
        if close not in self.register.filed():
            return rows.only([])
        files = (one for one in self.register.steps if one.name in (ISSUED, WAITED))
        last = max(one.day for one in files if one.close == close)
        return rows.instalment <= bisect_right(self.payroll.paid_on(close), last)

    def _excepted(self, texts: Sequence[str]) -> tuple[list[int], list[Reference]]:
        """The members' places, and the payments. What is no payment's reference must be a member's ID."""
        places, payments, enrolled = [], [], self.present.log.places(set(texts))
        for text in texts:
            found = None if text in enrolled else self.register.references.read(text)
            proposal = found and self.payroll.of(found.close, found.place, checks=())
            if (
                found
                and proposal
                and (
                    turns_of(proposal.rows, found)
                    or proposal.run.find(found) is not None
                )
            ):
                payments.append(found)
            else:
                places.append(self.present.place(text))
        return places, payments

    def _paid_by_hand(
        self, proposal: Proposal, wanted: Flags, left_by_file: Flags, is_late: bool
    ) -> Flags:
        """One that was withheld, returned or reissued is known not to have been paid, so it must be named.

        One that `is_late` was not paid with the rest of its close, so it may have gone to someone else.
        """
        rows, whole = proposal.rows, proposal.whole
        new = wanted & rows.in_state(NEW)
        for why in obstacles.UNDIVIDED:
            flawed = new & (rows.flaw == FLAWS.index(why))
            self.tally.stays_due(
                proposal.run, rows[flawed], f"{why}. " + remedy(WAITING, why)
            )
            new &= ~flawed
        doubts = {
            "a file left it waiting": new & left_by_file,
            "it was reissued": rows.attempt > 1,
            "it is a refund": rows.of_type(REFUND),
        }
        if not self.elsewhere:
            outdated = proposal.divisions() & ~whole.in_state(*DUE) & (whole.heir > 0)
            doubts |= {
                obstacles.MADE_UP: proposal.because(obstacles.MADE_UP),
                "the member is on hold": proposal.because(obstacles.ON_HOLD),
                "it is withheld for a possible death": proposal.because(POSSIBLY_DEAD),
                "it is withheld for proof of life": proposal.because(
                    obstacles.NO_PROOF
                ),
                "the estate has no payee": proposal.because(obstacles.NO_PAYEE)
                & rows.of_type(ESTATE),
                "the estate's shares have changed": np.isin(
                    rows.wholes, whole.wholes[outdated]
                ),
            }
            if is_late:
                doubts["a death has changed its payee"] = self._passed_on(proposal)
        for why, doubted in doubts.items():
            self.tally.stays_due(
                proposal.run, rows[new & doubted], f"{why}. " + advice.NAME_TO_MARK
            )
            new = new & ~doubted
        return new

    def _passed_on(self, proposal: Proposal) -> Flags:
        """Flags the rows that would now go to another payee than the one whom their close knew."""
        rows, found = proposal.rows, proposal.rows.only([])
        news = self.present.log.events(
            DEATH_KINDS, after=proposal.how.lives or proposal.how.known
        )
        theirs = rows.place[rows.of_members(one.member or 0 for one in news)]
        for place in set(theirs.tolist()):
            now = self.payroll.of(proposal.run.close, place, checks=()).rows
            for payee in set(rows.payee[rows.place == place].tolist()):
                same = np.isin(rows.wholes, now.wholes[now.payee == payee])
                found |= (rows.place == place) & (rows.payee == payee) & ~same
        return found

    def _undecided(self, proposal: Proposal, chosen: Flags) -> Flags:
        rows = proposal.rows
        if self.step == CANCELLED:
            # A close makes a cancellation final, so a sound payment must be named by its reference.
            sound = rows.in_state(NEW) & ~proposal.because(*obstacles.WITHHOLDING)
            return chosen & ~sound & ~rows.of_type(REFUND)
        for obstacle in NO_REISSUE:
            stuck = rows[chosen & proposal.because(obstacle)]
            self.tally.stays_due(
                proposal.run, stuck, f"{in_words(obstacle, 'the member')}."
            )
        return chosen & ~proposal.because(*NO_REISSUE)


def _is_first_or_later_return(run: Run, sendings: list[int], day: date | None) -> bool:
    """Where a cheque replaced a return under the same reference, only a date tells a second return from the first."""
    rows = run.rows
    if not (
        back := [int(rows.returned_by[at]) for at in sendings if rows.returned_by[at]]
    ):
        return True
    paid = date.fromordinal(int(rows.day[sendings[-1]]))
    return day is not None and day > run.steps[back[-1]].day and day >= paid


def in_words(obstacle: str, member: str) -> str:
    if obstacle in (obstacles.WITHDRAWN, obstacles.MADE_UP):
        return obstacle
    return f"{'it' if obstacle == obstacles.NOT_DUE else member} is {obstacle}"
