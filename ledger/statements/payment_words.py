"""Words what reached the bank and what did not, and any hold or debt that a reader may have to act on."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby

from ledger.facts.payment_orders import ORDER
from ledger.pages.document import Block, Box, Heading, Paragraph, Table
from ledger.pages.locales import Local
from ledger.periods import month_number
from ledger.statements.households import ESTATE, SPOUSE
from ledger.statements.payments_received import (
    CANCELLED,
    READY,
    SENT,
    UNRECORDED,
    Receipt,
)
from ledger.statements.statement import Statement
from ledger.statements.voice import sentences
from ledger.statements.words import Words
from ledger.statements.years import year_of

_MOST_ROWS = 17  # a year's incomes and a few other payments; more are added up by month, or else by year


def payments(
    s: Statement, say: Words, local: Local, each: bool = False
) -> Iterator[Block]:
    if not s.receipts:
        return
    made = [one for one in s.own_receipts if one.is_made and s.covers(one.day)]
    made.sort(key=lambda one: one.day)
    assumed = bool(made) and all(one.state == UNRECORDED for one in made)
    if s.estate:
        yield Heading(say("payments.title_estate"))
    else:
        yield Heading(say("payments.title_unrecorded" if assumed else "payments.title"))
    if made:
        yield _table(s, say, local, made, assumed, each)
    notes = [
        *_on_the_table(say, local, made, assumed),
        *_on_orders(s, say, local),
        *_on_the_rest(s, say, local),
    ]
    if notes:
        yield Paragraph(sentences(*notes), small=True)


def paid_to_heirs(s: Statement) -> list[Receipt]:
    """Gives what is known to have been sent to the estate."""
    return [
        one
        for one in s.receipts
        if one.kind == "estate_paid" and one.state == SENT and not one.is_claim
    ]


def heirs_paid(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    """Names each payment to the estate."""
    if said := [
        say(
            "estate.sent",
            amount=local.money(one.net),
            name=one.heir or say("estate.unnamed"),
            day=local.day(one.day),
        )
        for one in paid_to_heirs(s)
    ]:
        yield Paragraph(sentences(*said))


def counted(
    key: str,
    alike: Sequence[Receipt],
    say: Words,
    local: Local,
    amount: int | None = None,
) -> str:
    """Writes a sentence on some payments, given in the order in which they fell due."""
    total = sum(one.net for one in alike) if amount is None else amount
    first, last = local.day(alike[0].due_on), local.day(alike[-1].due_on)
    return say.counted(
        key, len(alike), amount=local.money(total), first=first, last=last
    )


def _table(
    s: Statement,
    say: Words,
    local: Local,
    made: Sequence[Receipt],
    assumed: bool,
    each: bool,
) -> Table:
    groups = [[one] for one in made]
    for span in (
        lambda one: month_number(one.day),
        lambda one: year_of(s.pool, one.day),
    ):
        if not each and len(groups) > _MOST_ROWS:
            groups = _grouped(made, span)
    reduced = any(one.net != one.gross for one in made)

    def row(label: str, group: Sequence[Receipt]) -> list[str]:
        gross, net = sum(one.gross for one in group), sum(one.net for one in group)
        return (
            [label, *map(local.amount, [gross, gross - net, net])]
            if reduced
            else [label, local.money(net)]
        )

    rows = [
        row(_when(group, say, local, marked=not assumed), group) for group in groups
    ]
    head = [
        say("payments.day_unrecorded" if assumed else "payments.day"),
        say("payments.gross"),
    ]
    if reduced:
        head += [
            say("payments.deductions"),
            say("payments.net_estate" if s.estate else "payments.net"),
        ]
    if len(rows) == 1:
        return Table(head, rows, small=True)
    return Table(
        head,
        [*rows, row(say("payments.total"), made)],
        [len(rows)],
        small=True,
        folded=not s.estate,  # whose payees' names need the width
    )


def _grouped(
    made: Sequence[Receipt], span: Callable[[Receipt], int]
) -> list[list[Receipt]]:
    """An estate's payments keep a row each."""
    keys = groupby(
        made, lambda one: one.reference if one.kind == "estate_paid" else span(one)
    )
    return [list(group) for _, group in keys]


