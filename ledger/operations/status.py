"""Where the pool stands, and what the next close still needs."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice

from sqlalchemy import select

from ledger.audit import approvals
from ledger.close.columns import ACCOUNTS, OWING
from ledger.close.market import is_unusual
from ledger.errors import quoted
from ledger.events.kinds import HOLD, PAYMENT_STEP
from ledger.facts import CONTRIBUTIONS, DEATHS, KINDS
from ledger.history.known import DEALT
from ledger.history.payment_runs import NEW, RETURNED, WITHHELD, Run, amounts_due
from ledger.history.present import Present
from ledger.history.restatement import earliest, late_facts
from ledger.payments.payees import WITHHOLDING, Payees
from ledger.store.database import Ledger
from ledger.store.log import E
from ledger.wording import count

_EXAMINED = 2000  # payments; any more are only counted, so that this stays quick


@dataclass(frozen=True)
class Status:
    name: str
    rule: str
    frequency: str
    currency: str
    enrolled: int
    alive: int
    balances: Decimal
    owing: Decimal
    last_close: date | None
    next_close: date
    waiting: dict[str, int]  # facts that the next close will deal, by kind
    restates_from: date | None
    payments_due: Decimal  # made by a close, and yet to leave the bank
    on_hold: int
    approvers: list[str]
    needs: list[str]
    next_step: str

    def __str__(self) -> str:
        waiting = ", ".join(count(number, KINDS[kind].singular) for kind, number in self.waiting.items())
        rows = [
            ("Pool", f"{self.name} ({self.rule}, {self.frequency}, {self.currency})"),
            ("Members", f"{self.alive:,} alive of {self.enrolled:,} enrolled"),
            (
                "Balances",
                f"{self.balances:,f}" + f", after deducting {self.owing:,f} owing" * bool(self.owing),
            ),
            ("Last close", str(self.last_close or "none yet")),
            *[("Payments", f"{self.payments_due:,f} due")] * bool(self.payments_due),
            *[("On hold", count(self.on_hold, "member"))] * bool(self.on_hold),
            *[("Approvers", ", ".join(self.approvers))] * bool(self.approvers),
            ("Next close", f"{self.next_close}" + f", to deal {waiting}" * bool(waiting)),
            *[("Late news", f"will restate the closes from {self.restates_from}")] * bool(self.restates_from),
            *(("Needs", need) for need in self.needs),
            ("Next step", self.next_step),
        ]
        return "\n".join(f"{label:<12}{text}" for label, text in rows)


def status(ledger: Ledger) -> Status:
    """Where the pool stands, what it needs, and the next step."""
    with ledger.reading() as log:
        present = Present(log)
        known, number, calendar, pool = present.known, present.next_close, present.calendar, present.pool
        last = present.closes[number - 1].record if number else None
        enrolled = known.roster.members.columns["enrolled"] > 0
        late = late_facts(present.closes, number, known) if last else []
        first = earliest(late, known) if late else number
        after = last.date if last else None
        waiting = {
            kind: found
            for kind in (*DEALT, DEATHS.name)
            if (found := sum(1 for _ in log.dated([kind], after, calendar.date(number))))
        }
        needs, cautions = _market_needs(present, first)
        due = amounts_due(present)
        unpaid, paying = _payment_needs(present, due)
        return Status(
            pool.name,
            pool.rule,
            pool.frequency,
            pool.currency,
            enrolled=int(enrolled.sum()),
            alive=int((enrolled & (known.roster.died == 0)).sum()),
            balances=present.money.decimal(last.total(*ACCOUNTS) if last else 0),
            owing=present.money.decimal(-last.total(OWING) if last else 0),
            last_close=after,
            next_close=calendar.date(number),
            waiting=waiting,
            restates_from=calendar.date(first) if late else None,
            payments_due=present.money.decimal(sum(due.values())),
            on_hold=sum(1 for _ in log.standing([HOLD])),
            approvers=list(approvals.approvers(log)),
            needs=needs + cautions + unpaid,
            next_step=paying or _next_step(present, bool(enrolled.any()), bool(needs)),
        )


def _market_needs(present: Present, first: int) -> tuple[list[str], list[str]]:
    """Returns that are missing for funds that held money, and any that look mistyped."""
    number, needs = present.next_close, []
    market, held = present.known.market(first, number), []
    for close in range(max(first, 1), number + 1):
        held = [fund for fund, line in present.closes[close - 1].record.funds.items() if line.held]
        needs += market.lacking(held, close)
    rates = {fund: market.rate(fund, number) for fund in held}
    return needs, [
        f"Fund {quoted(fund)} shows a return of {float(rate):+,.1%}. Correct its price, or close with --accept-unusual."
        for fund, rate in rates.items()
        if rate is not None and is_unusual(rate)
    ]


def _payment_needs(present: Present, due: dict[int, int]) -> tuple[list[str], str | None]:
    """What is still to be paid; and the next step, if a payment file can be issued."""
    needs, step, last = [], None, present.next_close - 1
    stepped = set(present.log.connection.scalars(select(E.date).where(E.kind == PAYMENT_STEP).distinct()))
    untouched = [close for close in due if str(present.calendar.date(close)) not in stepped]
    undecided, waiting, ready = 0, Counter[str](), []
    payees = Payees(present.log, approvals.details_approved(present.log))
    for close in sorted(due.keys() - untouched):
        run = Run(present, close)
        undecided += int(run.in_state(WITHHELD, RETURNED).sum())
        new = run.in_state(NEW)
        examined = list(islice(payees.of(run, new), max(_EXAMINED - waiting.total(), 0)))
        waiting["in no file yet"] += int(new.sum()) - len(examined)
        for payment in examined:
            if payment.obstacle in WITHHOLDING:
                undecided += 1
            elif payment.obstacle:
                waiting[f"waiting ({payment.obstacle})"] += 1
            else:
                waiting["ready to issue"] += 1
                ready.append(close)
    if ready := ready + [last] * (last in untouched):
        form = "pain.001" if present.pool.bank else "csv"
        step = f"tontine payments --close {present.calendar.date(ready[0])} --format {form} --output FILE"
    if earlier := [close for close in untouched if close != last]:
        needs.append(
            f"No payment file was issued for {count(len(earlier), 'earlier close')}. Issue each or, if they were paid "
            f"another way, run `tontine payment paid --through {present.calendar.date(earlier[-1])}`."
        )
    if undecided:
        needs.append(
            f"{count(undecided, 'payment')} withheld or returned: reissue or cancel before the next close. "
            "See `tontine payment due`."
        )
    needs += [f"{count(n, 'payment')} {why}. See `tontine payment due`." for why, n in waiting.items() if n]
    return needs, step


def _next_step(present: Present, has_members: bool, lacks_prices: bool) -> str:
    day = present.calendar.date(present.next_close)
    if not has_members:
        return "tontine import members FILE"
    if not present.log.holds(E.kind == CONTRIBUTIONS.name):
        return "tontine import contributions FILE"
    if day > present.today:
        return f"record news as it comes; from {day}, import that day's prices and run tontine close"
    if lacks_prices:
        return "tontine import prices FILE"
    if approvals.approvers(present.log):
        if approvals.awaits(present.log, approvals.A_CLOSE):
            return "tontine close, by someone other than its approver; if the result has changed, approve it again"
        return "tontine close --dry-run; an approver checks it and runs tontine approve; then tontine close"
    return "tontine close --dry-run, check it, then tontine close"
