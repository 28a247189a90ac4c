import pickle
from dataclasses import replace
from decimal import Decimal
from statistics import NormalDist

import numpy as np
import pytest
from scipy.stats import binom

from ledger.actuarial.curves import Curves
from ledger.actuarial.live_pool import live_scenario
from ledger.actuarial.membership import grouped
from ledger.actuarial.models import QIAO_SHERRIS, Returns
from ledger.actuarial.outlook import read_outlook
from ledger.actuarial.projection import Projection, project, simplified
from ledger.actuarial.scenario_file import read_scenario
from ledger.errors import Refused
from ledger.history.present import Present
from ledger.store.database import Ledger
from tests.benchmarks.bench_projection import plain
from tests.support import ROOT, Tontine

TEN = ROOT / "fixtures/scenarios/gsa-10.toml"
COUPLE = 'spouse_age = 66\nspouse_share = "60%"\nguarantee_years = 10'
IMPROVING = 'improvement = "2%"\nbase_year = 2020'


def scenario_text(members=1000, rule="survivor", basis="", more=""):
    return (
        f'rule = "{rule}"\n[basis]\ninterest = "3%"\ntable = "soa:2386"\n{basis}\n'
        f"[[cohort]]\nmembers = {members}\nage = 70\namount = 100000\n{more}\n"
    )


@pytest.fixture
def scenario(tontine):
    return lambda **parts: read_scenario(
        tontine.folder / tontine.write("s.toml", scenario_text(**parts))
    )


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    """Large enough to be grouped. It is only read."""
    folder = tmp_path_factory.mktemp("pool")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        (made := Tontine(folder)).example("--members 500 --years 1")
    return made


def ratios(run, year, group=0):
    return [estimate.value for estimate in run.percentiles(group, year).values()]


@pytest.mark.parametrize("rule", ["dgn", "survivor", "gsa", "sabin"])
@pytest.mark.parametrize("basis", ["", IMPROVING])
def test_income_is_level_in_a_vast_pool(scenario, rule, basis):
    run = project(replace(scenario(members=10**8, rule=rule, basis=basis), paths=20))
    assert ratios(run, 25) == pytest.approx([1] * 5, abs=0.002)


def test_income_falls_if_the_factors_ignore_the_improvement(scenario):
    allowing = replace(scenario(members=10**8, basis=IMPROVING), paths=20)
    ignoring = project(replace(allowing, expected_improvement=False))
    # This year's curve is the table after five years of improvement.
    frozen = project(replace(scenario(basis=f"scale = {0.98**5}"), paths=1))
    assert ignoring.groups[0].income == pytest.approx(frozen.groups[0].income)
    assert ratios(ignoring, 20)[2] < 0.9


@pytest.mark.parametrize("given", ["member", "any"])
def test_one_cohort_against_the_binomial(scenario, given):
    """Income is the first, times the survivors expected, over those there are."""
    ten = replace(scenario(members=10), given=given, paths=20_000, years=15)
    survival = np.prod(
        [1 - float(ten.pool.basis.tables[0].rate(age)) for age in range(70, 85)]
    )
    run = project(ten)
    survivors = np.arange(1, 11)
    chances = (
        binom.pmf(survivors - 1, 9, survival)
        if given == "member"
        else binom.pmf(survivors, 10, survival)
    )
    mean = np.average(run.ratios[0, 15], weights=run.weights[0, 15])
    assert mean == pytest.approx(
        np.average(10 * survival / survivors, weights=chances), rel=0.01
    )


def test_systematic_mortality_against_a_member_by_member_simulation():
    like = replace(
        read_scenario(ROOT / "fixtures/scenarios/gsa-10000.toml"), paths=2000
    )
    run = project(like)
    ours = np.array(ratios(run, 20)[1:4]) * run.groups[0].income / 100
    assert ours == pytest.approx(
        np.percentile(plain(like, 300)[:, 20], [25, 50, 75]), rel=0.03
    )


def test_the_models_improvement_is_not_added_to_the_basiss_own(scenario):
    steady = QIAO_SHERRIS.model_copy(update={"variance1": 0, "variance2": 0})
    run = project(
        replace(scenario(members=10**8, basis=IMPROVING), mortality=steady, paths=20)
    )
    assert ratios(run, 25) == pytest.approx([1] * 5, abs=0.002)


