import pytest

LINE = "illustrate --age 70 --amount 100000 --table soa:2386 --interest 2%"


def by_option(rows):
    return {row["option"]: row for row in rows}


def test_a_short_table_by_hand(tontine, data):
    # Half die each year, for ever. At 0%, F is 1 + ½ + ¼ ... = 2 for survivors; under dgn it is 1 + ⅔ + ... = 3.
    tontine.write("t.csv", "age,q\n70,0.5\n71,0.5\n")
    rows = by_option(data("illustrate --age 70 --amount 900 --table t.csv --interest 0% --tontine-share 50%"))
    assert {name: (row["income"], row["runs_out_at"]) for name, row in rows.items()} == {
        "pure tontine": ("300.00", 120),
        "tontine with bequest": ("180.00", 120),  # F = 1 / (1 − 1/1.25) = 5
        "life annuity": ("450.00", None),
        "drawdown": ("180.00", 75),
    }
    assert [row["heirs_at_70"] for row in rows.values()] == ["0.00", "360.00", "0.00", "720.00"]


def test_the_papers_slide(data):
    rows = data(f"{LINE} --age-rating -2 --annuity-interest -0.3% --drawdown 6600")
    assert [round(float(row["income"])) for row in rows] == [7165, 6634, 5995, 6600]
    assert rows[3]["runs_out_at"] == 87


@pytest.mark.parametrize(
    ("rule", "frequency", "a_year"), [("dgn", "monthly", 12), ("survivor", "quarterly", 4)]
)
def test_it_is_what_the_ledger_would_pay(tontine, opened, data, rule, frequency, a_year):
    basis = 'interest = "2%"\ntable = "soa:2386"'
    opened([(70, 100000)], rule=rule, frequency=frequency, basis=basis, terms='tontine_share = "80%"')
    (paid,) = tontine.rows("movements")
    row = by_option(data(f"{LINE} --rule {rule} --frequency {frequency}"))["tontine with bequest"]
    assert (f"-{row['payment']}", row["heirs_at_70"]) == (paid["income"], paid["bequest"])
    assert float(row["income"]) == pytest.approx(a_year * float(row["payment"]))


def test_drawdown_of_less_than_the_interest_never_runs_out(data):
    assert data(f"{LINE} --drawdown 1000")[3]["runs_out_at"] is None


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
    assert "would write over t.csv" in tontine(f"{LINE} --table t.csv --output t.csv", 2).stderr
