"""The working of each step of a close, for one member. Every value is the close's own; the rest is its inputs."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.close.columns import (
    ACCOUNTS,
    BEQUEST,
    CHOICES,
    INCOME_CAUSES,
    LUMP_SUMS_THIS_YEAR,
    OWING,
    TONTINE,
    corrected,
    income_change,
    posting,
)
from ledger.close.market import mix_rate
from ledger.close.movements import MOVEMENTS, REGISTRY
from ledger.close.period import LEVEL, NO_INCOME
from ledger.currency import percent
from ledger.explain.life_workings import factor_lines, risk_lines
from ledger.explain.subject import POSTED, Line, Share, Subject, number
from ledger.facts import ELECTIONS
from ledger.facts.values import as_text, shown
from ledger.mortality.factors import WHOLE
from ledger.pages.style import PLAIN
from ledger.statements.words import words_of
from ledger.wording import count

BOTH = (TONTINE, BEQUEST)
_NAMES = {TONTINE: "Tontine account", BEQUEST: "Bequest account", OWING: "Owing"}
_WORKED = {
    *("investment_return", "fees", "forfeited", "longevity_credit", "estate_paid", "contributions"),
    *("repayments", "written_off", "lump_sums", "income", "transfers"),
}
_ADJUSTMENTS = {
    "mea": "the group's W over the survivors' W / p",
    "ira": "(1 + return) × (1 - the period's fee) / assumed growth",
    "cea": "the survivors' W / p, over the same times F new / F old",
}


def _opening(s: Subject) -> Iterator[Line]:
    for account in ACCOUNTS:
        booked = s.before(POSTED[0], account) - s.booked.get(corrected(account), 0)
        if booked or account == TONTINE:
            when = (
                f"at the close of {s.work.period.previous_date}"
                if s.record.number
                else "before the pool opened"
            )
            yield Line(_NAMES[account], s.money(booked), when)


def _corrections(s: Subject) -> Iterator[Line]:
    if not (restatement := s.record.restatement):
        return
    first = s.work.period.after.calendar.date(restatement.first)
    why = f"the closes from {first} run again on {count(len(restatement.facts), 'late fact')}, less the books"
    for account in ACCOUNTS:
        parts = {name: s.booked.get(corrected(posting(account, name)), 0) for name in MOVEMENTS}
        for movement in filter(parts.get, parts):
            yield Line(f"{account.capitalize()}: {movement.replace('_', ' ')}", s.money(parts[movement]), why)
            why = "likewise"
        if any(parts.values()):
            yield Line(f"{_NAMES[account]}, restated", s.money(s.before(POSTED[0], account)))


def _invested(s: Subject) -> list[str]:
    return [] if s.work.dead_before[s.place] else [a for a in BOTH if s.before("investment_return", a)]


def _returns(s: Subject) -> Iterator[Line]:
    period, rates = s.work.period, s.work.rates
    mixes = {a: period.holdings_before[s.work.chosen_before.holding[a][s.place]] for a in _invested(s)}
    for fund in dict.fromkeys(fund for mix in mixes.values() for fund in mix):
        days = [period.market.price_day(fund, close) for close in (period.close, period.close - 1)]
        if period.market.imported(fund, period.close) is None:
            prices = (f"{period.market.prices[fund][day]:f} (price on {day})" for day in days if day)
            yield Line(f"Return of {fund}", number(rates[fund]), f"{' / '.join(prices)} - 1")
        else:
            yield Line(f"Return of {fund}", number(rates[fund]), "as imported for this close")
    for account, mix in mixes.items():
        rate = mix_rate(mix, rates)
        if len(mix) > 1:
            parts = " + ".join(f"{percent(weight)} × {number(rates[fund])}" for fund, weight in mix.items())
            yield Line(f"Return of the {account} mix", number(rate), parts)
        balance = s.before("investment_return", account)
        working = f"{s.money(balance)} × {number(rate)} = {s.unrounded(balance * rate)}"
        yield Line(f"{account.capitalize()} return", s.money(s.posted("investment_return", account)), working)


def _fees(s: Subject) -> Iterator[Line]:
    fee, months = s.work.period.before.terms.fee, s.work.period.months
    for account in _invested(s) if fee else ():
        balance = s.before("fees", account)
        exact = s.unrounded(balance * Fraction(fee) * months / 12)
        working = f"{s.money(balance)} × {percent(fee)} × {months}/12 = {exact}"
        yield Line(f"{account.capitalize()} fee", s.money(s.posted("fees", account)), working)


def _sharing(s: Subject) -> Iterator[Line]:
    work, period = s.work, s.work.period
    if not (at_stake := int(work.at_stake[s.place])):
        if _invested(s):
            why = "the tontine account is empty" if work.pooled[s.place] else "still in the waiting period"
            yield Line("At stake, W", s.money(0), why)
        return
    yield Line("At stake, W", s.money(at_stake), "the tontine account after fees")
    yield from risk_lines(s, period.before.basis, period.before.calendar.month_after(period.close - 1))
    deaths = int((work.dead & (work.at_stake > 0)).sum())
    released = -s.record.total(posting(TONTINE, "forfeited"))
    yield Line(
        "Released in the pool", s.money(released), f"by {count(deaths, 'death')}, under {period.after.rule}"
    )
    for nth, share in enumerate(s.shares, 1):
        yield from _share(s, share, f"Death {nth}: " if len(s.shares) > 1 else "")
    if work.rule.collective and s.shares and not work.dead[s.place]:
        why = f"{s.money(s.shares[0].part)} - {s.money(at_stake)}"
    else:
        why = "the member's shares above" if s.shares else "nothing was shared"
    yield Line("Longevity credit", s.money(s.posted("longevity_credit", TONTINE)), why)
    if work.dead[s.place]:
        why = f"died on {date.fromordinal(period.roster.died[s.place])}"
        forfeited = s.posted("forfeited", TONTINE)
        kept = "; the rest had no fair match in the pool, so it stays" if -forfeited < at_stake else ""
        yield Line("Forfeited", s.money(forfeited), why + kept)
    for name, factor in s.record.adjustments.items():
        yield Line(name.upper(), number(factor), _ADJUSTMENTS[name])


def _share(s: Subject, share: Share, prefix: str) -> Iterator[Line]:
    rule, adjustments = s.work.rule, s.work.adjustments
    # A rule's own weights hold W in minor units, and a calculator would take it as printed.
    unit = 10**s.work.period.after.digits if rule.weights else 1
    weight, total = (number(Fraction(value) / unit) for value in (share.weight, share.total_weight))
    formula = f"{rule.weight} × F new / F old" if "cea" in adjustments else rule.weight
    if not share.weight and s.work.dead[s.place]:
        formula = "nothing, for a member who has died"
    if rule.collective:
        yield Line("Shared anew", s.money(share.amount), "the whole group's W")
    yield Line(f"{prefix}weight".capitalize(), weight, formula)
    yield Line(f"{prefix}total weight".capitalize(), total, "of all who take part")
    exact = share.amount * Fraction(share.weight) / Fraction(share.total_weight)
    rounding = "rounded up, as one of the largest remainders" if share.part > exact else "rounded down"
    working = f"{s.money(share.amount)} × {weight} / {total} = {s.unrounded(exact)}, {rounding}"
    yield Line(f"{prefix}share".capitalize(), s.money(share.part), working)


def _estate(s: Subject) -> Iterator[Line]:
    if not s.work.dead[s.place]:
        return
    left = s.before("contributions", *BOTH)
    received = s.posted("contributions", *BOTH) + s.posted("repayments", *BOTH)
    recovered = s.posted("transfers", OWING)
    if left or received:
        yield Line("Left after the sharing", s.money(left), "in both accounts")
        if received:
            yield Line(
                "Received since", s.money(received), "contributions and repayments dealt at this close"
            )
        if recovered:
            yield Line("Taken for what is owing", s.money(-recovered))
        working = (
            f"{s.money(left + received)} - {s.money(recovered)}" if received or recovered else "all of it"
        )
        yield Line("Paid to the estate", s.money(s.posted("estate_paid", *BOTH)), working)


def _elections(s: Subject) -> Iterator[Line]:
    period = s.work.period
    for fact, values in s.facts(period.elections):
        chosen = ", ".join(
            f"{field.name} {as_text(shown(field, values[field.name], period.after.money))}"
            for field in ELECTIONS.fields
            if field.name in CHOICES and field.name in values
        )
        if fact in s.work.declined_elections:
            chosen += ": declined, as it would lower a committed member's share"
        if s.work.dead[s.place]:
            chosen += ": void, as the member has died"
        yield Line("Election", values["date"], chosen)
    if period.after != period.before:
        yield Line("Amendment", str(period.date), "the steps from here on use the pool's amended terms")


def _money_in(s: Subject) -> Iterator[Line]:
    period, share = s.work.period, _percent(s.work.chosen.share[s.place])
    for noun, movement, dealings in (
        ("Contribution", "contributions", period.contributions),
        ("Repayment", "repayments", period.repayments),
        ("Write-off", "written_off", period.write_offs),
    ):
        facts = [values for _, values in s.facts(dealings)]
        for values in facts:
            named = f", for the {values['account']} account" if "account" in values else ""
            yield Line(noun, s.money(values["amount"]), f"dated {values['date']}{named}")
        hows = {OWING: "as far as anything was owing", TONTINE: f"{share} of each", BEQUEST: "the rest"}
        for account, how in hows.items():
            if amount := s.posted(movement, account):
                plain = account != OWING and (s.work.dead[s.place] or any("account" in f for f in facts))
                yield Line(f"  to {_NAMES[account].lower()}", s.money(amount), "" if plain else how)


def _lump_sums(s: Subject) -> Iterator[Line]:
    work, terms, both = s.work, s.work.period.after.terms, s.before("lump_sums", *BOTH)
    earlier = s.booked.get(LUMP_SUMS_THIS_YEAR, 0) + s.posted("lump_sums", *BOTH)
    for request in work.requests:
        for at in (request.member == s.place).nonzero()[0].tolist():
            values, most, paid = s.values(int(request.fact[at])), int(request.most[at]), int(request.paid[at])
            if work.dead[s.place]:
                limit = "nothing, for a member who has died"
            elif not work.pooled[s.place] or most == both:
                limit = "all that the member has"
            elif terms.rebalance:
                limit = (
                    f"{percent(terms.lump_sum_limit)} × {s.money(s.before('lump_sums', *BOTH))}, rounded down, "
                    f"less {s.money(earlier)} paid this year"
                )
            else:
                limit = "the bequest account"
            asked = values["amount"] if values["amount"] == "all" else s.money(values["amount"])
            yield Line("Most that could be paid", s.money(most), limit)
            outcome = "from the bequest account first" if paid else "declined whole"
            yield Line("Lump sum", s.money(-paid), f"asked for {asked} on {values['date']}; {outcome}")
            earlier, both = earlier + paid, both - paid


def _income(s: Subject) -> Iterator[Line]:
    work, terms, both = s.work, s.work.period.after.terms, s.before("income", *BOTH)
    choice, level, paid = (
        int(work.chosen.income[s.place]),
        int(work.level[s.place]),
        -s.posted("income", *BOTH),
    )
    if work.dead[s.place] or not both:
        return
    if choice == NO_INCOME:
        yield Line("Income", s.money(0), "the member has chosen none")
        return
    yield from factor_lines(s)
    base, factor = s.before("income", *work.income_accounts), float(work.factor[s.place])
    held = "both accounts" if terms.rebalance else "the tontine account"
    working = f"{s.money(base)} ({held}) / {number(factor)} = {s.unrounded(base / Fraction(factor))}"
    yield Line("Level income", s.money(level), working)
    if choice == LEVEL:
        why = (
            "the level income"
            if paid == level
            else f"as last time, until the review in month {terms.income_review_month}"
        )
    else:
        months, cap = work.period.months, Fraction(terms.income_cap)
        why = f"{s.money(choice)} a year × {months}/12 = {s.unrounded(Fraction(choice * months, 12))}"
        if paid < round(Fraction(choice * months, 12)) and paid == round(level * cap):
            why += f", capped at {percent(terms.income_cap)} × {s.money(level)}"
    if paid == both and paid != level:
        why += "; the money has run out"
    yield Line("Income", s.money(-paid), why)
    if s.before("income", BEQUEST):
        tontine = s.before("income", TONTINE)
        why = f"{s.money(paid)} × {s.money(tontine)} / {s.money(both)} = {s.unrounded(Fraction(paid * tontine, both))}"
        yield Line(
            "  from tontine account",
            s.money(s.posted("income", TONTINE)),
            why if terms.rebalance else "first",
        )
        yield Line("  from bequest account", s.money(s.posted("income", BEQUEST)), "the rest")


def _rebalance(s: Subject) -> Iterator[Line]:
    if (moved := s.posted("transfers", TONTINE)) and not s.work.dead[s.place]:
        share, both = int(s.work.chosen.share[s.place]), s.before("transfers", *BOTH)
        working = (
            f"{_percent(share)} × {s.money(both)} = {s.unrounded(Fraction(both * share, WHOLE))}, "
            f"less the {s.money(s.before('transfers', TONTINE))} that it held"
        )
        yield Line("Moved to tontine account", s.money(moved), working)


def _others(s: Subject) -> Iterator[Line]:
    """The movements that no step above works through, so that the figures always add up."""
    for movement in REGISTRY:
        if movement.name not in _WORKED and (amount := s.posted(movement.name, *ACCOUNTS)):
            yield Line(movement.label, s.money(amount))


def _closing(s: Subject) -> Iterator[Line]:
    for account in ACCOUNTS:
        if s.booked.get(account) or account == TONTINE:
            yield Line(_NAMES[account], s.money(s.booked.get(account, 0)))


def _income_change(s: Subject) -> Iterator[Line]:
    causes = {cause: amount for cause in INCOME_CAUSES if (amount := s.booked.get(income_change(cause)))}
    if causes:
        paid = -s.posted("income", *BOTH)
        yield Line("Income at the last close", s.money(paid - sum(causes.values())))
        for cause, amount in causes.items():
            yield Line(cause.capitalize(), s.money(amount), words_of(PLAIN).cause(cause))
        yield Line("Income at this close", s.money(paid))


def _percent(parts: int) -> str:
    return percent(Decimal(int(parts)) / WHOLE)


STEPS: dict[str, Callable[[Subject], Iterator[Line]]] = {
    "Opening balances": _opening,
    "1. Corrections": _corrections,
    "2. Investment return": _returns,
    "3. Fees": _fees,
    "4. Sharing": _sharing,
    "5. Estate": _estate,
    "6. Elections and amendments": _elections,
    "7. Money in": _money_in,
    "8. Lump sums": _lump_sums,
    "9. Income": _income,
    "10. Rebalance": _rebalance,
    "Other movements": _others,
    "Closing balances": _closing,
    "Why the income changed": _income_change,
}
