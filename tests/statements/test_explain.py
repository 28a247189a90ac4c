"""Each working, typed into a calculator, gives the figure beside it, and the figures are the books'."""

import re
from decimal import Decimal

import pytest

from tests.statements.reading import total

SUM = re.compile(r"[-\d.()%×/^+ ]*\d[-\d.()%×/^+ ]*")


def calculated(working):
    """None if the working is in words. Remarks in brackets, and all from an equals sign on, are left out."""
    working = re.sub(r" = [\d.]+, less the ([\d.]+) that it held", r" - \1", working)
    text = re.sub(r" \([a-z][^()]*\)", "", working).partition(" = ")[0]
    if not (SUM.fullmatch(text) and re.search(" [-+×/] ", text)):
        return None
    return eval(
        re.sub(r"([\d.]+)%", r"(\1/100)", text).replace("×", "*").replace("^", "**")
    )


def worked(lines):
    """Checks each line whose working is a sum, and gives their names."""
    checked = set()
    for line in lines:
        if (result := calculated(line["working"])) is not None:
            is_money = re.fullmatch(r"-?\d+\.\d\d", line["value"])
            value = pytest.approx(
                abs(float(line["value"])), rel=1e-11, abs=0.01 if is_money else 1e-13
            )
            assert abs(result) == value, line
            checked.add(line["figure"])
    return checked


def test_a_calculator_agrees_with_every_working(pool):
    checked = set()
    deaths = [row["close_date"] for row in pool.rows("closes") if row["deaths"] != "0"]
    for close in ("2019-12-31", deaths[0], "2021-03-31", "2021-09-30"):
        for booked in pool.rows(f"movements --from {close} --to {close}")[::4]:
            lines = pool.rows(f"explain {booked['member_id']} --close {close}")
            checked |= worked(lines)
            for name, pattern in (
                ("investment_return", "(Tontine|Bequest) return"),
                ("fees", "(Tontine|Bequest) fee"),
                ("longevity_credit", "Longevity credit"),
                ("income", "Income"),
            ):
                shown = [
                    line for line in lines if re.fullmatch(pattern, line["figure"])
                ]
                assert total(shown, "value") == Decimal(booked[name])
    assert checked >= {
        "Tontine return",
        "Tontine fee",
        "Chance of living, p",
        "Share",
        "Income factor, F",
        "Level income",
    }


def test_a_later_correction_does_not_alter_an_explanation(tontine):
    tontine.paying()("close")
    before = tontine("explain A --close 2024-01-31").stdout
    tontine("record death --member B --date 2024-01-10")
    tontine("close")
    assert tontine("explain A --close 2024-01-31").stdout == before
    assert "run again on 1 late fact" in " ".join(
        line["working"] for line in tontine.rows("explain A")
    )


COVER_FIGURES = {
    "Keep, spouse alone",
    "Part released, e",
    "Needed before sharing, X",
    "Income factor, V",
    "Kept",
}
COVER_FIGURES |= {
    "Planned death benefit, G",
    "Death benefit, K",
    "Weight",
    "Forfeited",
    "Level income",
}


@pytest.mark.parametrize(
    ("rule", "terms", "more"),
    [
        (
            "dgn",
            'minimum_credit = "90%"\nminimum_credit_premium = "5%"',
            {"Minimum credit", "Top-up", "Premium"},
        ),
        ("survivor", "income_review_month = 6\nwaiting_months = 1", {"Steady income"}),
        (
            "gsa",
            "income_review_month = 6\nuniform_review = true",
            {"Steady income", "Uniform review, 1 - h / T"},
        ),
    ],
)
def test_a_calculator_agrees_with_the_working_of_covers(tontine, rule, terms, more):
    tontine.init(rule=rule, terms=terms, basis='interest = "3%"\ntable = "soa:2386"')
    covers = {
        "pair": "5,",
        "widow": ",",
        "sure": "10,",
        "back": ",yes",
        "gone": "5,",
        "plain": ",",
        "both": ",yes",
    }
    tontine.load(
        "members",
        "member_id,birth_date,guarantee_years,money_back",
        *(f"{m},1945-05-05,{c}" for m, c in covers.items()),
    )
    tontine.load(
        "spouses",
        "member_id,birth_date,share",
        "pair,1950-01-01,60%",
        "widow,1948-01-01,50%",
        "both,1946-01-01,100%",
    )
    tontine.load(
        "contributions",
        "member_id,date,amount",
        *(f"{m},2023-12-01,50000" for m in covers),
        "sure,2024-03-05,900",
        "both,2024-03-05,9000",
    )
    tontine.load(
        "returns",
        "fund,date,return",
        *(f"cash,2024-{day},1%" for day in ("01-31", "02-29", "03-31")),
    )
    tontine.load(
        "deaths",
        "member_id,date",
        "widow,2024-03-10",
        "gone,2024-03-11",
        "both,2024-03-12",
    )
    tontine("close --through 2024-03-31")
    checked = set()
    for close in ("2023-12-31", "2024-02-29", "2024-03-31"):
        for member in covers if close == "2024-03-31" else ("pair", "back"):
            lines = tontine.rows(f"explain {member} --close {close}")
            assert "Other movements" not in {line["step"] for line in lines}
            checked |= worked(lines)
    assert checked >= COVER_FIGURES | more


