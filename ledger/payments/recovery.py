"""Lists, opens, recovers and writes off claims: what reached the wrong person, or reached someone twice."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby

from ledger.actions import say
from ledger.advice import payments as advice
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.history.references import ESTATE, Reference
from ledger.listings.listing import Listing
from ledger.payments.addressing import heirs_together, instructions_of
from ledger.payments.consequences import follow_the_facts
from ledger.payments.counted_once import part_taken_back
from ledger.payments.debts import minor_units
from ledger.payments.settled import Settled
from ledger.payments.settlements import check_happened
from ledger.payments.turns import record_misdirected
from ledger.register.claims import Claim, claims
from ledger.register.directory import Directory
from ledger.register.rows import CLAIMED, SENT, TO_ESTATE
from ledger.register.steps import MISDIRECTED, RECOVERED, WRITTEN_OFF, Moves
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import some_of

COLUMNS = (
    "reference",
    "member_id",
    "paid_to",
    "close_date",
    "since",
    "amount",
    "recovered",
    "written_off",
    "open",
)


@dataclass(frozen=True)
class ClaimSettled:
    reference: str
    step: str
    amount: Decimal  # nothing, if it was recorded already
    undone: Decimal  # of an earlier write-off
    open: Decimal
    warnings: list[Notice] = field(default_factory=list)

    def __str__(self) -> str:
        done = f"{self.amount:,f} {self.step}" if self.amount else "Nothing new"
        undone = (
            f" That undoes {self.undone:,f} of its write-off." if self.undone else ""
        )
        return f"{done} of the claim on {self.reference}, which leaves {self.open:,f} open.{undone}"


def list_claims(ledger: Ledger, *, settled: bool = False) -> Listing:
    """Lists the open claims, or also those that are settled."""
    with Present.of(ledger) as present:
        money, rows = present.money, []
        for reference, parts in _as_listed(present):
            first, names = parts[0], ("amount", "recovered", "written_off", "open")
            amounts = [sum(getattr(one, name) for one in parts) for name in names]
            if amounts[-1] or settled:
                rows.append(
                    (
                        reference,
                        present.log.member_ids([first.place])[first.place],
                        _paid_to(present, parts, is_whole=reference != first.reference),
                        present.calendar.date(first.close),
                        first.since,
                        *map(money.decimal, amounts),
                    )
                )
        return Listing(COLUMNS, rows)


def _as_listed(present: Present) -> Iterator[tuple[str, list[Claim]]]:
    """A claim that release 2 booked is one sum, on all who had a part of the payment."""
    for (close, place, what), some in groupby(
        claims(present.register), lambda one: one[1:4]
    ):
        parts = list(some)
        old = [
            c
            for c in parts
            if c.booked and present.closes.rules(present.calendar.dealing(c.since)) < 3
        ]
        if old:
            yield present.register.references.text(Reference(close, what, place)), old
        yield from ((one.reference, [one]) for one in parts if one not in old)


def _paid_to(present: Present, parts: list[Claim], is_whole: bool) -> str | None:
    """The payees may have lapsed, so their names are those that stood when the money left."""
    first, log = parts[0], present.log
    run = present.register.run(first.close, first.place)
    rows = run.rows
    if is_whole:
        theirs = rows.in_state(*SENT) & rows.to(TO_ESTATE) & rows.of_type(first.type)
    else:
        theirs = rows.keys == first.row
    if not theirs.any():
        believed = present.closes.seq(present.calendar.dealing(first.since) - 1)
        return heirs_together(Directory(log, believed), first.place)
    names = (one.account.name for one in instructions_of(run, rows[theirs]))
    return "; ".join(filter(None, names)) or None


def open_claim(
    ledger: Ledger, reference: str, *, reason: str, dry_run: bool = False
) -> Settled:
    """Records that a payment reached the wrong person. It is a claim on them, and is withheld until it is reissued."""
    why = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        register, named = present.register, present.register.references.read(reference)
        run = register.run(named.close, named.place) if named else None
        sent = run.sendings(named)[-1:] if run and named else []
        if not run or not (row := run.rows[sent]).in_state(*SENT, CLAIMED).any():
            words = f"{quoted(reference)} is not the reference of a payment that has left, and not come back. "
            raise Refused(
                words + advice.SEE_SENT, code="payment-not-sent", reference=reference
            )
        zero = present.money.decimal(0)
        if any(
            one.close == run.close and one.row in row.keys for one in claims(register)
        ):
            return Settled(MISDIRECTED, 0, zero, 1, [], [], [])
        for fault in part_taken_back(register, run, row):
            raise Refused(
                fault, code="payment-step-refused", step=MISDIRECTED, faults=[fault]
            )
        record_misdirected(
            register, run, run.rows.only(sent), present.today, why, by_itself=False
        )
        total = present.money.decimal(int(row.net[0]))
        told = follow_the_facts(present, run.close)
        return Settled(
            MISDIRECTED, 1, total, 0, run.references(row), [advice.AFTER_CLAIM], told
        )


def recover_claim(
    ledger: Ledger,
    reference: str,
    amount: Decimal | str,
    *,
    day: date | None = None,
    bank_reference: str | None = None,
    reason: str | None = None,
    dry_run: bool = False,
) -> ClaimSettled:
    """Records money received of a claim. What had been written off goes back to the corrections account.

    The same amount on the same day is the same money, unless its `bank_reference` differs.
    """
    quote = (
        None if bank_reference is None else one_line(bank_reference, "The reference")
    )
    return _settle(ledger, RECOVERED, reference, amount, day, reason, dry_run, quote)


def write_off_claim(
    ledger: Ledger,
    reference: str,
    amount: Decimal | str | None = None,
    *,
    reason: str,
    dry_run: bool = False,
) -> ClaimSettled:
    """Gives up what is open of a claim, or part of it. The next close charges it to the corrections account."""
    return _settle(ledger, WRITTEN_OFF, reference, amount, None, reason, dry_run, None)


def _settle(
    ledger: Ledger,
    step: str,
    reference: str,
    amount: Decimal | str | None,
    day: date | None,
    reason: str | None,
    dry_run: bool,
    bank_reference: str | None,
) -> ClaimSettled:
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        check_happened(present, day)
        register, money, day = present.register, present.money, day or present.today
        name, parts = _claims_on(present, reference)
        first = parts[0]
        room = [
            _left(present, one) - one.written_off * (step == WRITTEN_OFF)
            for one in parts
        ]
        total = max(sum(room), 0) if amount is None else minor_units(amount, money)
        if amount is not None and total <= 0:
            words = (
                f"The amount must be more than nothing, not {money.grouped(total)}. "
            )
            raise Refused(
                words + advice.UNDO_A_STEP,
                code="amount-not-positive",
                amount=str(amount),
            )
        earlier = sum(
            old.total == total
            if len(parts) == 1 or old.row is None
            else old.whole == total
            for old in register.standing(step)
            if (old.close, old.claim, old.type or ESTATE) == first[1:4]
            and old.row in (None, *(one.row for one in parts))
            and (old.day, old.bank_reference) == (day, bank_reference)
        )
        total, warnings = 0 if earlier and amount is not None else total, []
        _check(present, name, first, total, sum(room), day)
        run, left, shared = register.run(first.close, first.place), total, []
        for claim, most in zip(parts, room, strict=True):
            if (taken := min(left, most)) > 0:
                rows, left = run.rows, left - taken
                theirs = (
                    rows.keys == claim.row
                    if claim.row is not None
                    else rows.of_type(claim.type)
                )
                register.record(
                    run,
                    step,
                    rows[theirs],
                    day,
                    why,
                    count=1,
                    total=taken,
                    whole=total if len(parts) > 1 else None,
                    claim=claim.place,
                    type=claim.type,
                    row=claim.row,
                    unbooked=not claim.booked,
                    bank_reference=bank_reference,
                    stored_moves=Moves(0, taken, -taken) if step == RECOVERED else None,
                )
                shared.append(f"{money.grouped(taken)} of {claim.reference}")
        if len(parts) > 1 and 0 < total < sum(room):
            words = f"{name} went to several payees, and this is taken as {some_of(shared)}. "
            warnings.append(
                Notice(
                    words + advice.NAME_WHOSE_PART,
                    code="claim-part-assumed",
                    reference=name,
                )
            )
        now = _claims_on(present, reference)[1]
        undone = max(
            sum(one.written_off for one in parts) - sum(one.written_off for one in now),
            0,
        )
        done, back, still = map(
            money.decimal, (total, undone, sum(one.open for one in now))
        )
        return ClaimSettled(name, step, done, back, still, warnings)


def _check(
    present: Present, name: str, claim: Claim, total: int, most: int, day: date
) -> None:
    money, made = present.money, present.calendar.date(claim.close)
    if total > max(most, 0):
        raise Refused(
            f"Only {money.grouped(max(most, 0))} is left of the claim on {name}, "
            f"so not {money.grouped(total)}.",
            code="more-than-claim",
            reference=name,
            most=money.decimal(max(most, 0)),
        )
    if day < made:
        words = say(
            "{@date} {} is before the close of {}, which made the payment.", day, made
        )
        raise Refused(words, code="paid-before-close", date=day, close=made)


def _left(present: Present, claim: Claim) -> int:
    """A payment that has come back since the last close is no longer the payee's to repay."""
    rows = present.register.run(claim.close, claim.place, brief=True).rows
    if claim.row is not None:
        is_out = rows.in_state(*SENT, CLAIMED)[rows.keys == claim.row].any()
    else:
        is_out = claim.close not in present.register.recorded()
    return (claim.amount - claim.recovered) * bool(is_out)


