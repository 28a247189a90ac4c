"""One close, from the log to its record and columns. The real close, the dry run and the replay all come here."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ledger.close import summary
from ledger.close.columns import CARRIED, DEAD, NOTHING, Columns, corrected, in_each_account
from ledger.close.funds import fund_lines
from ledger.close.income_change import explain_income
from ledger.close.restatement import restated_opening
from ledger.close.steps import run_close
from ledger.close.working import Working
from ledger.events.close import RULES_VERSION, CloseRecord, Restatement
from ledger.history import roster
from ledger.history.known import ROSTER_CACHE, Known
from ledger.history.restatement import restate, state_cache, worth_keeping
from ledger.sharing.rule import Observer, unobserved
from ledger.store import codec
from ledger.store.caches import Caches
from ledger.store.closes import Closes

# What the corrections account answers for: all that members gain, other than from each other or the bank.
_GAINS = in_each_account("investment_return", "written_off")


@dataclass(frozen=True)
class Derived:
    record: CloseRecord
    blocks: list[bytes]
    carried: Columns  # for the next close
    new_rates: dict[tuple[int, str], Fraction]  # returns used for the first time, by close and fund


def derive(
    closes: Closes, number: int, booked: Columns, believed: Known, known: Known, caches: Caches
) -> Derived:
    """`booked` is what the close before carried, and `believed` is what it knew."""
    restated = restate(closes, number, booked, believed, known, caches)
    booked = booked.widened(known.roster.size)
    correction = (restated.correction if restated else NOTHING).widened(booked.size)
    work = run_close(restated_opening(booked, correction), known.period(number))
    work.memos |= explain_income(work, booked, restated is not None) | {DEAD: work.dead.astype(np.int64)}
    columns = work.columns() + correction
    summary.check_conserved(booked, columns)

    last = closes[number - 1].record if number else None
    funds = fund_lines(work, last.funds if last else {}, restated.revalued if restated else {})
    totals = summary.totals(columns)
    borne = sum(line.revalued + line.earned for line in funds.values())
    borne -= sum(totals.get(name, 0) + totals.get(corrected(name), 0) for name in _GAINS)
    blocks = list(codec.encode(columns))
    record = CloseRecord(
        number=number,
        date=work.period.date,
        rules=RULES_VERSION,
        **summary.head_counts(work, columns),
        totals=totals,
        adjustments=summary.adjustments(work),
        funds=funds,
        corrections_account=borne,
        corrections_balance=borne + (last.corrections_balance if last else 0),
        restatement=Restatement(
            first=restated.first,
            facts=restated.facts,
            funds=restated.funds,
            states=restated.states,
            **summary.restated_figures(work, booked, correction),
        )
        if restated
        else None,
        warnings=summary.warnings(work, columns),
        roster=caches.put(ROSTER_CACHE, roster.to_columns(known.roster)),
        blocks=[codec.digest(raw) for raw in blocks],
    )
    caches.keep_only([ROSTER_CACHE, *map(state_cache, worth_keeping(number))])
    new_rates = {(number, fund): Fraction(line.rate) for fund, line in funds.items() if line.rate}
    return Derived(
        record, blocks, columns.only(CARRIED), (restated.new_rates if restated else {}) | new_rates
    )


def reopen(closes: Closes, number: int, observe: Observer = unobserved) -> Working:
    """Runs a booked close again from its booked corrections, to show its working."""
    known = Known.at_close(closes, number)
    correction = closes.columns(number, [corrected(name) for name in CARRIED])
    opening = restated_opening(closes.columns(number - 1, CARRIED), correction)
    return run_close(opening, known.period(number), observe=observe)
