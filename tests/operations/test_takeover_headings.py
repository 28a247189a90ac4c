"""A register's own words for its columns are understood, or asked about all at once."""

import pytest


@pytest.fixture
def pool(tontine):
    tontine.init(rule="gsa")
    return tontine


def column(pool, kind, name):
    return [row[name] for row in pool.rows(f"list {kind}")]


@pytest.mark.parametrize(
    "heading",
    ["G'tee (yrs)", "G’TEE YRS", "Gtee Period", "Guar. Term", "Gtd_Yrs", "Yrs G'teed"],
)
def test_a_guarantee_is_read_under_an_abbreviation(pool, heading):
    pool.load("members", f"ID,DOB,{heading}", "A,1950-01-01,10", "B,1950-01-01,Nil")
    assert column(pool, "members", "guarantee_years") == ["10", ""]


@pytest.mark.parametrize("heading", ["Gtee (mths)", "Length of guarantee", "Gtd?"])
def test_a_guarantee_that_is_not_read_is_warned_of(pool, heading):
    def told(*cells, options=""):
        rows = (f"M{at},1950-01-01,20,{cell}" for at, cell in enumerate(cells))
        header = f"ID,DOB,Guaranteed Minimum Pension,{heading}"
        return pool.load(
            "members", header, *rows, options=f"--dry-run {options}"
        ).stderr

    assert f'though "{heading}" is filled in 1 row (line 3)' in told("Nil", "60")
    assert "Warning" not in told("Nil", "0", "N")
    assert "Warning" not in told("60", options="--column guarantee_years=-")


def test_the_report_counts_the_covers_of_those_brought_in(pool):
    pool.load("members", "ID,DOB,Guarantee", "Z,1950-01-01,5")
    report = pool.load(
        "members",
        "ID,DOB,Guarantee,Spouse DOB,Spouse %,Pension",
        "A,1950-01-01,10,1952-01-01,50%,100",
        "B,1950-01-01,5,,,100",
        "C,1950-01-01,,,,100",
        options="--with spouses --with openings",
    ).stdout
    counts = "Members 3 with a spouse 1 with a guarantee 2 with money back 0"
    assert counts in " ".join(report.split())
