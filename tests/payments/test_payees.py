"""Payments follow the living: spouses, an estate's payees, other providers, and proof of life."""

from datetime import date

import pytest

from ledger.payments.returns import BankReturn, record_returns
from ledger.store.database import Ledger
from tests.payments.paying import HEIR, all_payable, books, due, paid, pay, tag
from tests.support import BANK, IBANS, freeze_time, pool_file


def couple(tontine, account=f"--iban {IBANS[1]}"):
    tontine(f"init {tontine.write('pool.toml', pool_file() + BANK)}")
    tontine.load(
        "members",
        "member_id,birth_date,name,iban,guarantee_years",
        f"A,1950-03-14,Alma Reed,{IBANS[0]},5",
        f"B,1950-03-14,Bruno Hale,{IBANS[2]},",
    )
    tontine(
        f"record spouse --member A --birth-date 1952-01-01 --share 60% --name 'Sam Reed' {account}"
    )
    tontine.load(
        "contributions",
        "member_id,date,amount",
        "A,2023-12-15,100000",
        "B,2023-12-15,100000",
    )
    tontine.load(
        "returns", "fund,date,return", "cash,2024-01-31,0%", "cash,2024-02-29,0%"
    )
    tontine("close")
    return tontine


def test_a_widow_is_paid_in_her_own_name_and_has_her_own_deductions(tontine):
    couple(tontine)("record deduction --member A --date 2024-01-01 --amount 90")
    tontine("record deduction --member A --date 2024-01-01 --amount 7 --life spouse")
    paid(tontine)
    tontine("record death --member A --date 2024-01-10")
    tontine("close")
    row = pay(tontine)["202401-I1"]
    assert (row["name"], row["iban"], row["deductions"]) == (
        "Sam Reed",
        IBANS[1],
        "7.00",
    )
    people = [
        (row["payee"], row["name"], row["deductions"])
        for row in tontine.rows("payment summary --member A")
    ]
    assert people == [("member", "Alma Reed", "0.00"), ("spouse", "Sam Reed", "7.00")]


def test_a_pension_never_goes_on_to_the_dead_members_account(tontine):
    couple(tontine, account="")("record death --member A --date 2024-01-10")
    assert list(paid(tontine)) == ["202312-I2"]
    assert due(tontine) == {"202312-I1": ("waiting", "no bank details for the spouse")}


def test_a_death_benefit_goes_to_the_estate_of_whoever_died_last(tontine):
    paid(couple(tontine))
    tontine("record death --member A --date 2024-01-10")
    assert (
        "spouse is alive"
        in tontine(f"record payee --member A --name 'Of Alma' --iban {HEIR}").stderr
    )
    tontine("record spouse-death --member A --date 2024-01-20")
    tontine("close")
    assert due(tontine)["202401-E1"] == ("waiting", "no payee for the estate")
    tontine(
        f"record payee --member A --name 'Of Sam' --iban {HEIR} --restate --reason Widow"
    )
    assert pay(tontine)["202401-E1"]["name"] == "Of Sam"


def test_an_estate_is_divided_to_the_penny_and_each_part_goes_its_own_way(tontine):
    paid(all_payable(tontine, rule="survivor"))
    tontine("record death --member C --date 2024-01-10")
    tontine("record contribution --member C --date 2024-01-05 --amount 0.02")
    tontine("close")
    heading = "member_id,payee,name,share,iban"
    told = tontine.load(
        "payees", heading, f"C,1,Ann,33.33%,{HEIR}", f"C,2,Bob,33.33%,{IBANS[0]}"
    ).stderr
    assert "66.66% in all" in told
    assert due(tontine)["202401-E3"] == (
        "waiting",
        "the payees' shares do not make 100%",
    )
    tontine.load("payees", heading, "C,3,Cy,33.33%,")
    parts = {
        key: (row["name"], row["amount"])
        for key, row in pay(tontine).items()
        if "E" in key
    }
    assert parts == {"202401-E3A": ("Ann", "3330.01"), "202401-E3B": ("Bob", "3330.01")}
    assert due(tontine) == {"202401-E3C": ("waiting", "no bank details for the payee")}
    stem = tag(tontine) + "202401-E3"
    assert "divided" in tontine.refused(f"payment paid {stem}")
    tontine(f"payment paid {stem}C")
    tontine(f"payment returned {stem}B")
    tontine(f"payment reissue {stem}B")
    assert paid(tontine) == {"202401-E3B-2": "3330.01"}
    people = [
        (row["name"], row["net"]) for row in tontine.rows("payment summary --member C")
    ]
    assert people == [
        ("Cora Finch", "20.00"),
        ("Ann", "3330.01"),
        ("Bob", "3330.01"),
        ("Cy", "3330.00"),
    ]
    assert books(tontine)["Liabilities:PaymentsDue"] == "0.00"


