"""Who each payment goes to, and what stands in its way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ledger.arithmetic import Flags
from ledger.events.event import Event
from ledger.events.kinds import HOLD
from ledger.facts import DEATHS, MEMBERS, PAYEES
from ledger.history.bank_accounts import Account, accounts
from ledger.history.payment_runs import KINDS_OF_PAYMENT, Run, cells
from ledger.store.log import E, Log, batches

# These withhold a payment: someone must decide whether it is still owed.
DEAD, ALIVE, ON_HOLD = WITHHOLDING = ("recorded as dead", "not dead after all", "on hold")
# These only make it wait.
NO_DETAILS, NO_PAYEE, UNAPPROVED = "no bank details", "no payee for the estate", "bank details not approved"


class Payment(NamedTuple):
    row: int  # with `column`, where it is in its run
    column: int
    reference: str
    member_id: str
    type: str
    amount: int
    account: Account
    obstacle: str | None
    details: int  # the event that gave the account


@dataclass(frozen=True)
class Payees:
    log: Log
    approved: int | None  # under four-eyes control, the last event whose bank details are approved

    @cached_property
    def held(self) -> set[int | None]:
        return {event.member for event in self.log.standing([HOLD])}

    def of(self, run: Run, chosen: Flags) -> Iterator[Payment]:
        """In the order of enrolment, with one block of people in memory."""
        for some in cells(chosen):
            places = sorted({run.first + row for row, _ in some})
            dead = {event.member for event in self._standing(DEATHS.name, places)}
            members = self._accounts(MEMBERS.name, places)
            estates = self._accounts(PAYEES.name, [place for place in places if place in dead])
            for row, column in some:
                place, what = run.first + row, KINDS_OF_PAYMENT[column]
                event, account = (estates if what == "estate" else members).get(place, (None, Account()))
                if (what == "estate") != (place in dead):
                    obstacle = DEAD if place in dead else ALIVE
                elif place in self.held:
                    obstacle = ON_HOLD
                elif event is None or not account.iban:
                    obstacle = NO_PAYEE if what == "estate" else NO_DETAILS
                elif self.approved is not None and self.changed(event.seq, account, self.approved):
                    obstacle = UNAPPROVED
                else:
                    obstacle = None
                yield Payment(
                    *(row, column, run.reference(row, column), members[place][0].key, what),
                    *(int(run.amounts[row, column]), account, obstacle, event.seq if event else 0),
                )

    def changed(self, seq: int, account: Account, since: int) -> bool:
        """Whether the account that event `seq` gives is not the one that stood after event `since`."""
        if seq <= since or (event := self.log.event(seq)) is None:
            return False
        then = list(self.log.standing([event.kind], E.key == event.key, as_of=since))
        return accounts(self.log, then) != [account]

    def _standing(self, kind: str, places: Sequence[int]) -> Iterator[Event]:
        return (event for some in batches(places) for event in self.log.standing([kind], E.member.in_(some)))

    def _accounts(self, kind: str, places: Sequence[int]) -> dict[int | None, tuple[Event, Account]]:
        events = list(self._standing(kind, places))
        return {e.member: (e, found) for e, found in zip(events, accounts(self.log, events), strict=True)}
