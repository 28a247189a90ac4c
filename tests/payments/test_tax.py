"""Tax on an estate's payment, tax that is given back or that another system remits, and the tax summary."""

from datetime import date
from fractions import Fraction

import pytest

from ledger.register.directory import Heir, Lives
from ledger.register.plan import plan
from ledger.register.plan_facts import Facts, PayeeDeduction
from ledger.register.rows import KIND_OF, Payments
from tests.payments.paying import HEIR, all_payable, books, paid, pay, tag
from tests.payments.test_pay_days import TERMS

TAX = "Liabilities:Deductions:Tax"


def of_a(amounts):
    return [amount for name, amount in amounts.items() if name.split("-")[1] == "I1"]


def taxed(tontine, **settings):
    all_payable(tontine, **settings)(
        "record deduction --member A --date 2023-12-01 --amount 20"
    )
    return tontine


def test_tax_is_given_back_once_and_the_standing_deduction_resumes(tontine):
    pool, nets = taxed(tontine), []
    pool("record deduction --member A --date 2024-01-15 --amount -12.40")
    for day in ("01-03", "02-02", "03-04"):
        nets += of_a(paid(pool, f"--date 2024-{day}"))
        pool("close")
    assert nets == ["80.00", "112.40", "80.00"]
    assert books(pool)[TAX] == "-27.60"
    assert "given back to you, from earlier deductions. Tax: £12.40" in " ".join(
        pool("statement A").stdout.split()
    )
    pool("audit replay")


def test_it_goes_with_one_instalment_of_one_close_however_many_are_due(tontine):
    pool = taxed(tontine, terms=TERMS)
    pay(pool, "--date 2024-01-10")
    said = pool("record deduction --member A --date 2023-12-20 --amount -5").output
    assert "will touch is the instalment of 2024-01-24" in said
    pool("close")
    assert of_a(paid(pool, "--date 2024-02-21")) == ["51.00", "26.00", "26.00"]
    pool("audit replay")


@pytest.mark.parametrize("step", ["reissue", "cancel"])
def test_it_is_not_lost_with_a_payment_that_comes_back(tontine, step):
    pool = taxed(tontine)
    pool("record deduction --member A --date 2023-12-20 --amount -5")
    pool(f"payment returned {pay(pool)['202312-I1']['reference']}")
    pool(f"payment {step} --member A --reason Asked")
    pool("close")
    assert (
        of_a(paid(pool)) == {"reissue": ["105.00", "80.00"], "cancel": ["105.00"]}[step]
    )
    pool("audit replay")


def test_an_export_with_minus_signs_is_not_taken_for_refunds(tontine):
    rows = "member_id,date,amount", "A,2024-01-15,-20", "B,2024-01-15,-10"
    assert (
        "take the minus sign off"
        in all_payable(tontine).load("deductions", *rows, status=1).stderr
    )


def test_the_import_names_the_deduction_that_goes_on_beside_a_row(tontine):
    all_payable(tontine)(
        "record deduction --member A --date 2023-12-01 --rate 20% --label PAYE"
    )
    said = tontine("record deduction --member A --date 2024-01-15 --rate 25%").output
    assert 'as well as "PAYE"' in said
    assert "the income of the close of 2024-01-31" in said


@pytest.fixture
def estate(tontine):
    """B dies in January, and leaves 30,680.71 to two heirs."""
    pay(all_payable(tontine), "--date 2024-01-03")
    tontine("record death --member B --date 2024-01-20")
    tontine("close")
    heirs = (
        f"B,{name},{name.lower()},50%,{HEIR},T-{name},1 {name} Way"
        for name in ("Ann", "Bob")
    )
    tontine.load("payees", "member_id,name,payee,share,iban,tax_id,address", *heirs)
    return tontine


@pytest.mark.parametrize(
    ("rows", "taken"),
    # Of 15,340.36, 45% is 6,903.162 and 10% is 1,534.036.
    [
        (["ann,45%,"], ["6903.16", "0.00"]),
        (["estate,10%,", "bob,,1000"], ["1534.04", "1000.00"]),
        (["ann,,700", "bob,,-300"], ["700.00", "-300.00"]),
    ],
)
def test_tax_on_an_estates_payment(estate, rows, taken):
    estate.load(
        "deductions",
        "member_id,date,payee,rate,amount",
        *(f"B,2024-02-10,{row}" for row in rows),
    )
    sent = pay(estate, "--date 2024-02-12")
    assert [sent[f"202401-E2{part}"]["deductions"] for part in "AB"] == taken
    assert [
        (row["name"], row["tax_id"], row["address"], row["gross"], row["deductions"])
        for row in estate.rows("payment summary --year 2024 --member B")[1:]
    ] == [
        ("Ann", "T-Ann", "1 Ann Way", "15340.36", taken[0]),
        ("Bob", "T-Bob", "1 Bob Way", "15340.35", taken[1]),
    ]
    estate("audit replay")


