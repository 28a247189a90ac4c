"""Arrears pay no more than was missed, and say what they leave out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from ledger.advice import facts as advice
from ledger.advice.payments import (
    ARREARS_STAY_PAID,
    DEDUCT_FROM_ARREARS,
    EVEN_THE_ORDER,
)
from ledger.desk.deductions import flat_deductions
from ledger.errors import Notice, quoted
from ledger.facts import DEDUCTIONS, SPOUSE_DEATHS
from ledger.facts.deaths import DEATHS, Death
from ledger.facts.sums import ARREARS, Arrear
from ledger.history import references
from ledger.history.missed_income import Deaths, Missed, first_open_day, missed_income
from ledger.history.present import Present
from ledger.recording.changes import Batch
from ledger.recording.checks import on_record, on_retract
from ledger.register.rows import SENT
from ledger.store.queries import batches
from ledger.wording import count, lines, some_of


@on_record(ARREARS)
def no_more_than_was_missed(batch: Batch[Arrear]) -> None:
    """Refuses arrears of more than was missed, and warns of any that leave some unpaid."""
    present, money = batch.present, batch.present.money.grouped
    ended = []
    asked: Counter[int] = Counter()  # by earlier rows, less what those replace
    rest: dict[str, int] = {}  # by member, what these rows leave unpaid
    for change, place in batch.each():
        deaths = Deaths.of(present, place)
        missed = missed_income(present, place, deaths)
        replaced = (
            old.amount
            if (old := batch.before(change)) and old.member_id == change.member_id
            else 0
        )
        left = missed.amount - missed.made_up - asked[place] + replaced
        if not missed.closes:
            remedy = (
                "is more than was missed: no close has left this account unpaid through a wrongly recorded "
                "death or a cancelled income. Retract the death, or cancel the payment, first."
            )
            batch.refuse(change, "amount", "nothing was missed", remedy)
        elif change.fact.amount > left:
            earlier = (
                f", of which {money(missed.amount - left)} is already made up"
                if left < missed.amount
                else ""
            )
            remedy = (
                f"is more than was missed: {money(missed.amount)} at {count(len(missed.closes), 'close')}"
                f"{earlier}. Give at most {money(max(left, 0))}."
            )
            batch.refuse(change, "amount", "more than was missed", remedy)
        else:
            if place not in asked:
                batch.warnings += _of_parts(present, change.member_id, place, missed)
            asked[place] += change.fact.amount - replaced
            if deaths.ended:
                ended.append(change.line)
            else:
                rest[change.member_id] = left - change.fact.amount
    if short := {member_id: amount for member_id, amount in rest.items() if amount}:
        named = [f"{quoted(one)} {money(amount)}" for one, amount in short.items()]
        words = (
            f"These arrears leave some of the missed income in the account: {some_of(named)}. "
            "There will be no further reminder of it."
        )
        batch.warnings.append(
            Notice(words, code="arrears-in-part", members=list(short))
        )
    if ended:
        words = (
            f"The account has ended, so a close after that will decline these arrears: {lines(ended)}. "
            "What was missed goes with the rest of the account."
        )
        batch.warnings.append(
            Notice(words, code="arrears-of-ended-account", lines=ended)
        )


def _of_parts(
    present: Present, member_id: str, place: int, missed: Missed
) -> Iterator[Notice]:
    """Arrears are taxed and divided as a payment of their own, whatever became of the rest of the income."""
    if missed.set_off and present.log.count_standing(DEDUCTIONS.name, places=[place]):
        words = (
            f"{quoted(member_id)} had {present.money.grouped(missed.set_off)} set off from income that was then "
            "cancelled. Nothing was deducted from that, and arrears bear only their own deductions. "
        )
        yield Notice(
            words + DEDUCT_FROM_ARREARS, code="set-off-not-taxed", member=member_id
        )
    if missed.ordered:
        words = (
            f"A payment order divided the income of {quoted(member_id)}, and only some of its parts were missed. "
            "Arrears are divided and taxed afresh, whoever missed them and whatever tax the other parts bore. "
        )
        yield Notice(
            words + EVEN_THE_ORDER, code="arrears-divided-afresh", member=member_id
        )


@on_retract(ARREARS)
def say_what_has_gone(batch: Batch[Arrear]) -> None:
    """Warns that arrears which were sent stay paid."""
    present = batch.present
    for change, place in batch.each():
        assert change.previous
        run = present.register.run(present.calendar.dealing(change.previous.day), place)
        gone = run.rows.of_type(references.ARREARS) & run.rows.in_state(*SENT)
        if names := run.references(run.rows[gone]):
            words = f"{some_of(names)} has gone, and still counts against the income that was missed. "
            batch.warnings.append(
                Notice(words + ARREARS_STAY_PAID, code="arrears-gone", references=names)
            )


@on_record(ARREARS)
def no_amount_is_deducted(batch: Batch[Arrear]) -> None:
    """Warns that a deduction which is an amount takes nothing from arrears."""
    present, places = batch.present, defaultdict(set)
    for change, place in batch.each():
        dealt = present.calendar.dealing(date.fromisoformat(change.fact.date))
        places[present.calendar.date(dealt)].add(place)
    for close, theirs in sorted(places.items()):
        if rows := [
            row
            for some in batches(theirs)
            for row in flat_deductions(present.log, some, close)
        ]:
            named = [
                f"{quoted(row.member_id)} {present.money.grouped(row.amount or 0)} of {row.label}"
                for row in rows
            ]
            words = (
                f"A deduction that is an amount takes nothing from arrears, and comes only off the income of {close}: "
                f"{some_of(named)}. " + DEDUCT_FROM_ARREARS
            )
            members = list(dict.fromkeys(row.member_id for row in rows))
            batch.warnings.append(
                Notice(
                    words,
                    code="arrears-without-deduction",
                    members=members,
                    close=close,
                )
            )


@on_retract(DEATHS, SPOUSE_DEATHS)
def say_what_was_missed(batch: Batch[Death]) -> None:
    """Says what income a retracted death cost, and how to pay it."""
    present = batch.present
    for change, place in batch.each():
        assert change.previous
        deaths = Deaths.of(present, place).without(change.previous)
        missed = missed_income(present, place, deaths)
        if not missed.left:
            continue
        day = first_open_day(present)
        amount = present.money.decimal(missed.left)
        words = (
            f"{quoted(change.member_id)} missed {present.money.grouped(missed.left)} of income at {missed.when}. "
            + advice.pay_arrears(change.member_id, day, amount)
        )
        notice = Notice(
            words,
            code="income-missed",
            member=change.member_id,
            amount=amount,
            date=day,
        )
        batch.warnings.append(notice)
