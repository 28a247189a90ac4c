"""A statement's first page: the few answers that its reader came for."""

from collections.abc import Iterator
from datetime import timedelta

from ledger.close.columns import BEQUEST, TONTINE
from ledger.pages.document import Answers, Block, Notice, Paragraph
from ledger.pages.locales import Local
from ledger.sharing import RULES
from ledger.statements.figures import TOTAL, Estate, Statement
from ledger.statements.words import Words

Answer = tuple[str, str, str]


def front_page(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    if s.estate:
        yield from _estate(s, s.estate, say, local)
    else:
        yield Answers([answer(s, say, local) for answer in (_have, _paid, _heirs, _changed)])
        yield Notice(say("front.warning_title"), say("front.warning"))
    if s.owing:
        yield _owing(s, say, local)
    if s.corrections and not s.estate:
        if any("death_mistaken" in fix.reasons for fix in s.corrections):
            yield Paragraph(say("reason.death_mistaken"))
        yield Paragraph(
            say("front.corrected", amount=local.money(s.accounts[TOTAL]["correction"], signed=True))
        )
    ways = s.pool.contact.model_dump()
    if contact := [
        say(f"letter.{way}", **{way: ", ".join(ways[way].strip().splitlines())})
        for way in ("phone", "email", "address", "website")
        if ways[way]
    ]:
        yield Paragraph(say("letter.questions", contact=" ".join(contact)))


def _have(s: Statement, say: Words, local: Local) -> Answer:
    tontine, bequest = (s.accounts[account]["closing"] for account in (TONTINE, BEQUEST))
    case = (
        "owing" if s.owing else ("nothing", "tontine", "bequest", "both")[bool(tontine) + 2 * bool(bequest)]
    )
    amounts = {
        "tontine": local.money(tontine),
        "bequest": local.money(bequest),
        "owing": local.money(s.owing),
    }
    return say("front.have"), local.money(s.accounts[TOTAL]["closing"]), say(f"front.have_{case}", **amounts)


def _paid(s: Statement, say: Words, local: Local) -> Answer:
    case = "for" if s.income else "none" if s.income_choice == "none" else "nothing"
    period, starts = say(f"period.{s.pool.frequency}"), local.day(s.last + timedelta(1))
    return say("front.paid"), local.money(s.income), say(f"front.paid_{case}", period=period, day=starts)


def _heirs(s: Statement, say: Words, local: Local) -> Answer:
    if s.at_stake_from:
        remark = say("front.heirs_waiting", day=local.day(s.at_stake_from))
    elif s.accounts[BEQUEST]["closing"]:
        remark = say("front.heirs_owing" if s.owing else "front.heirs_bequest")
    else:
        remark = say("front.heirs_nothing")
    if s.accounts[TONTINE]["closing"] and not s.at_stake_from:
        remark += _last_credit(s, say, "front.heirs_credit")
    return say("front.heirs"), local.money(s.to_heirs), remark


def _last_credit(s: Statement, say: Words, key: str) -> str:
    return f" {say(key, period=say(f'period.{s.pool.frequency}'))}" * RULES[s.pool.rule].credits_the_dead


def _changed(s: Statement, say: Words, local: Local) -> Answer:
    change = s.income_change
    if not s.trend:
        return say("front.new"), say("front.not_joined"), say("front.not_joined_remark")
    if change.since == s.last:
        return say("front.new"), say("front.new_member"), say("front.welcome")
    had = next((balance for day, balance, _ in s.trend if day == change.since), 0)
    remarks = [say("front.balance_was", old=local.money(had))]
    subject, moved = "balance", s.accounts[TOTAL]["closing"] - had
    if change.old or change.new:
        subject, moved = "income", change.new - change.old
    if subject == "income" and moved:
        # The largest of the causes that pull the way the income went.
        causes = dict(change.causes)
        causes["corrections"] += causes.pop("ended")  # a living member's death was a mistake, since undone
        cause = max(causes, key=lambda name: causes[name] * moved)
        way = ("_up" if moved > 0 else "_down") if cause in ("returns", "deaths") else ""
        was = say("front.income_was", old=local.money(change.old), period=say(f"period.{s.pool.frequency}"))
        mainly = [say(f"mainly.{cause}{way}")] if say.has(f"mainly.{cause}{way}") else []
        remarks = [was, *mainly, *remarks]
    trend = "up" if moved > 0 else "down" if moved else "same"
    figure = say(f"front.{subject}_{trend}", amount=local.money(abs(moved)))
    return say("front.changed", day=local.day(change.since)), figure, " ".join(remarks)


def _estate(s: Statement, estate: Estate, say: Words, local: Local) -> Iterator[Block]:
    yield Paragraph(say("estate.lead", day=local.day(estate.died)))
    yield Answers(
        [
            (
                say(f"estate.{key}"),
                local.money(amount),
                say(f"estate.{key}_{'remark' if amount else 'nothing'}")
                + _last_credit(s, say, "estate.paid_credit")
                * bool(key == "paid" and amount and estate.shared),
            )
            for key, amount in (("shared", estate.shared), ("paid", estate.paid), ("owed", s.owing))
        ]
    )
    if estate.paid_after_death and not s.owing:
        yield Paragraph(say("estate.recovered", amount=local.money(estate.paid_after_death)))
    yield Paragraph(say("estate.later"))


def _owing(s: Statement, say: Words, local: Local) -> Notice:
    if s.estate and s.estate.paid_after_death >= s.owing:
        why = [say("owing.after_death", amount=local.money(s.estate.paid_after_death))]
    elif not s.estate and s.lifetime["estate_paid"]:
        why = [say("owing.to_estate")]
    else:
        why = [*(say.reason(reason) for reason in s.owing_reasons), say("owing.overpaid")]
    return Notice(say("owing.title", amount=local.money(s.owing)), " ".join([*why, say("owing.next")]))
