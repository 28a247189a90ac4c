"""What a reader may have to act on: money that has not reached them, a hold, or a debt."""

from collections.abc import Iterator

from ledger.pages.document import Block, Box
from ledger.pages.locales import Local
from ledger.statements.payment_words import counted
from ledger.statements.statement import Statement
from ledger.statements.voice import sentences
from ledger.statements.words import Words


def notices(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    held_up = [one for one in s.own_receipts if one.why]
    whys = dict.fromkeys(one.why for one in held_up)
    for why in whys:
        alike = [one for one in held_up if one.why == why]
        amount = local.money(sum(one.net for one in alike))
        title = say(
            "unsent.title_estate" if s.estate else "unsent.title", amount=amount
        )
        yield Box(
            title,
            sentences(counted("unsent.which", alike, say, local), say(f"unsent.{why}")),
        )
    if s.on_hold and "on_hold" not in whys and not s.estate:
        yield Box(say("unsent.hold_title"), say("unsent.hold"))
    if s.owing:
        reasons = _why_owing(s, say, local)
        yield Box(
            say("owing.title", amount=local.money(s.owing)),
            sentences(*reasons, say("owing.next")),
        )


def _why_owing(s: Statement, say: Words, local: Local) -> Iterator[str]:
    estate, explained = s.estate, 0
    if estate and s.stake:
        yield say("owing.house", amount=local.money(s.stake.amount))
        if s.owing < s.stake.amount and not estate.paid_after_death:
            yield say("owing.house_met", amount=local.money(s.stake.amount - s.owing))
        explained += s.stake.amount
    if estate and estate.paid_after_death:
        yield say("owing.after_death", amount=local.money(estate.paid_after_death))
        explained += estate.paid_after_death
        if withheld := min(estate.deducted_after_death, s.owing):
            yield say(
                "owing.net",
                withheld=local.money(withheld),
                amount=local.money(s.owing - withheld),
            )
    if not estate and s.lifetime["estate_paid"]:
        yield say("owing.to_estate")
    elif explained < s.owing:
        yield from map(say.reason, s.owing_reasons)
        yield say("owing.overpaid")
