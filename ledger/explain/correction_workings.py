"""The working of the opening balances, and of step 1."""

from collections.abc import Iterator

from ledger.close.columns import (
    ACCOUNTS,
    TONTINE,
    corrected,
    posting,
)
from ledger.close.movements import BY_NAME, MOVEMENTS
from ledger.events.close import Unpaid
from ledger.explain.subject import ACCOUNT_NAMES, POSTED, Line, Subject
from ledger.wording import count


def opening(s: Subject) -> Iterator[Line]:
    for account in ACCOUNTS:
        booked = s.before(POSTED[0], account) - s.booked.get(corrected(account), 0)
        if booked or account == TONTINE:
            when = (
                f"at the close of {s.work.period.previous_date}"
                if s.record.number
                else "before the pool opened"
            )
            yield Line(ACCOUNT_NAMES[account], s.money(booked), when)


def corrections(s: Subject) -> Iterator[Line]:
    if not (restatement := s.record.restatement):
        return
    yield from _never_paid(s)
    first = s.work.period.after.calendar.date(restatement.first)
    news = (
        count(len(restatement.facts), "late fact")
        if restatement.facts
        else "what was really paid"
    )
    why = f"the closes from {first} run again on {news}, less the books"
    for account in ACCOUNTS:
        parts = {
            name: s.booked.get(corrected(posting(account, name)), 0)
            for name in MOVEMENTS
        }
        for movement in filter(parts.get, parts):
            if movement == "transfers" and s.work.dead_before[s.place]:
                why += "; what an estate is due waits in the bequest account, less anything owing"
            yield Line(
                f"{account.capitalize()}: {movement.replace('_', ' ')}",
                s.money(parts[movement]),
                why,
            )
            why = "likewise"
        if any(parts.values()):
            yield Line(
                f"{ACCOUNT_NAMES[account]}, restated",
                s.money(s.before(POSTED[0], account)),
            )


def _never_paid(s: Subject) -> Iterator[Line]:
    """The payments that the restated history leaves out. Their money is in the corrections that follow."""

    def line(label: str, one: Unpaid, why: str) -> Line:
        payment = BY_NAME[one.movement].payment
        what = (payment.name if payment else one.movement).replace("_", " ")
        day = s.work.period.after.calendar.date(one.close)
        return Line(
            label,
            s.money(one.amount),
            f"the {what} payment of the close of {day}, {why}",
        )

    for one in s.cancelled:
        yield line(
            "Cancelled", one, "cancelled by the operator, so it counts as never paid"
        )
    for one in s.record.cancelled:
        if one.member == s.place:
            yield line(
                "Cancelled",
                one,
                "not sent and no longer due, so it counts as never paid",
            )
    for one in s.record.misdirected:
        if one.member == s.place and one.amount > 0:
            why = "made on a death since retracted: a claim on whoever received it, and no debt of the member"
            yield line("Misdirected", one, why)
        elif one.member == s.place:
            yield line(
                "Claim lapsed",
                one,
                "which has come back, or went to an account that had ended",
            )