@pytest.mark.parametrize("choice", ['tontine_share = "60%"', COUPLE])
def test_factors_on_a_path_are_the_basiss_where_the_model_stands_still(
    scenario, choice
):
    fixed = replace(
        scenario(more=f"{choice}\n[terms]\nwaiting_months = 30"), years=5, months=3
    )
    still = np.broadcast_to(QIAO_SHERRIS.expected(0)[:, None, None], (2, 6, 1))
    moving = Curves(replace(fixed, mortality=QIAO_SHERRIS)).factors(still)
    for on_path, on_basis in zip(moving, Curves(fixed).factors(None), strict=True):
        assert np.array(on_path) == pytest.approx(np.array(on_basis), rel=1e-12)


@pytest.mark.parametrize(
    ("expectation", "together"), [("shared", True), ("by_age", False)]
)
def test_under_gsa_a_shared_change_of_basis_moves_every_age_alike(
    scenario, expectation, together
):
    more = f'[[cohort]]\nmembers = 1000\nage = 85\namount = 50000\n[terms]\nexpectation = "{expectation}"'
    run = project(
        replace(
            scenario(rule="gsa", more=more), mortality=QIAO_SHERRIS, paths=30, years=5
        )
    )
    assert np.allclose(run.ratios[0], run.ratios[1], rtol=1e-5) == together


def test_lognormal_returns_give_lognormal_income(scenario):
    more = '[returns]\nmodel = "lognormal"\nmean = "5%"\nvolatility = "10%"\n[terms]\nfee = "1%"'
    run = project(replace(scenario(members=10**8, more=more), paths=8000, years=9))
    logs = NormalDist(9 * (np.log(1.05 * 0.99 / 1.03) - 0.005), 0.3)
    assert ratios(run, 9) == pytest.approx(
        [np.exp(logs.inv_cdf(p)) for p in (0.05, 0.25, 0.5, 0.75, 0.95)], rel=0.02
    )


def test_cox_ingersoll_ross_rates_settle_to_their_known_mean_and_variance():
    returns = Returns(
        model="cir", volatility=Decimal("0.0709"), reversion=Decimal("0.3")
    )
    rates = returns.draw(np.random.default_rng(0), 0.0272, 40_000, 30, 12)[-1]
    assert rates.min() >= 0
    assert (rates.mean(), rates.var()) == pytest.approx(
        (0.0272, 0.0272 * 0.0709**2 / 0.6), rel=0.03
    )


def test_the_interval_runs_between_the_order_statistics(scenario):
    draws = (
        np.random.default_rng(0).permutation(5000).astype(np.float32).reshape(1, 1, -1)
        + 1
    )
    run = Projection(scenario(), (), draws, draws, np.ones_like(draws))
    assert run.percentiles(0, 0)[5] == (250, 220, 281)  # 250 ± 30.2


def test_a_seed_gives_one_result_wherever_it_runs(tontine):
    from distributed import LocalCluster

    line = f"project {TEN} --rule dgn --paths 2500 --years 5 --returns lognormal --volatility 5% --format csv"
    alone = tontine(f"{line} --workers 1").stdout
    assert (
        tontine(f"{line} --workers 2").stdout
        == alone
        != tontine(f"{line} --seed 1").stdout
    )
    options = {
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, **options
    ) as cluster:
        assert (
            tontine(f"{line} --scheduler {cluster.scheduler_address}").stdout == alone
        )


def test_sabin_is_run_death_by_death_in_a_small_pool_and_says_so_if_not(tontine):
    # One member dominates: under sabin, the others gain little from that death, and the estate keeps the rest.
    rich = "[[cohort]]\nmembers = 1\nage = 90\namount = 100000000"
    tontine.write("small.toml", scenario_text(20, "sabin", more=rich))
    line = "project small.toml --paths 100 --years 3 --workers 1"
    highest = {
        rule: float(tontine.rows(f"{line} --rule {rule}")[3]["p95"])
        for rule in ("sabin", "survivor")
    }
    assert highest["sabin"] * 10 < highest["survivor"]
    assert "projected by survivor" not in tontine(line).stderr
    tontine.write("large.toml", scenario_text(101, "sabin"))
    assert "projected by survivor" in tontine("project large.toml --years 3").stderr


