"""Quick versions of `make reproduce`."""

import re
from itertools import chain

import pytest

from tests import reproduce
from tests.support import ROOT


def outside(figures):
    return [figure.row() for figure in figures if not figure.holds]


def test_figures_without_chance_are_as_recomputed_and_as_the_manual_says():
    figures = list(chain(reproduce.illustrations(), reproduce.heterogeneities()))
    manual = (ROOT / "docs/published-figures.md").read_text(encoding="utf-8").splitlines()
    assert len(figures) == 21 and not outside(figures)
    assert not [figure.row() for figure in figures if figure.row() not in manual]


def test_simulated_stable_years():
    figures = list(reproduce.simulated_stable_years(paths=3000))
    assert len(figures) == 12 and not outside(figures)


@pytest.mark.parametrize("name", reproduce.INCOMES_AT_90)
def test_income_at_90(name):
    # In the smallest pools, few paths have a survivor.
    paths = {"gsa-1": 60_000, "gsa-10": 20_000}.get(name, 3000)
    assert not outside(reproduce.group_self_annuitization([name], paths=paths))


def test_a_figure_outside_its_tolerance_fails_the_run(capsys):
    assert reproduce.main({"Wrong": [lambda: [reproduce.near("one", "1", 1.02, 1, 2)]]}) == 1
    assert re.search(r"1\.02 OUTSIDE", capsys.readouterr().out)