def _when(group: Sequence[Receipt], say: Words, local: Local, marked: bool) -> str:
    first, last = group[0], group[-1]
    when = local.short_day(last.day)
    if len(group) > 1:
        when = say("payments.between", first=local.short_day(first.day), last=when)
    elif last.heir:
        when = say("payments.kind", day=when, kind=last.heir)
    elif say.has(
        kind := f"payments.{'transfer' if last.payee == 'provider' else last.kind}"
    ):
        when = say("payments.kind", day=when, kind=say(kind))
    if marked and any(one.state == UNRECORDED for one in group):
        when = say("payments.marked", day=when)
    return when


def _on_the_table(
    say: Words, local: Local, made: Sequence[Receipt], assumed: bool
) -> Iterator[str]:
    if not made:
        yield say("payments.none")
    elif any(one.state == UNRECORDED for one in made):
        yield say("payments.unrecorded" if assumed else "payments.some_unrecorded")
    taken, given_back = Counter[str](), Counter[str]()
    for one in made:
        for label, amount in one.deductions.items():
            (taken if amount > 0 else given_back)[_deduction(label, say)] += abs(amount)
        taken[say("line.repayments")] += one.set_off
    for key, amounts in (
        ("payments.taken_off", taken),
        ("payments.given_back", given_back),
    ):
        if parts := [
            say("letter.labelled", label=label, amount=local.money(n))
            for label, n in amounts.items()
            if n
        ]:
            yield say(key, parts="; ".join(parts))


def _on_orders(s: Statement, say: Words, local: Local) -> Iterator[str]:
    """The member's income takes in what the orders took, so the two together add up to it."""
    sent, unsent = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for one in s.receipts:
        if one.order and one.is_made and s.covers(one.day):
            sent[one.order] += one.gross
        elif one.order and one.is_due:
            unsent[one.order] += one.gross
    for key, amounts in ("payments.ordered", sent), ("payments.ordered_unsent", unsent):
        for (label, name), amount in amounts.items():
            if name and label != ORDER:
                name = say("payments.order_named", name=name, label=label)
            yield say(key, amount=local.money(amount), name=name or label)


def _deduction(label: str, say: Words) -> str:
    """Any label but the default is the operator's own word."""
    return say("payments.tax") if label == "tax" else label[:1].upper() + label[1:]


def _on_the_rest(s: Statement, say: Words, local: Local) -> Iterator[str]:
    recent = [one for one in s.own_receipts if one.due >= s.first or s.covers(one.day)]
    if later := [
        one for one in recent if one.is_made and one.day > (s.asked[1] or date.max)
    ]:
        yield counted("payments.later", later, say, local)
    ready = [one for one in s.own_receipts if one.state == READY]
    if whole := [one for one in ready if not one.pay_day]:
        yield counted("payments.ready", whole, say, local)
    if instalments := [one for one in ready if one.pay_day]:
        yield counted("payments.coming", instalments, say, local)
    if cancelled := [one for one in recent if one.state == CANCELLED]:
        yield counted("payments.cancelled", cancelled, say, local)
        if any(one.repaid for one in cancelled):
            yield say("payments.repaid")
    if set_off := [one for one in recent if one.set_off and not one.is_made]:
        yield counted(
            "payments.set_off", set_off, say, local, sum(one.set_off for one in set_off)
        )
    for payee in (SPOUSE, ESTATE):
        if astray := [
            one for one in s.sent_to_others if one.payee == payee and s.covers(one.day)
        ]:
            yield counted(f"payments.to_{payee}", astray, say, local)
    if s.household.reader == SPOUSE:
        members = (
            one for one in s.receipts if s.went_to_member(one) and s.covers(one.day)
        )
        if amount := sum(one.gross for one in members):
            yield say(
                "widowed.earlier",
                amount=local.money(amount),
                name=s.name or say("letter.the_spouse"),
            )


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
        if reclaimed := estate.settlement.lines["reclaimed"]:
            yield say("owing.reclaimed", amount=local.money(reclaimed))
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