def test_grouping_keeps_the_money_and_the_result(pool):
    live = replace(live_scenario(Ledger(pool.ledger)), paths=400, years=10, months=12)
    members, cells = live.members, grouped(live.members, live.month)
    assert len(cells) < len(members) / 2
    for power, within in ((1, 1e-9), (2, 0.05)):
        assert (cells.count * cells.tontine**power).sum() == pytest.approx(
            (members.tontine**power).sum(), rel=within
        )
    rough, exact = project(live), project(live, ungrouped=True)
    largest = max(range(len(rough.groups)), key=lambda at: rough.groups[at].members)
    assert rough.groups == exact.groups
    assert ratios(rough, 10, largest) == pytest.approx(
        ratios(exact, 10, largest), rel=0.02
    )


def test_the_first_income_is_what_the_pool_pays(pool):
    rows = pool.rows("project --paths 10 --years 1")
    projected = sum(
        float(row["p50"]) * int(row["members"]) for row in rows if row["year"] == "0"
    )
    level = {
        row["member_id"]
        for row in pool.rows("list members")
        if row["income"] in ("", "level")
    }
    paid = sum(
        float(row["income"])
        for row in pool.rows("movements --from 2020-12-31")
        if row["member_id"] in level
    )
    assert projected == pytest.approx(-12 * paid, rel=1e-5)
    assert "grouped into" in pool("project --paths 10 --years 1").stderr


def test_an_outlook_belongs_to_one_ledger_and_close(pool, tontine, opened):
    saved = tontine.folder / "saved.json"
    pool(
        f"project --paths 200 --years 12 --at 2020-06-30 --returns lognormal --volatility 10% --save {saved}"
    )
    outlook = pickle.loads(pickle.dumps(read_outlook(saved)))
    near, far = outlook.prospects(71, False, 1.0, 500_00)
    assert (near.age, far.age) == (76, 81) and far.low < near.low < near.high < far.high
    # Five years of 10% volatility: exp(−0.025 ± 1.645 × 0.1 × √5).
    assert near[1:] == pytest.approx((337_00, 488_00, 704_00), rel=0.08)
    assert outlook.prospects(30, False, 1.0, 500_00) == []
    assert "volatility of 10%" in outlook.assumptions
    opened([(70, 1000)])
    for ledger, close, words in (
        (pool.ledger, 5, "statement ends at 2020-05-31"),
        (tontine.ledger, 6, "another ledger"),
    ):
        with Ledger(ledger).reading() as log, pytest.raises(Refused, match=words):
            outlook.check(present := Present(log), present.calendar.date(close))


def test_only_the_pool_on_its_own_terms_makes_an_outlook(tontine, opened):
    opened([(70, 1000)] * 3)
    for options in (
        TEN,
        "--rule gsa",
        "--given any",
        "--mortality qiao-sherris --negative-mortality redraw",
        "--mortality qiao-sherris --expected-improvement",
    ):
        assert (
            "cannot go on statements"
            in tontine(f"project {options} --paths 5 --years 1 --save s.json").stderr
        )
        with pytest.raises(Refused, match="projects a scenario"):
            read_outlook(tontine.folder / "s.json")
    for content in ("", "[1]", '{"outlook": {}}', b"\xff"):
        with pytest.raises(Refused, match="not a saved projection"):
            read_outlook(tontine.folder / tontine.write("s.json", content))


def test_a_scenario_files_faults_are_all_told(tontine):
    more = (
        'colour = "red"\n[[cohort]]\nage = 200\namount = "lots"\n[mortality]\nmodel = "qiao-sherris"\ncorrelation = 2\n'
        '[returns]\nmodel = "cir"\nvolatility = "5%"\n[simulation]\npath = 5'
    )
    told = tontine.refused(
        f"project {tontine.write('s.toml', scenario_text(more=more))}"
    )
    for fault in (
        "cohort 1.colour",
        "2.members is missing",
        "2.age 200",
        "2.amount",
        "correlation is 2",
        "reversion",
    ):
        assert fault in told
    assert 'Did you mean "paths"' in told


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--returns lognormal", 2, "need a volatility"),
        ("--volatility 5%", 2, "have no volatility"),
        ("--returns cir --volatility 5% --reversion nan", 2, "--reversion"),
        (
            "--returns cir --volatility 5% --reversion 0.2 --mean -1%",
            1,
            "never negative",
        ),
        ("--expected-improvement", 1, "No improvement is expected"),
        ("--mortality missing.toml", 1, "missing.toml"),
        ("--mortality s.toml", 1, "has no [mortality]"),
        ("--paths 1000000 --years 100", 1, "memory"),
        ("--save s.toml", 2, "would write over s.toml"),
        ("--at 2020-01-01", 2, "live pool"),
    ],
)
def test_bad_options(tontine, options, status, words):
    assert (
        words
        in tontine(
            f"project {tontine.write('s.toml', scenario_text())} {options}", status
        ).stderr
    )


