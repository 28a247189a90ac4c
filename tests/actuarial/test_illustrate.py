import pytest

LINE = "illustrate --age 70 --amount 100000 --table soa:2386 --interest 2%"


def by_option(rows):
    return {row["option"]: row for row in rows}


def test_a_short_table_by_hand(tontine, data):
    # Half die each year, for ever. At 0%, F is 1 + ½ + ¼ ... = 2 for survivors; under dgn it is 1 + ⅔ + ... = 3.
    tontine.write("t.csv", "age,q\n70,0.5\n71,0.5\n")
    rows = by_option(
        data(
            "illustrate --age 70 --amount 900 --table t.csv --interest 0% --tontine-share 50%"
        )
    )
    assert {
        name: (row["income"], row["runs_out_at"]) for name, row in rows.items()
    } == {
        "pure tontine": ("300.00", None),
        "tontine with bequest": ("180.00", None),  # F = 1 / (1 − 1/1.25) = 5
        "life annuity": ("450.00", None),
        "drawdown": ("180.00", 75),
    }
    assert [row["heirs_at_70"] for row in rows.values()] == [
        "0.00",
        "360.00",
        "0.00",
        "720.00",
    ]


def test_the_papers_slide(data):
    rows = data(f"{LINE} --age-rating -2 --annuity-interest -0.3% --drawdown 6600")
    assert [round(float(row["income"])) for row in rows] == [7165, 6634, 5995, 6600]
    assert rows[3]["runs_out_at"] == 87


@pytest.mark.parametrize(
    ("rule", "frequency", "a_year"),
    [("dgn", "monthly", 12), ("survivor", "quarterly", 4)],
)
def test_it_is_what_the_ledger_would_pay(
    tontine, opened, data, rule, frequency, a_year
):
    basis = 'interest = "2%"\ntable = "soa:2386"'
    opened(
        [(70, 100000)],
        rule=rule,
        frequency=frequency,
        basis=basis,
        terms='tontine_share = "80%"',
    )
    (paid,) = tontine.rows("movements")
    row = by_option(data(f"{LINE} --rule {rule} --frequency {frequency}"))[
        "tontine with bequest"
    ]
    assert (f"-{row['payment']}", row["heirs_at_70"]) == (
        paid["income"],
        paid["bequest"],
    )
    assert float(row["income"]) == pytest.approx(a_year * float(row["payment"]))


def test_drawdown_of_less_than_the_interest_never_runs_out(data):
    assert data(f"{LINE} --drawdown 1000")[3]["runs_out_at"] is None


def test_drawdown_that_outlasts_the_last_age_says_when_it_runs_out(tontine, data):
    # 100,000 = 3,000 × (1 − 1.02^−n) × 51 at n = 53.5, so the payment at 123 is short.
    assert data(f"{LINE} --drawdown 3000")[3]["runs_out_at"] == 123
    table = tontine(f"{LINE} --drawdown 3000").stdout
    assert "until age 123" in table and "120" not in table.partition("What heirs")[0]
    assert (
        data(f"{LINE} --drawdown 1000 --interest 0% --frequency quarterly")[3][
            "runs_out_at"
        ]
        == 170
    )


def test_covers_by_hand(tontine, data):
    # Half die each year, at 0%. One life costs 2, and two cost 2 + 2 − 4/3; a half share costs half the extra.
    # Two years guaranteed add a half.
    tontine.write("t.csv", "age,q\n60,0.5\n")
    line = (
        "illustrate --age 70 --amount 700 --table t.csv --interest 0% --rule survivor"
    )
    rows = by_option(
        data(f"{line} --spouse-age 65 --spouse-share 50% --guarantee-years 2")
    )
    spouse, guarantee = rows["tontine with spouse"], rows["tontine with guarantee"]
    assert (spouse["income"], spouse["cost"], spouse["spouse_income"]) == (
        "300.00",
        "50.00",
        "150.00",
    )
    assert (guarantee["income"], guarantee["cost_part"], guarantee["heirs_at_70"]) == (
        "280.00",
        0.2,
        "280.00",
    )
    # Both: 2 for the guarantee, ½ for the member after it, and half of ½ − 1/12 for the spouse.
    assert float(rows["tontine with spouse and guarantee"]["income"]) == round(
        700 / (2.5 + 5 / 24), 2
    )


def test_through_a_history_of_returns(tontine, data):
    tontine.write("r.csv", "year,return\n1,-49%\n2,2%\n")
    pure, _, annuity, drawdown = data(f"{LINE} --returns-file r.csv --drawdown 7000")
    assert float(pure["income_at_75"]) == float(pure["income"]) / 2
    assert annuity["income_at_75"] == annuity["income"]
    # 93,000 × 0.51 at 71 is 6.8 payments, which interest makes 7.2.
    assert (drawdown["runs_out_at"], drawdown["income_at_80"]) == (78, "0.00")


def test_a_currency_without_pence(data):
    assert data(f"{LINE} --currency JPY")[0]["income"] == "7755"


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--age 10", 1, "starts at age 16"),
        ("--age 120", 1, "ends at age 120"),
        ("--amount 0", 2, "above 0"),
        ("--amount 10.0051", 2, "--amount"),
        ("--interest 2", 2, "2%"),
        ("--annuity-interest -60%", 2, "--annuity-interest"),
        ("--age-rating 99", 2, "--age-rating"),
        ("--tontine-share 120%", 1, "between 0% and 100%"),
        ("--spouse-age 65", 2, "--spouse-share"),
        ("--spouse-age 5 --spouse-share 50%", 1, "starts at age 16"),
        ("--spouse-age 65 --spouse-share 50% --money-back", 1, "must be 100%"),
        ("--guarantee-years 5 --money-back", 1, "exclude each other"),
        ("--guarantee-years 31", 2, "1 to 30"),
        ("--guarantee-years 5 --rule sabin", 1, "takes no spouse"),
        ("--currency XX", 2, "ISO 4217"),
    ],
)
def test_bad_options(tontine, options, status, words):
    assert words in tontine(f"{LINE} {options}", status).stderr


def test_the_output_takes_its_form_from_its_name_and_spares_the_input(tontine):
    tontine(f"{LINE} --output page.html")
    tontine(f"{LINE} --output rows.csv")
    assert "<svg" in (tontine.folder / "page.html").read_text(encoding="utf-8")
    assert (tontine.folder / "rows.csv").read_text().startswith("option,income,")
    tontine.write("t.csv", "age,q\n70,0.5\n")
    assert (
        "would write over t.csv"
        in tontine(f"{LINE} --table t.csv --output t.csv", 2).stderr
    )