def _is_of_instalment(claimed: Reference | None, named: Reference) -> bool:
    return bool(
        claimed
        and (not named.instalment or claimed.instalment in (0, named.instalment))
    )


def _claims_on(present: Present, text: str) -> tuple[str, list[Claim]]:
    """The reference of a whole payment stands for all its parts, unless something was sent under that very one."""
    references = present.register.references
    if named := references.read(text):
        theirs = [
            c
            for c in claims(present.register)
            if c[1:4] == (named.close, named.place, named.what)
            and _is_of_instalment(references.read(c.reference), named)
        ]
        name = references.text(named)
        same = [one for one in theirs if one.reference == name]
        is_whole = not named.part and all(one.row is None for one in same)
        parts = [one for one in theirs if one.booked and is_whole]
        other_attempt = [
            one
            for one in theirs
            if (of := references.read(one.reference))
            and of._replace(attempt=named.attempt) == named
        ]
        if (
            found := parts
            or same
            or other_attempt
            or [one for one in theirs if one.row is None]
        ):
            return found[0].reference if len(found) == 1 else name, found
    raise Refused(
        f"There is no claim on {quoted(text)}. The first close after a death is retracted books its claims, "
        "and " + advice.SEE_CLAIMS + " " + advice.USE_RETURNED,
        code="claim-unknown",
        reference=text,
    )