def test_an_heir_does_not_bear_the_tax_on_anothers_cancelled_lump_sum(tontine):
    paid(all_payable(tontine))
    tontine("record withdrawal C --date 2024-01-05 --amount 1000 --deduction-rate 20%")
    tontine("close")
    tontine("record death --member C --date 2024-02-02")
    for name in "Ann", "Bob":
        tontine(
            f"record payee C --payee {name} --name {name} --share 50% --iban {HEIR}"
        )
    tontine(f"payment cancel {tag(tontine)}202401-L3A --reason Declined")
    assert paid(tontine)["202401-L3B"] == "400.00"
    tontine("audit replay")


def test_a_deduction_that_will_reach_nobody_is_warned_of(estate):
    line = "record deduction --member B --date 2024-02-10 --rate 45%"
    assert "recorded as dead has no payment" in estate(line).stderr
    assert "nothing is deducted until one does" in estate(f"{line} --payee carl").stderr


def test_the_summary_shows_what_was_recovered_from_each_heir(estate):
    part = pay(estate, "--date 2024-02-12")["202401-E2B"]["reference"]
    estate("retract death B --reason Mistake")
    estate("close")
    estate(f"claim recover {part} --amount 300 --date 2024-03-05")
    rows = estate.rows("payment summary --year 2024 --member B")
    assert [row["recovered"] for row in rows] == ["0.00", "0.00", "300.00"]


def test_the_summary_shows_a_repayment_in_the_year_that_it_came(tontine):
    pay(all_payable(tontine), "--date 2024-01-03")
    tontine("close")
    pay(tontine, "--date 2024-02-02")
    tontine("record death --member A --date 2024-01-20")
    tontine("close")
    tontine("record repayment --member A --date 2025-01-10 --amount 100")
    assert [
        (row["gross"], row["repaid"])
        for year in (2024, 2025)
        for row in tontine.rows(f"payment summary --year {year} --member A")
    ] == [("200.00", "0.00"), ("0.00", "100.00")]


def test_another_systems_deductions_are_not_the_pools_to_remit(tontine):
    pool = taxed(tontine)
    pool("payment paid --close 2023-12-31 --elsewhere")
    assert (books(pool).get(TAX, "0.00"), books(pool)["Assets:Bank"]) == (
        "0.00",
        "0.00",
    )
    assert "To remit" not in pool("status").stdout
    # Only the net comes back, and the tax that was remitted once is not remitted again.
    pool(f"payment returned {pool.reference('A')}")
    assert (books(pool)[TAX], books(pool)["Assets:Bank"]) == ("20.00", "80.00")
    pool("payment reissue --member A")
    pay(pool)
    assert (books(pool)[TAX], books(pool)["Assets:Bank"]) == ("0.00", "0.00")
    pool("audit replay")


def test_an_heir_is_not_taxed_on_what_was_set_off():
    """It would be taxed again as a part of its own, were the set-off undone."""
    close = date(2024, 1, 31)
    facts = Facts(
        close,
        lives={0: Lives("2024-01-20")},
        heirs={0: [Heir(7)]},
        payee_deductions={0: [PayeeDeduction("estate", "tax", close, Fraction(1, 10))]},
    )
    row = Payments.of(place=0, kind=KIND_OF["estate"], gross=1000, set_off=100)
    assert plan(row, facts).deducted_in_all() == {"tax": 90}


def test_tax_is_not_given_back_again_while_a_cancellation_can_be_undone(tontine):
    """A's instalment is 46.00, less 20.00 of tax."""
    pool = taxed(tontine, terms=TERMS)
    pool("record deduction --member A --date 2023-12-20 --amount -5")
    first = pay(pool, "--date 2024-01-10")["20240110-I1"]
    pool(f"payment returned {first['reference']}")
    pool(f"payment cancel {first['reference']} --reason Unclaimed")
    assert [first["amount"], *of_a(paid(pool, "--date 2024-01-24"))] == [
        "51.00",
        "26.00",
    ]
    for step in "cancelled", "returned":
        pool(f"payment undo {first['reference']} --step {step} --reason Arrived")
    pool("close")
    assert of_a(paid(pool, "--date 2024-02-07")) == ["26.00"]
    assert books(pool)[TAX] == "-35.00"
    pool("audit replay")


