"""Closes through the real command, in pools small enough to work by hand.

The table is flat and nobody is paid past 72, so at 0% a member of 70 with nothing at stake has F = 3.
"""

import pytest

from tests.support import freeze_time

MONEY = "member_id,date,amount"
BASIS = 'interest = "0%"\ntable = "table.csv"\nmax_age = 72'


@pytest.fixture
def pool(tontine):
    """Annual from 2019-12-31, with each member aged 70 and paying in 10,000 at the start."""

    def start(header, *members, returns=("0", "0", "0"), **settings):
        tontine.write("table.csv", "age,q\n70,0.25\n")
        tontine.init(
            **(
                {"start": "2019-12-31", "frequency": "annual", "basis": BASIS}
                | settings
            )
        )
        tontine.load(
            "members",
            f"birth_date,member_id,{header}",
            *(f"1950-01-01,{row}" for row in members),
        )
        tontine.load(
            "contributions",
            MONEY,
            *(f"{row.split(',')[0]},2019-12-31,10000" for row in members),
        )
        if returns:
            rows = (
                f"cash,{2020 + year}-12-31,{rate}" for year, rate in enumerate(returns)
            )
            tontine.load("returns", "fund,date,return", *rows)
        return tontine

    return start


def figures(tontine, member, *columns):
    return [
        tuple(float(row[c]) for c in columns)
        for row in tontine.rows(f"movements --member {member}")
    ]


def test_return_then_fee_on_each_account_in_its_own_holding(pool):
    terms = 'fee = "1%"\nincome = "none"\nrebalance = false\n[mixes]\nhalf = { cash = "50%", gold = "50%" }'
    tontine = pool(
        "tontine_share,bequest_fund",
        "A,60%,half",
        returns=["10%"],
        funds='["cash", "gold"]',
        terms=terms,
    )
    tontine.load(
        "prices",
        "fund,date,price",
        "gold,2019-12-24,200",
        "gold,2020-12-30,260",
        "gold,2021-01-01,1",
    )
    tontine("close --through 2020-12-31")
    assert figures(tontine, "A", "investment_return", "fees", "tontine", "bequest")[
        1
    ] == (
        1400,
        -114,
        6534,
        4752,
    )


def test_a_stale_price_stops_the_close_and_those_before_it_stand(pool):
    tontine = pool("name", "A,", returns=())
    tontine.load(
        "prices", "fund,date,price", "cash,2019-12-31,100", "cash,2020-12-23,101"
    )
    message = tontine.refused("close --through 2020-12-31")
    assert (
        '"cash"' in message
        and "from 2020-12-24 to 2020-12-31" in message
        and "1 close" in message
    )
    assert "2020-12-24" in tontine("status").stdout
    assert [row["close_date"] for row in tontine.rows("closes")] == ["2019-12-31"]


@pytest.mark.parametrize(
    ("rate", "unusual"),
    [("100%", False), ("101%", True), ("-50%", False), ("-51%", True)],
)
def test_a_fund_that_more_than_doubles_or_halves_needs_accepting(pool, rate, unusual):
    tontine = pool("name", "A,", returns=[rate])
    assert (
        "--accept-unusual"
        in tontine("close --through 2020-12-31", status=int(unusual)).stderr
    ) == unusual
    tontine("close --through 2020-12-31 --accept-unusual")
    tontine("audit replay")


def test_a_close_is_never_for_a_date_after_today(pool):
    tontine = pool("name", "A,")
    with freeze_time("2019-12-30 23:59"):
        assert "after today" in tontine.refused("close")
    with freeze_time("2019-12-31 08:00"):
        tontine("close --operator night-shift")
    close = next(
        event for event in tontine.rows("audit log") if event["kind"] == "close"
    )
    assert (close["recorded_at"], close["operator"]) == (
        "2019-12-31T08:00:00Z",
        "night-shift",
    )


def test_a_dry_run_prints_the_same_and_writes_nothing(pool):
    tontine = pool("name", "A,", "B,")
    tontine("record death --member B --date 2020-12-31")
    before = tontine.rows("audit log")
    tried = tontine("close --through 2021-12-31 --dry-run").stdout
    assert tontine.rows("audit log") == before
    assert tontine("close --through 2021-12-31").stdout == tried
    second = " ".join(tried.split("Close of")[2].split())
    assert "Members 1 Deaths 1 Deaths expected 0.50" in second
    assert (
        "Released by deaths -5,901.64 Longevity credits 5,901.64" in second
    )  # F = 1 + 0.8 + 0.64
    assert "already made" in tontine("close --through 2021-12-31").stdout


