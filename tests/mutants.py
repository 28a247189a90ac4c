"""`python -m tests.mutants [WORDS]` breaks a copy of the code in one small way at a time. A test must catch each.

The stored ledgers are left out: they would notice any change, but they do not say what is right.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import ROOT

MONEY = (
    "test_money.py sharing mortality close/test_guards.py close/test_steps.py close/test_corrections.py "
    "operations/test_amending.py statements/test_figures.py close/test_long_runs.py close/test_histories.py"
)
TESTS = {"audit": "audit", "store": "audit", "books": "books"}
# By file: the right text, and the wrong.
MUTANTS = {
    "money.py": [
        ("half_up - (half_up & (twice % (2 * denominator) == 0))", "half_up"),
        (
            "remainders == cut)[: left - np.count_nonzero(above)]",
            "remainders == cut)[::-1][: left - above.sum()]",
        ),
    ],
    "sharing/dgn.py": [("return q * accounts", "return q * surviving")],
    "sharing/survivor.py": [("q / p * surviving", "q * surviving")],
    "sharing/gsa.py": [
        ("surviving / p", "surviving * (1 + q)"),
        ("claims * group.repricing", "claims / group.repricing"),
    ],
    "sharing/sabin.py": [
        ("            accounts += parts\n", ""),
        ("min(account, round(rest / force))", "account"),
    ],
    "mortality/survival.py": [
        ("(month - cohorts.birth_month) // 12", "(month - cohorts.birth_month + 1) // 12"),
        ("improvements[-1 if female else 0]", "improvements[0]"),
        ("range(base + len(left), year + 1)", "range(base + len(left) - 1, year)"),
        ("q + p * month_q", "q + month_q"),
    ],
    "mortality/factors.py": [
        ("period < spans", "period <= spans"),
        ("(waits <= period)", "(waits <= period + 1)"),
    ],
    "close/market.py": [
        ("days[at - 1] >= self.oldest(close)", "days[at - 1] > self.oldest(close)"),
        ("self.imported(fund, close)) is not None:", "self.imported(fund, close)):"),
    ],
    "close/period.py": [("self.died <= day.toordinal()", "self.died < day.toordinal()")],
    "close/steps.py": [
        (
            "    charge_fees(work)\n    share_deaths(work, observe)",
            "    share_deaths(work, observe)\n    charge_fees(work)",
        ),
        ("    rebalance(work)\n    return", "    return"),
        ("work.period.before.terms.fee", "work.period.after.terms.fee"),
        ("work.pooled & ~work.dead_before", "~work.dead_before"),
        ('deaths[period.roster.died[deaths].argsort(kind="stable")]', "deaths"),
        ("(share < work.chosen.share[who])", "(share <= work.chosen.share[who])"),
    ],
    "close/working.py": [("mortality(period.before.basis)", "mortality(period.after.basis)")],
    "close/payments.py": [
        (" * (period.date.year == period.previous_date.year)", ""),
        ("asked * (asked <= most)", "asked * (asked < most)"),
        ("4 * np.abs(last - level) <= level", "3 * np.abs(last - level) <= level"),
        ("np.minimum(asked, cap), asked", "asked, asked"),
    ],
    "close/income_change.py": [("earned * with_credits", "earned / old_factor")],
    "close/funds.py": [("round(known - believed)", "round(believed - known)")],
    "close/restatement.py": [("if (believed.columns.only(STATE) - booked.only(STATE)).arrays:", "if False:")],
    "history/derive.py": [("    summary.check_conserved(booked, columns)\n", "")],
    "history/restatement.py": [
        ("if later not in digests:", "if True:"),
        ("min(e.restates_from", "max(e.restates_from"),
    ],
    "store/caches.py": [("codec.unpack(data, digest)", "__import__('zstandard').decompress(data)")],
    "audit/chain.py": [("chain(previous, event[:-1])) != event.hash", "event.hash) != event.hash")],
    "audit/replays.py": [("            _compare(present, number, derived)\n", "")],
    "audit/seals.py": [("event.hash != found.hash", "False")],
    "audit/approvals.py": [("[[TERMS], [CLOSE], list(WITH_PERSONAL_DATA)]", "[[TERMS], [CLOSE], [TERMS]]")],
    "payments/payees.py": [("elif place in self.held:", "elif False:")],
}


def catcher(copy, name):
    """The first test to fail, if any does."""
    tests = [f"tests/{path}" for path in TESTS.get(name.partition("/")[0], MONEY).split()]
    command = [sys.executable, "-B", "-m", "pytest", "-qx", "--tb=no", "-p", "no:cacheprovider", *tests]
    run = subprocess.run(
        command, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True, text=True
    )
    assert run.returncode in (0, 1), run.stdout
    return next(
        (line.split()[1] for line in run.stdout.splitlines() if line.startswith(("FAILED", "ERROR"))), None
    )


def main(words=""):
    survivors = 0
    with TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for folder in ("ledger", "tests", "fixtures"):
            shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        for name, changes in MUTANTS.items():
            source = (file := copy / "ledger" / name).read_text()
            for right, wrong in changes:
                assert source.count(right) == 1, f"{name} should have {right!r} once"
                if words in f"{name} {right}":
                    file.write_text(source.replace(right, wrong))
                    survivors += not (caught := catcher(copy, name))
                    print(f"{name}: {right.strip()!r}\n    {caught or 'SURVIVED'}", flush=True)
            file.write_text(source)
    return f"{survivors} survived." if survivors else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