def test_tax_given_back_stays_with_the_payment_that_came_back(tontine):
    pool = taxed(tontine, terms=TERMS)
    first = pay(pool, "--date 2024-01-10")["20240110-I1"]["reference"]
    pool("record deduction --member A --date 2023-12-20 --amount -5")
    second = pay(pool, "--date 2024-01-24")["20240124-I1"]["reference"]
    pool(f"payment returned {first} {second}")
    pool(f"payment reissue {first}")
    assert of_a(paid(pool)) == ["26.00"]
    pool(f"payment reissue {second}")
    assert of_a(paid(pool)) == ["51.00"]
    pool("audit replay")


def test_a_refund_that_an_order_leaves_no_payment_for_is_warned_of(tontine):
    pool = taxed(tontine)
    order = f"record payment-order A --name Jane --iban {HEIR} --date"
    pool(f"{order} 2023-12-01 --rate 100%")
    pool("record deduction --member A --date 2023-12-20 --amount -5")
    said = pool("pay --format csv --date 2024-01-03").stderr
    assert "one-off-waits" in said and '5.00 of "tax" for "A"' in said
    pool(f"{order} 2024-01-15 --rate 90%")
    pool("close")
    done = pool("pay --format csv --date 2024-02-02")
    assert "one-off-waits" not in done.stderr
    assert ",10.00,-5.00,15.00," in done.stdout


def test_a_deduction_that_misses_a_pay_day_after_its_date_is_warned_of(tontine):
    """The instalment of 24 January is of December's close, which does not deal a row of 15 January."""
    pool = all_payable(tontine, terms=TERMS)
    line = "record deduction --member A --amount 6 --date"
    said = pool(f"{line} 2024-01-15").stderr
    assert "instalment of 2024-01-24" in said and "the date 2023-12-31" in said
    assert "misses-pay-day" not in pool(f"{line} 2024-01-25").stderr
    assert "misses-pay-day" not in pool(f"{line} 2023-12-31").stderr
    assert of_a(paid(pool, "--date 2024-01-24")) == ["40.00", "40.00"]
    assert "misses-pay-day" not in pool(f"{line} 2024-01-16").stderr


def test_a_widows_first_pay_day_is_taxed_if_her_row_is_dated_as_advised(tontine):
    pool = all_payable(tontine, terms=TERMS)
    pool.load(
        "members",
        "member_id,birth_date,income",
        "A,1950-03-14,level",
        options="--restate --reason Late",
    )
    pool(
        f"record spouse A --name Wyn --birth-date 1955-01-01 --share 100% --iban {HEIR} --restate --reason Late"
    )
    pay(pool, "--date 2024-01-10")
    pool("record death A --date 2024-01-15")
    line = "record deduction --member A --life spouse --amount 6 --date"
    assert "the date 2023-12-31" in pool(f"{line} 2024-01-20").stderr
    pool(f"{line} 2023-12-31")
    row = pay(pool, "--date 2024-01-24")["20240124-I1"]
    assert (row["name"], row["deductions"]) == ("Wyn", "6.00")


STRANDED = 'the refund of 30.00 of "tax" for "C"'


def test_a_refund_that_a_death_leaves_unpaid_is_named_until_it_is_moved(tontine):
    paid(all_payable(tontine))
    tontine("record deduction --member C --date 2024-01-02 --amount -30")
    assert STRANDED in tontine("record death C --date 2024-01-20").stderr
    tontine(f"record payee --member C --name Executor --iban {HEIR}")
    tontine("close")
    assert STRANDED in tontine("pay --format csv --dry-run").stderr
    [first] = tontine.rows("list deductions")
    tontine("record deduction --member C --payee estate --date 2024-02-01 --amount -30")
    tontine(f"retract fact {first['fact_id']} --reason Moved")
    assert STRANDED not in tontine("pay --format csv --dry-run").stderr
    assert pay(tontine)["202401-E3"]["deductions"] == "-30.00"


def test_a_refund_that_comes_back_after_a_death_is_named(tontine):
    all_payable(tontine)("record deduction --member C --date 2023-12-01 --amount -30")
    assert paid(tontine)["202312-I3"] == "50.00"
    assert STRANDED not in tontine("record death C --date 2024-01-20").stderr
    tontine(f"record payee --member C --name Executor --iban {HEIR}")
    for step in ("returned", "reissue"):
        tontine(f"payment {step} {tag(tontine)}202312-I3")
    assert STRANDED in tontine("pay --format csv").stderr
