"""Stores the payments that an approver signs, and says which of those now due are the very ones that were signed."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from hashlib import sha256
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.audit import approvals
from ledger.audit.approvals import NOW, PAYMENTS, same_person
from ledger.close.columns import Columns
from ledger.errors import Damaged
from ledger.events.event import Event, Payload, to_json
from ledger.events.kinds import APPROVAL
from ledger.history.present import Present
from ledger.history.references import INCOME
from ledger.history.timeline import Timeline
from ledger.register.directory import Directory, label_of
from ledger.register.rows import DEDUCTED, SENT, TO_ESTATE, TO_ORDER, Payments
from ledger.store import codec, payment_blocks
from ledger.store.log import Log
from ledger.terms import Bank, Pool

# With the deductions and the payee's account, these make "that very row".
_IDENTITY = ("place", "kind", "instalment", "part", "turn")
_TERMS = ("attempt", "gross", "set_off", "payee")
_PAYING = ("iban", "bic", "bank_code", "account_number", "country", "originator_id")


def paying_account(pool: Pool) -> str:
    """Gives a digest of the account that payments leave from."""
    bank = pool.bank or Bank()
    return sha256(to_json([getattr(bank, key) for key in _PAYING]).encode()).hexdigest()


class ToSign(NamedTuple):
    """The rows of a run as they will be stored, and the members for whom this approver's word is not enough."""

    closes: list[int]
    blocks: dict[int, bytes]
    account: str
    own: Sequence[int] = ()

    @classmethod
    def of(cls, pool: Pool, rows: dict[int, Payments]) -> "ToSign":
        """Takes the rows of each close."""
        names = {*_IDENTITY, *_TERMS, "person"}
        for some in rows.values():
            names.update(DEDUCTED + label for label in some.deducted)
        arrays = {
            name: np.concatenate([some.column(name) for some in rows.values()])
            for name in names
        }
        arrays["close"] = np.repeat([*rows], [*map(len, rows.values())])
        order = arrays["place"].argsort(kind="stable")
        columns = Columns.of(len(order), {k: one[order] for k, one in arrays.items()})
        return cls([*rows], payment_blocks.encode(columns), paying_account(pool))

    @property
    def values(self) -> Payload:
        digests = {str(at): codec.digest(raw) for at, raw in self.blocks.items()}
        return {"closes": self.closes, "account": self.account, "blocks": digests}

    def digest(self, log: Log) -> str:
        return _digest(log, self.values, NOW)


def _digest(log: Log, values: Payload, before: int) -> str:
    blocks = sorted((int(at), digest) for at, digest in values["blocks"].items())
    content = to_json([values["closes"], values["account"], blocks])
    return approvals.digest(log, PAYMENTS, content, before)


