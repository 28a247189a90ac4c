"""The fit and the trend, on made-up populations whose truth is known."""

import numpy as np
import pytest

from ledger.actuarial.fits import fit_mortality, paper_likelihood
from ledger.actuarial.models import MortalityModel
from ledger.actuarial.population import Population
from tests.support import ROOT

AGES, YEARS = range(60, 100), range(1961, 2021)
TRUTH = MortalityModel(
    y1=0.005,
    y2=6e-5,
    c=1.095,
    drift1=-2e-5,
    drift2=-3e-7,
    variance1=1e-8,
    variance2=4e-13,
    correlation=0.6,
)
FILES = "deaths.txt exposures.txt --sex M"


def made_up(seed):
    """And its true Y1 and Y2."""
    random, ages = np.random.default_rng(seed), np.array(AGES, float)
    levels = TRUTH.draw(random, 1, np.full(len(YEARS), 60.0))
    exposure = np.tile(2e6 * np.exp(-((ages - 60) ** 2) / 300), (len(YEARS), 1))
    deaths = random.poisson(TRUTH.force(levels, ages) * exposure).astype(float)
    return Population("Erewhon", YEARS, AGES, deaths, exposure), levels[:, :, 0]


def write(tontine, deaths, exposure, place="Erewhon"):
    for name, title, grid in (
        ("deaths", "Erewhon, Deaths", deaths),
        ("exposures", f"{place}, Exposure to risk", exposure),
    ):
        rows = [
            f"{year} {age} . {figure:.4f} ."
            for year, figures in zip(YEARS, grid, strict=True)
            for age, figure in zip(AGES, figures, strict=True)
        ]
        tontine.write(
            f"{name}.txt",
            "\n".join(
                [f"{title} (period 1x1)", "", "Year Age Female Male Total", *rows]
            ),
        )


def test_the_fit_recovers_known_parameters():
    fits = []
    for seed in range(16):
        population, levels = made_up(seed)
        fits.append(fit := fit_mortality(population))
        assert fit.model.c == pytest.approx(TRUTH.c, abs=2e-4)
        assert fit.model.y2 == pytest.approx(levels[1, -1], rel=0.02)
        assert fit.model.y1 == pytest.approx(levels[0, -1], abs=3e-4)
        assert fit.dispersion == pytest.approx(1, abs=0.1)
    # Sixty years say little about a drift or a variance, so these are judged over all the populations.
    for name, within in {
        "drift1": 0.4,
        "drift2": 0.2,
        "variance1": 0.2,
        "variance2": 0.15,
        "correlation": 0.2,
    }.items():
        mean = np.mean([getattr(fit.model, name) for fit in fits])
        assert mean == pytest.approx(getattr(TRUTH, name), rel=within, abs=0), name


def test_the_papers_method_finds_the_higher_value_of_the_papers_likelihood():
    population, _ = made_up(0)
    fit = fit_mortality(population, "paper")
    truth = TRUTH.model_copy(
        update=dict(zip(("y1", "y2"), TRUTH.expected(len(YEARS) - 1), strict=True))
    )
    assert fit.log_likelihood > max(
        paper_likelihood(population, truth), fit_mortality(population).log_likelihood
    )
    assert fit.model.c == pytest.approx(TRUTH.c, abs=0.003)


def test_a_saved_fit_can_be_projected(tontine, data):
    population, _ = made_up(0)
    write(tontine, population.deaths, population.exposure)
    fitted = data(f"mortality fit {FILES} --years 1961-2020 --save model.toml")
    assert (fitted["year"], round(fitted["c"], 3)) == (2020, 1.095)
    scenario = ROOT / "fixtures/scenarios/stable-10000.toml"
    fixed, moving = (
        float(
            tontine.rows(
                f"project {scenario} --paths 200 --years 20 --mortality {model}"
            )[20]["p5"]
        )
        for model in ("fixed", "model.toml")
    )
    assert moving < 0.95 * fixed
    assert tontine(f"mortality fit {FILES} --format html").stdout.count("<figure>") == 3