def test_a_deduction_from_a_transfer_is_refused_and_not_dropped(tontine):
    all_payable(tontine)
    transfer = (
        "record withdrawal --member B --date 2024-01-10 --amount 1000 --provider Newco"
    )
    for deduction in ("--deduction 100", "--deduction-rate 10%"):
        assert "nothing is deducted" in tontine.refused(f"{transfer} {deduction}")
    assert tontine.rows("list withdrawals") == []


def test_a_transfer_goes_to_the_provider_and_never_to_the_member(tontine):
    paid(all_payable(tontine))
    tontine(
        "record withdrawal --member B --date 2024-01-10 --amount 1000 --provider Newco"
    )
    tontine(
        "record withdrawal --member B --date 2024-01-11 --amount 200 --deduction-rate 25%"
    )
    tontine("close")
    rows = pay(tontine)
    assert (rows["202401-L2B"]["iban"], rows["202401-L2B"]["amount"]) == (
        IBANS[1],
        "150.00",
    )
    assert due(tontine) == {"202401-L2A": ("waiting", "no account for the provider")}
    tontine(
        f"record provider --member B --provider Newco --name 'Newco Trustees' --iban {HEIR}"
    )
    [row] = pay(tontine).values()
    assert (row["name"], row["iban"], row["amount"]) == (
        "Newco Trustees",
        HEIR,
        "1000.00",
    )


def test_all_that_was_withheld_for_proof_of_life_is_paid_when_it_comes(tontine):
    paid(
        all_payable(
            tontine, "[payments]\nproof_of_life_months = 1\nproof_of_life_days = 30\n"
        )
    )

    def asked():
        return {
            row["member_id"]: row["status"] for row in tontine.rows("proof-of-life")
        }

    with freeze_time("2024-02-01"):
        tontine("record sign-of-life --member C --date 2024-01-15")
        assert asked() == {"A": "due", "B": "due"}
        tontine("record life-check --member A --date 2024-01-03")
        tontine("close")
        assert asked()["A"] == "asked"
    with freeze_time("2024-02-02"):
        assert "202401-I1" not in paid(tontine)
    tontine("close")
    assert "202402-I1" not in paid(tontine)
    assert set(due(tontine).values()) == {("withheld", "no proof of life")}
    tontine("record sign-of-life --member A --date 2024-03-02")
    assert paid(tontine) == {"202401-I1": "100.00", "202402-I1": "100.00"}


def returning(tontine, reference, amount, code, meaning):
    entry = BankReturn(
        tag(tontine) + reference,
        amount,
        date(2024, 1, 5),
        code,
        "So the bank says",
        meaning,
    )
    return record_returns(Ledger(tontine.ledger, "tester"), [entry])


def test_a_closed_account_stops_later_payments_to_it(tontine):
    paid(all_payable(tontine))
    assert returning(tontine, "202312-I1", 10000, "AC04", "closed").count == 1
    tontine("close")
    assert "202401-I1" not in paid(tontine)
    assert due(tontine)["202401-I1"] == ("waiting", "account closed")
    tontine("payment reopen A --reason 'The bank was wrong'")
    assert returning(tontine, "202312-I1", 10000, "AC04", "closed").already == 1
    assert due(tontine)["202401-I1"] == ("ready", "")


@pytest.mark.parametrize(
    ("reference", "reason"),
    [("202312-I1", ("AC04", "closed")), ("202312-F1", ("AM04", "other"))],
)
def test_a_return_that_was_undone_is_not_read_in_again(tontine, reference, reason):
    paid(all_payable(tontine))
    returning(tontine, reference, None, *reason)
    tontine(f"payment undo {tag(tontine)}{reference} --reason 'It did arrive'")
    again = returning(tontine, reference, None, *reason)
    assert (again.count, again.unmatched, due(tontine)) == (0, 1, {})
    assert "recorded before, and undone" in again.warnings[0]
    tontine(f"payment returned {tag(tontine)}{reference}")
    assert returning(tontine, reference, None, "XX", "other").unmatched == 0


def test_a_death_code_holds_and_asks_and_records_no_death(tontine):
    paid(all_payable(tontine))
    [warning] = returning(tontine, "202312-I1", None, "MD07", "death").warnings
    assert warning.code == "death-reported-by-bank"
    assert (len(tontine.rows("payment holds")), tontine.rows("list deaths")) == (1, [])
    tontine("release A")
    returning(tontine, "202312-I1", None, "MD07", "death")
    assert tontine.rows("payment holds") == []


@pytest.mark.parametrize(
    ("reference", "amount", "meaning"),
    [
        ("202312-I1", 9999, "other"),
        ("202312-I3", 2000, "other"),
        ("202312-F1", None, "duplicate"),
        ("x", 1, "other"),
    ],
)
def test_a_doubtful_return_is_left_to_the_operator(tontine, reference, amount, meaning):
    paid(tontine.paying())
    found = returning(tontine, reference, amount, "XX", meaning)
    assert (found.count, found.unmatched, list(due(tontine))) == (0, 1, ["202312-I3"])