class Signatures:
    """The approvals of payments that stood before an event, newest first."""

    def __init__(self, log: Log, before: int = NOW) -> None:
        self.log, self.before = log, before

    @cached_property
    def all(self) -> list[Event]:
        events = self.log.events(APPROVAL, as_of=self.before - 1)
        return [one for one in events if one.values["subject"] == PAYMENTS][::-1]

    def _stands(self, event: Event) -> bool:
        """An approver's signatures lapse with their key."""
        keys = approvals.approvers(self.log, self.before)
        is_whole = event.key == _digest(self.log, event.values, event.seq)
        return is_whole and approvals.is_good(event, keys)

    def rows(self, event: Event, places: Ints) -> Payments:
        """Reads a signature's rows, of the blocks that span some members. Each has its `close`."""
        span = range(int(places.min()), int(places.max()) + 1)
        columns = payment_blocks.read(self.log, event.seq, _digests(event), span)
        return Payments(columns.size, columns.arrays)

    def of_close(self, close: int, account: str) -> Iterator[Event]:
        for event in self.all:
            signed = event.values
            is_for = close in signed["closes"] and signed["account"] == account
            if is_for and self._stands(event):
                yield event

    def has(self, approver: str, rows: ToSign) -> bool:
        """Says whether an approver has signed just these rows, and no one any others since. `own` counts too."""
        since = takewhile(
            lambda event: rows.values.items() <= event.values.items(),
            (one for one in self.all if self._stands(one)),
        )
        return any(
            event.values["approver"] == approver
            and {*event.values.get("own", ())} <= {*rows.own}
            for event in since
        )

    def cover(
        self, pool: Pool, close: int, rows: Payments, beside: str | None = None
    ) -> Flags:
        """Flags the rows that an approver has signed just as they are, and needed no one else's word for.

        `beside` is an approver who is about to sign them, and so gives that word.
        """
        covered, decided = rows.only([]), rows.only([])
        for event in self.of_close(close, paying_account(pool)):
            if not len(at := np.flatnonzero(~decided)):
                break
            signed = self.rows(event, rows.place[at])
            signed = _vouched(event, signed, beside)
            signed = signed[signed.column("close") == close]
            # Only a payment's last signature counts, or one approver could take it back to what she signed before.
            decided[at] = np.isin(rows.wholes[at], signed.wholes)
            at = at[rows[at].among(signed.keys)]
            now, then = rows[at], signed[signed.among(rows.keys[at])]
            covered[at[self._are_alike(now, then)]] = True
        return covered

    def _are_alike(self, now: Payments, then: Payments) -> Flags:
        labels = [DEDUCTED + label for label in now.deducted | then.deducted]
        alike = np.ones(len(now), np.bool_)
        for name in (*_TERMS, *labels):
            alike &= now.column(name) == then.column(name)
        # A new address or language is a new version of the person, but the same payment, unless it is posted there.
        moved = np.flatnonzero(alike & (now.person != then.person))
        people = Directory(self.log).people(
            np.concatenate([now.person[moved], then.person[moved]])
        )
        for at in moved.tolist():
            one, was = (people.get(int(rows.person[at])) for rows in (now, then))
            alike[at] = bool(
                one
                and was
                and one.pays_as(was)
                and (not one.account.by_hand or one.address == was.address)
            )
        return alike

    def seen_by_another(
        self, approver: str, pool: Pool, close: int, rows: Payments, since: int
    ) -> tuple[Ints, Ints]:
        """Gives for each row the event up to which what an approver recorded for it has had someone else's signature,
        and the last close whose payment that signature showed.

        An income to one payee, from one account, is the same row from month to month, though a later one does not
        show what bears only on an earlier. Any other payment, or one that is due again, is a row of its own.
        """
        labels: dict[str, int] = {}
        seen, shown = zeros(len(rows)) + since, zeros(len(rows))
        lines, account = self._lines(rows, labels), paying_account(pool)
        is_regular = rows.of_type(INCOME) & (rows.turn == 0) & (rows.attempt == 1)
        for event in (one for one in self.all if one.values["account"] == account):
            if event.seq <= since or not len(at := np.flatnonzero(seen == since)):
                break
            signed = _vouched(event, self.rows(event, rows.place[at]), approver)
            for earlier in sorted(
                one for one in event.values["closes"] if one <= close
            ):
                theirs = signed[signed.column("close") == earlier]
                turns = np.sort(
                    self._lines(theirs, labels) + theirs.instalment * (earlier == close)
                )
                ends = lines[at] + rows.instalment[at]
                found = at[
                    turns.searchsorted(ends, "right") > turns.searchsorted(lines[at])
                ]
                is_same = np.isin(rows.payments[found], theirs.payments) & (
                    earlier == close
                )
                found = found[is_regular[found] | is_same]
                seen[found], shown[found] = event.seq, earlier
        return seen, shown

    def _lines(self, rows: Payments, labels: dict[str, int]) -> Ints:
        """Gives a number for each member, type and payee, with room below it for an instalment's."""
        who = zeros(len(rows))
        for at in np.flatnonzero(rows.to(TO_ESTATE, TO_ORDER) & (rows.person > 0)):
            label = label_of(self.log.known(int(rows.person[at])))
            who[at] = labels.setdefault(label, len(labels) + 1)
        return (((rows.place << 4 | rows.kind) << 4 | rows.payee) << 22 | who) << 6


def _vouched(event: Event, signed: Payments, beside: str | None) -> Payments:
    """Leaves out the rows that rest on their signer's own work, unless another approver stands beside them."""
    if beside and not same_person(event.values["approver"], beside):
        return signed
    return signed[~signed.of_members(event.values.get("own", ()))]


def signed_blocks(log: Log) -> dict[int, dict[int, str]]:
    """Gives by event the digests of the blocks that each approval of payments stored."""
    return {event.seq: _digests(event) for event in Signatures(log).all}


def _digests(event: Event) -> dict[int, str]:
    return {int(at): digest for at, digest in event.values["blocks"].items()}


def check_signed(present: Present, close: int) -> None:
    """Raises `Damaged` if a payment of a close left without a signature that the pool then needed."""
    log, register = present.log, present.register
    if not any(event.values.get("approvers") for event in present.timeline.events):
        return
    for step in register.steps:
        leaves = step.close == close and step.name in SENT and not step.had_gone
        if not (
            leaves and step.count and approvals.payments_need_approval(log, step.seq)
        ):
            continue
        then = register.until(step.seq)
        run, pool = (
            then.run(close, step.place),
            Timeline.read(log, step.seq).at(then.made),
        )
        rows = run.rows[run.taken(step)]
        if (lacking := ~Signatures(log, step.seq).cover(pool, close, rows)).any():
            [reference] = run.references(rows[lacking][:1])
            raise Damaged(
                f"Payment {reference} left in event {step.seq}, but no approver had signed it as it was sent.",
                code="payment-unapproved-in-log",
                event=step.seq,
                reference=reference,
            )