def test_a_house_is_at_stake_and_then_owed(tontine):
    tontine.paying(rule="survivor")(
        "record election --member A --date 2024-01-05 --income level"
    )
    tontine.load("pledges", "member_id,date,value", "A,2024-01-10,40000")
    tontine("record death --member A --date 2024-02-10")
    tontine("close --through 2024-02-29")
    assert "Level income" in worked(tontine.rows("explain A --close 2024-01-31"))
    lines = tontine.rows("explain A")
    assert "At stake, W" in worked(lines)
    figures = {line["figure"].strip(): line["value"] for line in lines}
    assert (figures["House, H"], figures["left owing"]) == ("40000.00", "-40000.00")


def test_a_split_and_a_distribution_are_in_the_working_of_a_return(tontine):
    tontine.init(funds='["equity"]')
    tontine.load("members", "member_id,birth_date", "A,1950-01-01")
    tontine.load("contributions", "member_id,date,amount", "A,2023-12-01,1000")
    tontine.load("splits", "fund,date,ratio", "equity,2024-01-10,2")
    tontine.load("distributions", "fund,date,distribution", "equity,2024-01-20,1")
    tontine.load(
        "prices", "fund,date,price", "equity,2023-12-31,100", "equity,2024-01-31,50"
    )
    tontine("close --through 2024-01-31")
    lines = tontine.rows("explain A")
    assert worked(lines) >= {"Units of equity, for each one held", "Return of equity"}
    assert (
        next(line["value"] for line in lines if line["figure"] == "Return of equity")
        == "0.02"
    )


def test_a_late_death_under_a_guarantee_can_be_checked(tontine):
    """4,000 pays 1,000 for four years, three of them guaranteed. After one, the estate is due 2,000 of the 3,000."""
    tontine.write("table.csv", "age,q\n" + "".join(f"{n},0\n" for n in range(69, 75)))
    basis = 'interest = "0%"\ntable = "table.csv"\nmax_age = 73'
    tontine.init(rule="gsa", frequency="annual", start="2021-12-31", basis=basis)
    members = ("A,1951-12-31,3", "B,1951-12-31,")
    tontine.load("members", "member_id,birth_date,guarantee_years", *members)
    paid_in = ("A,2021-12-01,4000", "B,2021-12-01,4000")
    tontine.load("contributions", "member_id,date,amount", *paid_in)
    returns = ("cash,2022-12-31,0%", "cash,2023-12-31,0%")
    tontine.load("returns", "fund,date,return", *returns)
    tontine("close --through 2022-12-31")
    tontine("record death --member A --date 2022-06-01")
    tontine("close")
    step = "1. The death, in the close of 2022-12-31 as run again"
    lines = [line for line in tontine.rows("explain A") if line["step"] == step]
    assert "Death benefit, K" in worked(lines)
    assert {(line["figure"], line["value"]) for line in lines} >= {
        ("At stake, W", "3000.00"),
        ("Closes left", "2"),
        ("Death benefit, K", "2000.00"),
        ("Released by deaths", "-1000.00"),
        ("Due to the estate", "2000.00"),
        ("Income paid", "-1000.00"),
        ("Left for the estate", "1000.00"),
    }
    assert any("gets under the guarantee" in line["working"] for line in lines)
    assert step not in {line["step"] for line in tontine.rows("explain B")}


def test_what_an_estate_owes_after_a_late_death_adds_up(tontine):
    """A's 99,900 was all at stake, and 100 was paid at each of two closes after the death."""
    tontine.paying(rule="survivor")("close --through 2024-02-29")
    tontine("record death --member A --date 2024-01-10")
    tontine("close")
    lines = [line for line in tontine.rows("explain A") if "The death" in line["step"]]
    assert [(line["figure"], line["value"]) for line in lines][2:] == [
        ("Member died", "2024-01-10"),
        ("Released by deaths", "-99900.00"),
        ("Due to the estate", "0.00"),
        ("Income paid", "-100.00"),
        ("Income paid", "-100.00"),
        ("Owed by the estate", "-200.00"),
    ]
