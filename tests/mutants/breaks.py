"""The breaks, by the file that they are made in and the tests to try first."""

from typing import NamedTuple


class Break(NamedTuple):
    right: str
    wrong: str
    likely: str = ""  # words in the name of the test to try before all others


# Tried when the tests named for a file all pass.
FOLDERS = "close sharing mortality payments books recording"

RULES = "sharing/test_rules.py close/test_steps_by_hand.py"
STEPS = "close/test_steps_by_hand.py close/test_covers.py close/test_fine_points.py"
LIFE = "close/test_life_events.py"
COMMANDS = "close/test_steps.py"
CORRECTIONS = (
    "close/test_unpaid.py close/test_corrections.py close/test_fine_corrections.py"
)
FOLLOWING = "payments/test_following_the_facts.py close/test_fine_corrections.py"
DEDUCTIONS = "payments/test_deductions.py close/test_fine_corrections.py"
TWICE = "payments/test_deaths_corrected_twice.py"
HEIRS = "payments/test_heirs_and_debts.py"
SUMS = "payments/test_estate_sums.py payments/test_changed_before_sending.py"
PAYING = "payments/test_pay.py payments/test_issuing.py payments/test_payees.py"

BREAKS = {
    ("money.py", "test_money.py"): [
        Break("half_up - (half_up & (twice % (2 * denominator) == 0))", "half_up"),
        Break(
            "cut)[: left - np.count_nonzero(above)]",
            "cut)[::-1][: left - np.count_nonzero(above)]",
        ),
    ],
    ("sharing/dgn.py", RULES): [Break("return q * accounts", "return q * surviving")],
    ("sharing/survivor.py", RULES): [Break("q / p * surviving", "q * surviving")],
    ("sharing/gsa.py", f"{RULES} close/test_fine_points.py"): [
        Break("surviving / p", "surviving * (1 + q)"),
        Break("claims * factors", "claims / factors", "uniform"),
        Break(" - int(group.kept[group.deaths].sum())", "", "gsa_pays"),
        Break("group.q, group.planned,", "group.q, group.p,", "gsa_pays"),
    ],
    ("sharing/sabin.py", RULES): [
        Break("            accounts += parts\n", "", "later_death"),
        Break("min(account, round(rest / force))", "account", "dominant"),
    ],
    ("sharing/rule.py", STEPS): [
        Break("(len(group.deaths) or forfeits.any())", "len(group.deaths)")
    ],
    ("mortality/survival.py", "mortality"): [
        Break(
            "(month - cohorts.birth_month) // 12",
            "(month - cohorts.birth_month + 1) // 12",
        ),
        Break("improvements[-1 if female else 0]", "improvements[0]"),
        Break("range(base + len(left), year + 1)", "range(base + len(left) - 1, year)"),
        Break("q + p * month_q", "q + month_q"),
    ],
    ("mortality/factors.py", f"{STEPS} mortality"): [
        Break("period < spans", "period <= spans"),
        Break("(waits <= period)", "(waits <= period + 1)"),
    ],
    ("mortality/covers.py", f"{STEPS} close/test_cover_properties.py"): [
        Break("ends = member * spouse", "ends = member"),
        Break("(spouse - ends) * (both", "spouse * (both"),
        Break("np.minimum(spouse_alone, both)", "np.minimum(member_alone, both)"),
        Break("risk.ends * np.minimum(benefit, value)", "risk.ends * benefit"),
        Break(
            "(value + promised) / (1 + risk.released)",
            "value / (1 + risk.released) + promised",
        ),
        Break(
            "return value * (1 - risk.released) + promised",
            "return value * (1 - risk.released)",
        ),
        Break("1 + values[-1] / growth", "1 + values[-1]"),
        Break("np.maximum(pay, until > period)", "np.maximum(pay, until >= period)"),
        Break("until - (period + 1)", "until - period"),
        Break(
            "np.maximum(lasts[first], lasts[second])",
            "np.minimum(lasts[first], lasts[second])",
        ),
        Break("np.where(pooled[one], joint, later_both)", "joint"),
    ],
    ("close/market.py", COMMANDS): [
        Break(
            "days[at - 1] >= self.oldest(close)",
            "days[at - 1] > self.oldest(close)",
            "stale",
        ),
        Break(
            "self.imported(fund, close)) is not None:",
            "self.imported(fund, close)):",
            "lump",
        ),
    ],
    ("close/total_return.py", "close/test_total_return.py"): [
        Break("cash += units * Fraction", "cash += Fraction"),
    ],
    ("close/period.py", STEPS): [
        Break("(dates <= day.toordinal())", "(dates < day.toordinal())"),
        Break("np.maximum(member, spouse) * (", "np.minimum(member, spouse) * ("),
        Break('self.others["brought_in"] + 1', 'self.others["brought_in"]'),
        Break("close - 12 // self.months))", "close + 1 - 12 // self.months))"),
    ],
    ("close/rulebook.py", f"{STEPS} close/test_rulebook.py"): [
        Break(
            "steps.charge_fees,\n        sharing.share_deaths,",
            "sharing.share_deaths,\n        steps.charge_fees,",
        ),
        Break(
            "payouts.pay_arrears,\n        income.pay_income,",
            "income.pay_income,\n        payouts.pay_arrears,",
        ),
        Break("        steps.rebalance,\n", ""),
        Break("        money_back.use_up,\n", ""),
        Break("RULEBOOK[period.rules]", "RULEBOOK[latest_version()]", "own_version"),
    ],
    ("close/steps.py", f"{STEPS} recording/test_amending.py"): [
        Break("work.period.before.terms.fee", "work.period.after.terms.fee"),
        Break("(share < work.chosen.share[who])", "(share <= work.chosen.share[who])"),
        Break("[period.contributions.member, pledges.member[", "[pledges.member["),
        Break(' & (pledges.values["value"] > 0)', ""),
    ],
    ("close/working.py", f"{STEPS} {COMMANDS}"): [
        Break(
            "mortality(period.before.basis)",
            "mortality(period.after.basis)",
            "began_with",
        ),
        Break("joined - self.state[SERVED] + (", "joined + ("),
        Break("joined - 1 - self.state[SERVED][who]", "joined - 1"),
        Break("WHOLE * (self.cover_left(who) > 0)", "0"),
    ],
    ("close/sharing.py", STEPS): [
        Break('deaths[period.roster.died[deaths].argsort(kind="stable")]', "deaths"),
        Break("order=(TONTINE, BEQUEST))", "order=(TONTINE,))"),
        Break("1 - held_back /", "1 + held_back /"),
        Break("work.opening if work.paid is None else work.paid", "work.opening"),
        Break("np.clip(stable_sum(weights) - weights, 0, weights)", "weights"),
        Break("weights) * ~work.dead", "weights)"),
        Break("np.maximum(floor - sharing.credits, 0)", "floor"),
        Break("np.minimum(premium, work.state[TONTINE])", "premium"),
        Break(
            "work.period.before.terms, sharing.weights",
            "work.period.after.terms, sharing.weights",
        ),
    ],
    ("close/stakes.py", STEPS): [
        Break("work.pooled & ~work.dead_before", "~work.dead_before"),
        Break("work.values(period.before.basis)", "work.values(period.after.basis)"),
        Break(
            "began == SPOUSE_ALONE, spouse.q, member.q",
            "began == SPOUSE_ALONE, member.q, member.q",
        ),
        Break(
            "np.minimum(values.benefit, value) / needed",
            "np.minimum(values.benefit, value) / value",
        ),
        Break(
            "np.minimum(accounts, work.state[REFUNDABLE][who])",
            "work.state[REFUNDABLE][who]",
        ),
        Break("(accounts - benefit) / np.maximum", "accounts / np.maximum"),
        Break("pledged(work.period.close - 1)", "pledged(work.period.close)"),
    ],
    ("close/money_back.py", STEPS): [
        Break("put_in >= -(-tontine // 100)", "put_in > 0"),
        Break("    put_in[who] = 0\n", ""),
        Break('openings.values["refundable"]', 'openings.values["tontine"]'),
        Break(
            "np.maximum(work.state[REFUNDABLE] + taken, 0)",
            "(work.state[REFUNDABLE] + taken)",
        ),
    ],
    ("close/payouts.py", f"{STEPS} {COMMANDS}"): [
        Break(" if same_year else zeros(work.size)", "", "calendar_year"),
        Break("asked * (asked <= most)", "asked * (asked < most)"),
        Break(
            "np.minimum(asked, work.both(who)) * ~work.dead[who]",
            "asked * ~work.dead[who]",
        ),
        Break(
            '("arrears", paid, who, order=(TONTINE, BEQUEST))', '("arrears", paid, who)'
        ),
        Break(
            '("arrears") * ~work.dead, order=(TONTINE, BEQUEST))',
            '("arrears") * ~work.dead)',
        ),
        Break(
            "np.minimum(work.both(dead), -work.state[OWING][dead])",
            "0 * work.both(dead)",
        ),
    ],
    ("close/income.py", f"{STEPS} {CORRECTIONS}"): [
        Break(
            "4 * np.abs(steady - level) <= level", "3 * np.abs(steady - level) <= level"
        ),
        Break("np.minimum(asked, cap), asked", "asked, asked"),
        Break("= payment[in_payment]", "= level[brought_in[in_payment]]"),
        Break("WHOLE - work.opening[PAY_FORGONE][who]", "WHOLE"),
        Break("net_dealings(work) * (work.pay / WHOLE)", "net_dealings(work)"),
        Break(" + work.opening.sum(map(corrected, PAID_IN))", ""),
        Break('[*PAID_IN, posting(TONTINE, "lump_sums")]', "PAID_IN"),
        Break("(work.waiting(period.close + 1) == 0) & ~work.dead", "~work.dead"),
        Break(" | (corrections >= ENROLMENT)", ""),
        Break("(work.opening[DEAD] > 0) | ", ""),
        Break("    flags |= corrections > 0\n", "", "own_facts_resets"),
    ],
    ("close/income_change.py", "statements/test_figures.py"): [
        Break("earned * with_credits", "earned / first_factor", "income"),
    ],
    ("close/funds.py", CORRECTIONS): [
        Break("round(known - believed)", "round(believed - known)", "price")
    ],
    ("close/restatement.py", "close/test_guards.py"): [
        Break(
            "if (believed.columns.only(STATE) - booked.only(STATE)).arrays:",
            "if False:",
        ),
    ],
    ("close/unpaid.py", CORRECTIONS): [
        Break("(~dead if movement == ESTATE else dead)", "dead"),
        Break("short &= own_errors", "pass"),
        Break("paid = really_paid(paid, dropped)", "pass"),
        Break("(last_short >= close)", "(last_short == close)"),
    ],
    ("history/derive.py", "close/test_guards.py books/test_cash.py"): [
        Break("    summary.check_conserved(booked, columns, never_paid.newly)\n", ""),
        Break(
            "borne -= _claims_written_off(", "borne += _claims_written_off(", "claim"
        ),
    ],
    ("close/working.py", LIFE): [
        Break("stated - 1, guarantee_ends", "stated, guarantee_ends", "part_run"),
    ],
    ("close/income.py", LIFE): [
        Break(" | work.repriced", "", "resets_a_held"),
        Break("risen = popped_up(work)", "risen = work.dead", "pop_up"),
    ],
    ("close/life_events.py", LIFE): [
        Break("~dead[giver] & ", "", "declines"),
        Break("~dead[to] & ", "", "corrects_the_share"),
        Break(" & (work.state[JOINED][giver] > 0)", "", "had_not_joined"),
        Break("work.pooled = work.waiting(period.close) == 0", "pass", "committed"),
        Break("left - in_proportion(left, parts, WHOLE)", "left", "refundable"),
    ],
    ("close/spouse_changes.py", LIFE): [
        Break(
            'values[name] > values["due_on"]',
            'values[name] >= values["due_on"]',
            "declines",
        ),
        Break("parted <= self.marriages", "parted < self.marriages", "before_its_wait"),
    ],
    ("history/own_facts.py", LIFE): [
        Break("dealt[to]) <= due", "dealt[to]) < due", "corrects_the_share"),
    ],
    ("history/reruns.py", f"{CORRECTIONS} {COMMANDS}"): [
        Break("if later not in digests:", "if True:", "overtook"),
        Break("min(e.restates_from", "max(e.restates_from", "earliest"),
        Break(
            "closes.columns(close - 1, [HELD_BACK])",
            "closes.columns(close, [HELD_BACK])",
            "uniform",
        ),
    ],
    ("history/restatement.py", CORRECTIONS): [
        Break(" + _limits_restored(undone, number, known)", "", "limit"),
        Break(" if day(close).year == day(number - 1).year", "", "limit"),
    ],
    ("history/unpaid.py", CORRECTIONS): [
        Break("recovered.get((close, member, TYPE_OF[ESTATE]), 0)", "0", "lapses"),
        Break("elif not earlier and (", "elif (", "later_death_that_is_reported_late"),
        Break(
            "member not in revived or made_owing(close, member)",
            "member not in revived",
            "version_1",
        ),
        Break("[*_doubted(sight, unsent), ", "[", "comes_back"),
    ],
    ("history/unpaid.py", FOLLOWING): [
        Break("cancelled), passed_wrongly)", "cancelled))", "estate"),
    ],
    ("history/unpaid.py", TWICE): [
        Break("max(repaid, min(too_soon, earlier))", "repaid", "outlasts"),
        Break("min(too_soon, earlier)", "too_soon", "outlasts"),
        Break("keeps_lapsed and known.roster.ended[member]", "False", "revive"),
    ],
    ("register/claims.py", f"{FOLLOWING} {HEIRS}"): [
        Break(
            "min(gone + own_gone, claim.amount - recovered)", "gone + own_gone", "claim"
        ),
        Break("round(tax * share)", "0", "taxed_again"),
    ],
    ("register/totals.py", FOLLOWING): [
        Break(
            "recorded and recorded & register.due().keys()",
            "register.due().keys()",
            "count_as_made",
        ),
    ],
    ("register/rows.py", FOLLOWING): [
        Break("return self.gross - self.set_off", "return self.gross", "set_off"),
    ],
    ("register/deductions.py", f"{DEDUCTIONS} {SUMS}"): [
        Break("room - taken.clip(0)", "room"),
        Break(
            "np.where(rows.of_type(INCOME), one.amounts[at], 0)",
            "one.amounts[at]",
            "arrears",
        ),
        Break("left -= deducted[at]", "pass", "every_part"),
    ],
    ("register/deductions_in_force.py", DEDUCTIONS): [
        Break("not one.payee and one.date <= str(close)", "not one.payee"),
    ],
    ("register/one_offs.py", SUMS): [
        Break("amounts[keys[seq]] -= amount", "pass", "mistaken_death"),
        Break("first=run.date, last=run.date, wholes=wholes", "", "may_have_arrived"),
    ],
    ("register/planning.py", SUMS): [
        Break("sums = left_by_closes(then, sums, run.close, how)", "pass", "too_small"),
    ],
    ("register/plan.py", f"payments/test_plan.py {PAYING}"): [
        Break("estates[at] else TO_SPOUSE", "estates[at] else TO_MEMBER"),
    ],
    (
        "history/missed_income.py",
        "recording/test_takeover.py payments/test_arrears.py",
    ): [
        Break("amount += cancelled", "pass", "cancelled"),
        Break("made_up += ARREARS.read(event).amount", "pass", "missed"),
    ],
    ("payments/checks.py", f"{PAYING} {FOLLOWING}"): [
        Break("of_members(payroll.on_hold)", "of_members(())", "a_hold"),
        Break("if one.close == run.close]", "if False]", "bounced"),
    ],
    ("payments/consequences.py", f"payments/test_left_by_release_2.py {HEIRS}"): [
        Break(
            "spare.subtract(+_spare(present, close, places, last))",
            "pass",
            "went_back",
        ),
        Break("if step.seq in shared:", "if False:", "by_their_shares"),
    ],
    ("payments/wrong_payees.py", TWICE): [
        Break("if not lapses(run, one, account)", "if False", "not_made_again"),
    ],
    ("payments/precautions.py", PAYING): [
        Break("if close < last and close not in named", "if False", "history")
    ],
    ("payments/choosing.py", "payments/test_paid_by_hand.py"): [
        Break("            if is_late:", "            if False:", "died_since"),
    ],
    ("history/owed.py", FOLLOWING): [
        Break("debts[event.member] -= kind.read(event).amount", "pass", "small_debts"),
    ],
    ("recording/refunds.py", FOLLOWING): [
        Break("        if kept:\n", "        if False:\n", "refund")
    ],
    ("books/cash.py", "books"): [
        Break("isinstance(fact, Repayment) and fact.cancels", "False", "refund"),
    ],
    ("store/caches.py", "audit"): [
        Break(
            "codec.unpack(data, digest)",
            "__import__('zstandard').decompress(data)",
            "cache",
        ),
    ],
    ("audit/chain.py", "audit"): [Break("due != event.hash:", "due is None:")],
    ("audit/replays.py", "audit"): [
        Break("            _compare(present, number, derived)\n", "")
    ],
    ("audit/seals.py", "audit"): [Break("event.hash != found.hash", "False", "seal")],
    ("audit/approvals.py", "audit/test_approvals.py"): [
        Break(
            "[[TERMS], [CLOSE], list(WITH_PERSONAL_DATA)]",
            "[[TERMS], [CLOSE], [TERMS]]",
        ),
    ],
}