def test_lump_sums_share_one_limit_a_calendar_year(pool):
    tontine = pool(
        "tontine_share",
        "A,95%",
        frequency="quarterly",
        returns=(),
        terms='income = "none"',
    )
    tontine.load(
        "prices",
        "fund,date,price",
        *(
            f"cash,{d},1"
            for d in (
                "2019-12-31",
                "2020-03-31",
                "2020-06-30",
                "2020-09-30",
                "2020-12-31",
                "2021-03-31",
            )
        ),
    )
    requests = (
        "2020-02-02,401",
        "2020-02-01,600",
        "2020-02-03,5",
        "2020-05-01,all",
        "2021-01-01,all",
    )
    tontine.load("withdrawals", MONEY, *(f"A,{request}" for request in requests))
    warnings = tontine("close --through 2021-03-31").stderr
    assert (
        "asked for 401.00 on 2020-02-02, and the most that could be paid was 400.00"
        in warnings
    )
    assert [paid for (paid,) in figures(tontine, "A", "lump_sums")] == [
        0,
        -605,
        -334.5,
        0,
        0,
        -906.05,
    ]


def test_a_committed_share_cannot_be_lowered(pool):
    tontine = pool("tontine_share", "A,80%", terms='income = "none"')
    assert "would lower" in tontine.refused(
        "record election --member A --date 2020-03-01 --tontine-share 50%"
    )
    tontine("record election --member A --date 2019-12-31 --tontine-share 40%")
    tontine("record election --member A --date 2020-06-01 --tontine-share 50%")
    tontine("record election --member A --date 2020-03-01 --tontine-share 90%")
    assert (
        'Election declined: that of "A" on 2020-06-01'
        in tontine("close --through 2020-12-31").stderr
    )
    assert figures(tontine, "A", "tontine") == [(4000,), (9000,)]


def test_an_election_of_fund_governs_the_next_period(pool):
    tontine = pool(
        "name", "A,", returns=["10%"], funds='["cash", "gold"]', terms='income = "none"'
    )
    tontine("record election --member A --date 2020-01-15 --fund gold")
    tontine("record return --fund gold --date 2021-12-31 --return 20%")
    tontine("close --through 2021-12-31")
    assert figures(tontine, "A", "investment_return") == [(0,), (1000,), (2200,)]


@pytest.mark.parametrize(("members", "warned"), [(9, True), (10, False)])
def test_a_member_with_more_than_a_tenth_of_the_risk_is_named(pool, members, warned):
    tontine = pool("name", *(f"M{n}," for n in range(members)), rule="survivor")
    assert ('"M0" 11%' in tontine("close --through 2020-12-31").stderr) == warned


def test_a_period_is_shared_on_the_basis_that_it_began_with(pool):
    """With no deaths, MEA is the chance of living."""
    tontine = pool("name", "A,", "B,", rule="gsa")
    terms = (
        (tontine.folder / "pool.toml")
        .read_text()
        .replace("[basis]", '[basis]\nscale = "50%"')
    )
    tontine(f"amend {tontine.write('pool.toml', terms)} --from 2020-12-31")
    tontine("close --through 2021-12-31")
    assert [float(row["mea"]) for row in tontine.rows("closes")[1:]] == pytest.approx(
        [0.75, 0.875]
    )


def test_late_facts_are_restated_from_the_earliest(pool):
    tontine = pool("income", "A,none")
    tontine("close --through 2021-12-31")
    tontine.load(
        "returns",
        "fund,date,return",
        "cash,2020-12-31,10%",
        "cash,2021-12-31,10%",
        options="--restate --reason Late",
    )
    tontine("close")
    assert figures(tontine, "A", "correction")[-1] == (2100,)


def test_a_jump_like_a_split_stops_the_close_until_the_split_is_recorded(pool):
    tontine = pool("income", "A,none", frequency="monthly", returns=())
    tontine.load(
        "prices",
        "fund,date,price",
        "cash,2019-12-31,100",
        "cash,2020-01-31,51",
        options="--accept-unusual",
    )
    assert "record split --fund cash --date 2020-01-31" in tontine.refused(
        "close --through 2020-01-31"
    )
    tontine("record split --fund cash --date 2020-01-15 --ratio 2")
    assert "Return of cash +2.00%" in " ".join(tontine("close").stdout.split())
    assert figures(tontine, "A", "investment_return")[-1] == (200,)


def test_a_standing_warning_is_given_once_in_a_run_of_closes(pool):
    """The table ends at 70, which the members pass at the second close."""
    said = pool("income", "A,none", "B,none")("close --through 2022-12-31").stderr
    assert said.count("[dominant-member]") == said.count("[past-end-of-table]") == 1
    assert "2020-12-31: table.csv ends at age 70" in said
