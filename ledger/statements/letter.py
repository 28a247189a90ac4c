"""A statement's figures put into words, section by section."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from ledger.arithmetic import EXACT, power
from ledger.close.columns import ACCOUNTS, BEQUEST, TONTINE
from ledger.close.movements import MOVEMENTS, PAYMENTS, REPORTED
from ledger.pages.charts import Chart, Ranking, Series
from ledger.pages.document import Block, Document, Heading, Paragraph, Table
from ledger.pages.locales import Local
from ledger.pages.locales import local as local_to
from ledger.sharing import RULES
from ledger.statements.corrections import PARTS, Correction
from ledger.statements.figures import TOTAL, Statement
from ledger.statements.front_page import front_page
from ledger.statements.words import Words

_ALWAYS = ("investment_return", "longevity_credit", "fees")  # shown even when nil
_IN_ORDER = ("contributions", *_ALWAYS, *(m for m in MOVEMENTS if m not in ("contributions", *_ALWAYS)))
_PAID_IN = ("contributions", "repayments")
_BY_CLOSE = {
    **{line: (line,) for line in (*_ALWAYS, "correction")},
    "paid_in": _PAID_IN,
    **{line: (line,) for line in REPORTED if line not in (*_ALWAYS, *_PAID_IN, *PAYMENTS)},
    "paid_out": PAYMENTS,
}


def letter(s: Statement, say: Words) -> Document:
    local = local_to(s.pool.locale, s.pool.money)
    sections = (front_page, _income, _outlook, _accounts, _corrections, _performance, _closes, _about)
    begins = s.opened + timedelta(1) if s.opened else s.first
    dates = {"first": local.day(begins), "last": local.day(s.last)}
    addressee = s.name
    if s.estate:
        addressee = say("estate.of", name=s.name) if s.name else say("estate.of_unnamed")
    return Document(
        title=say("estate.title" if s.estate else "letter.title"),
        subtitle=say("letter.range" if begins < s.last else "letter.one_day", **dates),
        blocks=[block for section in sections for block in section(s, say, local)],
        sender=s.pool.name,
        addressee=[addressee] if addressee else [],
        reference=[say("letter.member", member_id=s.member_id)],
        footer=say("letter.footer", member_id=s.member_id, **dates),
        language=say("letter.language"),
    )


def _income(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    if s.estate:
        return
    whole, latest, terms = s.income_change, s.last_income_change, s.pool.terms
    moved = any(whole.causes.values()) or any(latest.causes.values())
    yield Heading(say("income.title" if moved else "income.title_same"), new_page=True)
    if s.income_choice == "level":
        how = [say("income.level", interest=local.percent(s.pool.basis.interest))]
        if terms.income_review_month:
            how.append(say("income.review", month=local.month_name(terms.income_review_month)))
        yield Paragraph(" ".join(how))
    elif isinstance(s.income_choice, int):
        yield Paragraph(say("income.fixed", amount=local.money(s.income_choice)))
    else:
        yield Paragraph(say("income.none"))
    if moved:
        changes = [whole] if whole.since == latest.since else [whole, latest]
        shown = [
            cause
            for cause in whole.causes
            if any(change.causes[cause] for change in changes)
            or (cause in ("returns", "deaths") and s.income_choice == "level")
        ]
        yield Table(
            [
                say("income.column", period=say(f"period.{s.pool.frequency}")),
                *(say("income.since", day=local.short_day(change.since)) for change in changes),
            ],
            [
                [say("income.old"), *(local.money(change.old) for change in changes)],
                *([say.cause(c), *(local.money(ch.causes[c], True) for ch in changes)] for c in shown),
                [say("income.new"), *(local.money(change.new) for change in changes)],
            ],
            strong=(0, len(shown) + 1),
        )
    if moved and s.adjustments:
        factors = {name: local.number(factor, 6) for name, factor in s.adjustments.items()}
        basis = [say("income.factor_basis", **factors)] if "cea" in factors else []
        yield Paragraph(
            " ".join([say("income.factors", day=local.day(s.last), **factors), *basis]), small=True
        )
    for day, most in s.declined:
        yield Paragraph(say("income.declined", day=local.day(day), most=local.money(most)))
    yield from _course(s, say, local, "income", [income for _, _, income in s.trend])


def _course(s: Statement, say: Words, local: Local, subject: str, amounts: Sequence[int]) -> Iterator[Block]:
    if len(amounts) > 1 and any(amounts):
        first, last, title = s.trend[0][0], s.trend[len(amounts) - 1][0], say(f"chart.{subject}")
        ends = {"old": local.money(amounts[0]), "new": local.money(amounts[-1])}
        yield Chart(
            title,
            say("chart.course", first=local.day(first), last=local.day(last), **ends),
            [local.month(day) for day, _, _ in s.trend[: len(amounts)]],
            lines=[Series(title, amounts)],
            number=local.scale,
            least_step=1,
        )


def _outlook(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    if s.prospects:
        yield Heading(say("outlook.title"))
        yield Paragraph(say("outlook.lead", period=say(f"period.{s.pool.frequency}")))
        yield Table(
            [say(f"outlook.{column}") for column in ("age", "low", "middle", "high")],
            [[str(age), *map(local.money, incomes)] for age, *incomes in s.prospects],
        )
        yield Paragraph(s.prospects_assume, small=True)


def _accounts(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    used = [account for account in ACCOUNTS if any(s.accounts[account].values())] or [TONTINE]
    columns = [*used, TOTAL] if len(used) > 1 else used

    def of(line: str) -> list[int]:
        return [s.accounts[account][line] for account in columns]

    opening = (
        say("accounts.opening", day=local.short_day(s.opened)) if s.opened else say("accounts.opening_new")
    )
    rows = [(opening, of("opening"))]
    rows += [(say.movement(line), of(line)) for line in _IN_ORDER if line in _ALWAYS or any(of(line))]
    splits = [[fix.split(account) for fix in s.corrections] for account in columns]
    for part in PARTS if s.corrections else ():
        rows.append((say(f"accounts.correction_{part}"), [sum(one[part] for one in of) for of in splits]))
    rows.append((say("accounts.closing", day=local.short_day(s.last)), of("closing")))
    yield Heading(say("estate.accounts" if s.estate else "accounts.title"), new_page=bool(s.estate))
    yield Table(
        ["", *(say(f"accounts.{account}") for account in columns)],
        [[label, *map(local.money, amounts)] for label, amounts in rows],
        strong=(0, len(rows) - 1),
    )
    notes = [say("accounts.lead")]
    if held := dict.fromkeys(s.holdings[a] for a in (TONTINE, BEQUEST) if s.accounts[a]["closing"]):
        notes.append(say("accounts.invested", holdings=", ".join(held)))
    yield Paragraph(" ".join(notes), small=True)
    alive = [balance for day, balance, _ in s.trend if not s.estate or day < s.estate.died]
    yield from _course(s, say, local, "balance", alive)


def _corrections(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    if not (fixes := s.corrections):
        return
    # In a large pool nearly every close has one, so those with the same reasons share a row.
    alike: dict[tuple[str, ...], list[Correction]] = defaultdict(list)
    for fix in fixes:
        alike[fix.reasons].append(fix)
    rows = []
    for reasons, group in alike.items():
        first, last = local.day(group[0].date), local.day(group[-1].date)
        key = "corrections.often" if len(group) > 1 else "corrections.once"
        when = say(key, day=last, first=first, last=last, count=local.number(len(group)))
        parts = [sum(fix.split()[part] for fix in group) for part in PARTS]
        why = " ".join([when, *(say.reason(reason) for reason in reasons)])
        rows.append([why, *map(local.money, [*parts, sum(parts)])])
    yield Heading(say("corrections.title"))
    yield Paragraph(say("corrections.lead"))
    yield Table([say(f"corrections.{column}") for column in ("why", *PARTS, "total")], rows, small=True)
    if rest := [
        f"{say.movement(movement)} {local.money(amount)}"
        for movement in MOVEMENTS
        if movement not in PARTS and (amount := sum(fix.of(movement) for fix in fixes))
    ]:
        yield Paragraph(say("corrections.rest", parts="; ".join(rest)), small=True)


def _performance(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    whole = s.performance()
    if whole.return_rate is None and not whole.credits:
        return
    yield Heading(say("performance.title"))
    if whole.return_rate is not None:
        said = [say("performance.return", rate=local.percent(whole.return_rate, 2))]
        if whole.months > 12:
            yearly = power(EXACT.add(1, whole.return_rate), 12, whole.months) - 1
            said.append(say("performance.yearly", rate=local.percent(yearly, 2)))
        yield Paragraph(" ".join(said))
    received, expected = local.money(whole.credits), local.money(whole.expected_credits)
    came_to = "performance.credits_corrected" if s.corrections else "performance.credits_came_to"
    yield Paragraph(f"{say('performance.credits')} {say(came_to, received=received, expected=expected)}")
    credits = [whole.credits, *(entry.accounts[TOTAL]["longevity_credit"] for entry in s.entries)]
    if RULES[s.pool.rule].collective and min(credits) < 0:
        yield Paragraph(say("performance.negative"))
    years = [(year, s.performance(year)) for year in range(s.first.year, s.last.year + 1)]
    rows = [
        [
            str(year),
            "" if one.return_rate is None else local.percent(one.return_rate, 2),
            *map(local.money, (one.credits, one.expected_credits)),
        ]
        for year, one in years
        if one.return_rate is not None or one.credits
    ]
    if len(rows) > 1:
        yield Table(
            [say(f"performance.{c}") for c in ("year", "rate", "received", "expected")], rows, small=True
        )
    sources = [
        (line, s.lifetime[line]) for line in ("contributions", "investment_return", "longevity_credit")
    ]
    yield Ranking(
        say("chart.sources"),
        say("chart.sources_lead"),
        [(say.movement(line), amount, local.money(amount)) for line, amount in sources],
    )


def _closes(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    if not s.entries:
        return
    totals = [entry.accounts[TOTAL] for entry in s.entries]
    columns = {name: [sum(total[line] for line in of) for total in totals] for name, of in _BY_CLOSE.items()}
    columns = {name: amounts for name, amounts in columns.items() if name in _ALWAYS or any(amounts)}
    columns["closing"] = [total["closing"] for total in totals]
    period = say(f"period.{s.pool.frequency}")
    yield Heading(say("closes.title", period=period, Period=period.capitalize()))
    yield Paragraph(say("closes.lead", currency=s.pool.currency), small=True)
    yield Table(
        [
            say(f"closes.{name}") if say.has(f"closes.{name}") else say.movement(name)
            for name in ("date", "rate", *columns)
        ],
        [
            [
                local.month(entry.date),
                "" if entry.return_rate is None else local.percent(entry.return_rate, 2),
                *map(local.amount, amounts),
            ]
            for entry, *amounts in zip(s.entries, *columns.values(), strict=True)
        ],
        small=True,
    )


def _about(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    yield Heading(say("letter.about"))
    yield Paragraph(f"{say('letter.made_from', last=local.day(s.last))} {s.close_hash}", small=True)