def test_a_flat_force_of_longevity_is_a_lower_force_of_interest(tontine, data):
    force = 0.05 + 0.002 * np.arange(40) - 0.0005 * np.arange(60)[:, None]
    write(tontine, force * 1e6, np.full(force.shape, 1e6))
    trend = data(f"mortality trend {FILES} --interest 4% --ahead 10")
    assert (
        trend["force_of_longevity"],
        trend["longevity_risk_premium"],
    ) == pytest.approx((0.0005, 0.005))
    lower = 1.04 * np.exp(-0.005) - 1
    assert [row["spot_rate"] for row in trend["by_age"]] == pytest.approx(
        [lower] * 40, abs=1e-7
    )
    assert trend["annuity_later"] == pytest.approx(
        1 + np.cumprod(np.exp(-force[-1]) / (1 + lower)).sum()
    )
    assert (
        "below zero at age 60" in tontine(f"mortality trend {FILES} --ahead 50").stderr
    )
    told = tontine(f"mortality trend {FILES} --interest 4% --ahead 10 --save scale.csv")
    assert "0.50% a year off the interest rate" in told.stdout
    assert (
        f"price of an annuity: {trend['annuity_later'] / trend['annuity_today'] - 1:.1%}"
        in told.stdout
    )
    assert "at every older age" in told.stderr


def test_the_term_structure_against_a_yield_curve(tontine, data):
    force = 0.05 + 0.002 * np.arange(40) - 0.0005 * np.arange(60)[:, None]
    write(tontine, force * 1e6, np.full(force.shape, 1e6))
    # Forward rates of 1% for a year and then 3%, as 1.01 × 1.03² = 1.0232897³.
    tontine.write("curve.csv", "Maturity,Spot rate (%)\n3,2.32897\n1,1\n")
    trend = data(f"mortality trend {FILES} --yield-curve curve.csv --ahead 10")
    growth = np.array([1.01] + [1.03] * 39)
    assert [row["forward_rate"] for row in trend["by_age"]] == pytest.approx(
        growth * np.exp(-0.005) - 1, abs=1e-6
    )
    assert trend["annuity_today"] == pytest.approx(
        1 + np.cumprod(np.exp(-force[-1]) / growth).sum(), rel=1e-5
    )
    assert (
        "not both"
        in tontine(
            f"mortality trend {FILES} --yield-curve curve.csv --interest 2%", 2
        ).stderr
    )
    tontine.write("curve.csv", "term,rate\n1,0.8\n2,1%\n2,2%\n")
    told = tontine.refused(f"mortality trend {FILES} --yield-curve curve.csv")
    assert "curve.csv:2:" in told and "curve.csv:4:" in told


def test_the_scale_loads_as_an_improvement(tontine, opened):
    q = 0.01 * 1.09 ** np.arange(40) * 0.985 ** np.arange(60)[:, None]
    write(tontine, -np.log1p(-q) * 1e6, np.full(q.shape, 1e6))
    tontine(f"mortality trend {FILES} --save scale.csv")
    incomes = []
    for ledger, improvement in (("a.db", "scale.csv"), ("b.db", "1.5%")):
        tontine.ledger = ledger
        opened(
            [(70, 100_000)],
            basis=f'interest = "2%"\ntable = "soa:2386"\nimprovement = "{improvement}"\nbase_year = 2002',
        )
        incomes.append(tontine.rows("movements")[0]["income"])
    assert incomes[0] == incomes[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit exposures.txt deaths.txt --sex M", "order of the files"),
        (f"fit {FILES} --ages 50-99", "has the ages 60 to 99"),
        (f"fit {FILES} --years 2018-2020", "at least 8 years"),
        (f"trend {FILES} --years 2019-2020", "at least 3 years"),
        ("trend deaths.txt exposures.txt --sex F", "nothing for age 60 in 2000"),
        (f"fit {FILES}", "do not rise with age"),
    ],
)
def test_refusals(tontine, line, words):
    write(tontine, np.tile(np.arange(140.0, 100, -1), (60, 1)), np.full((60, 40), 1e4))
    assert words in tontine.refused(f"mortality {line}")


def test_an_input_is_not_written_over(tontine):
    write(tontine, np.ones((60, 40)), np.ones((60, 40)))
    assert (
        "would write over deaths.txt"
        in tontine(f"mortality trend {FILES} --save deaths.txt", 2).stderr
    )


def test_files_of_two_countries(tontine):
    write(tontine, np.ones((60, 40)), np.ones((60, 40)), place="Utopia")
    assert "one population" in tontine.refused(f"mortality trend {FILES}")