def test_a_model_that_turns_negative_is_floored_unless_it_must_be_drawn_again(scenario):
    falling = QIAO_SHERRIS.model_copy(update={"drift2": -2e-6})
    floored = replace(scenario(), mortality=falling, paths=50, years=30)
    assert 0 < ratios(project(floored), 30)[2] < 0.5
    with pytest.raises(Refused, match="turns negative"):
        project(replace(floored, negative_mortality="redraw"))


def test_percentiles_do_not_depend_on_the_horizon(tontine):
    line = f"project {tontine.write('s.toml', scenario_text())} --paths 400 --mortality qiao-sherris"
    moving = f"{line} --returns lognormal --volatility 8%"
    short, long = (tontine.rows(f"{moving} --years {years}") for years in (21, 55))
    assert short[20]["age"] == "90" and short == long[:22]
    floored, redrawn = (
        tontine.rows(f"{line} --years 55 --negative-mortality {way}")
        for way in ("floor", "redraw")
    )
    assert float(redrawn[20]["p5"]) > 1.1 * float(floored[20]["p5"])


def test_a_monthly_pool_never_moves_a_year_at_a_time(pool, scenario):
    large = replace(live_scenario(Ledger(pool.ledger)), mortality=QIAO_SHERRIS)
    small = replace(scenario(), months=1, mortality=QIAO_SHERRIS)
    assert [
        simplified(large).months,
        simplified(large, True).months,
        simplified(small).months,
    ] == [3, 1, 1]


def test_a_stand_in_rule_stays_off_statements_where_a_member_dominates(tontine, opened):
    opened([(70, 1000)] * 101 + [(90, 10**6)], rule="sabin", frequency="annual")
    assert (
        "cannot go on statements"
        in tontine("project --paths 5 --years 1 --save s.json").stderr
    )
    assert (
        "cannot"
        not in tontine("project --paths 5 --years 1 --save s.json --ungrouped").stderr
    )


def test_income_follows_a_history_of_returns(tontine):
    tontine.write("r.csv", "Year,Return\n2007,5%\n2008,-27.9%\n2009,13.3%\n")
    line = f"project {tontine.write('s.toml', scenario_text(10**8))} --paths 5 --years 3 --returns-file r.csv"
    incomes = [float(row["p50"]) for row in tontine.rows(f"{line} --first-year 2008")]
    # Against the 3% that is assumed, which is also what follows the last year.
    assert np.array(incomes) / incomes[0] == pytest.approx(
        [1, 0.7, 0.77, 0.77], rel=1e-3
    )
    assert "no return for the year 2010" in tontine.refused(f"{line} --first-year 2010")
    assert (
        "nothing to chance"
        in tontine(f"{line} --returns lognormal --volatility 5%", 2).stderr
    )
    tontine.write("r.csv", "year,return\n2007,5%\n2009,1%\n")
    assert "no return for the year 2008" in tontine.refused(line)
    tontine.write("r.csv", "year,return\n2007,5%\n2007,1%\n2008-12,1%\n2009,13.3\n")
    told = tontine.refused(line)
    assert all(f"r.csv:{row}:" in told for row in (3, 4, 5))


@pytest.mark.parametrize("rule", ["survivor", "gsa"])
@pytest.mark.parametrize("cover", [COUPLE, 'spouse_age = 66\nspouse_share = "100%"'])
def test_a_covered_income_is_level_in_a_vast_pool(scenario, rule, cover):
    run = project(replace(scenario(members=10**8, rule=rule, more=cover), paths=20))
    assert ratios(run, 25) == pytest.approx([1] * 5, abs=0.002)


def test_a_cover_that_a_close_would_refuse(tontine):
    for more, words in (
        ("guarantee_years = 5\nmoney_back = true", "exclude each other"),
        ("spouse_age = 60", "spouse_share is missing"),
        ('money_back = true\ntontine_share = "80%"', "tontine_share of 100%"),
    ):
        assert words in tontine.refused(
            f"project {tontine.write('s.toml', scenario_text(more=more))}"
        )
    tontine.write("s.toml", scenario_text(more=COUPLE))
    assert "takes no spouse" in tontine.refused("project s.toml --rule sabin")
