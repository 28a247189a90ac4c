"""What is recorded as paid without a file is booked to the person who had it, and history is never paid again."""

import pytest

from tests.payments.paying import HEIR, all_payable, due, paid, tag
from tests.payments.test_cheques import write
from tests.payments.test_pay_days import TERMS


def had(tontine):
    rows = tontine.rows("payment list --member A")
    return [(row["name"], row["amount"]) for row in rows]


@pytest.fixture
def pool(tontine):
    """A's 100.00, less 20% of tax, is due by cheque. She dies after the close, and her executor is untaxed."""
    all_payable(tontine)("record deduction A --date 2023-12-01 --rate 20%")
    tontine("member update A --paid-by cheque --reason Asked")
    tontine("record death A --date 2024-01-10")
    tontine("record payee A --name Executor --paid-by cheque")
    yield tontine
    tontine("audit replay")


@pytest.mark.parametrize("options", ["--member A", "--close 2023-12-31"])
def test_a_payment_whose_payee_has_died_since_must_be_named(pool, options):
    paid(pool)
    assert "a death has changed its payee" in pool(f"payment paid {options}").stderr
    assert had(pool) == []
    write(pool)
    assert had(pool) == [("Executor", "100.00")]


def test_a_whole_close_with_no_file_went_to_those_whom_it_took_to_be_alive(pool):
    pool("payment paid --close 2023-12-31")
    assert had(pool) == [("Alma Reed", "80.00")]


@pytest.mark.parametrize(
    ("day", "sent"),
    [("2024-01-10", ("Alma Reed", "80.00")), ("2024-01-11", ("Executor", "100.00"))],
)
def test_the_day_of_a_cheque_says_whether_its_member_lived_to_have_it(pool, day, sent):
    pool(f"payment paid {tag(pool)}202312-I1 {tag(pool)}202312-I2 --date {day}")
    assert had(pool) == [sent]


def test_a_possible_death_is_not_marked_as_paid_with_its_close(tontine):
    all_payable(tontine)("member update A --tax-id AB123456C --reason Given")
    deaths = "name,birth_date,date_of_death,tax_id\nAlma Reed,1950-03-14,2024-01-10,AB123456C\n"
    tontine(f"screen {tontine.write('deaths.csv', deaths)} --hold")
    tontine("payment paid --close 2023-12-31")
    assert due(tontine) == {"202312-I1": ("withheld", "a possible death")}


@pytest.mark.parametrize(
    ("settle", "listed"),
    [
        ("payment paid --through 2023-12-31", 1),
        ("pay --format csv --close 2023-12-31", 2),
    ],
)
def test_no_cheque_is_listed_while_history_may_have_been_paid(tontine, settle, listed):
    all_payable(tontine)("member update C --paid-by cheque --reason Asked")
    tontine("close")
    assert "earlier-close-unpaid" in tontine.refused("payment cheques")
    tontine(settle)
    assert len(tontine.rows("payment cheques")) == listed


def test_a_life_check_that_the_dead_did_not_answer_holds_up_nobody(tontine):
    paid(all_payable(tontine, "[payments]\nproof_of_life_days = 30\n"))
    tontine(f"record provider C --provider Newco --name Newco --iban {HEIR}")
    tontine("record withdrawal C --date 2024-01-05 --amount 1000 --provider Newco")
    tontine("record life-check C --date 2024-01-02")
    tontine("close")
    assert due(tontine)["202401-L3"] == ("withheld", "no proof of life")
    tontine("record death C --date 2024-02-10")
    assert paid(tontine)["202401-L3"] == "1000.00"


def test_no_instalment_is_marked_as_paid_before_its_day(tontine):
    all_payable(tontine, terms=TERMS)("payment paid --member A --date 2024-01-10")
    assert had(tontine) == [("Alma Reed", "46.00")]


def test_the_guard_against_paying_history_is_back_once_a_mark_is_undone(tontine):
    all_payable(tontine)("close")
    tontine(f"payment paid {(first := tag(tontine) + '202312-I2')}")
    tontine(f"payment undo {first} --reason Slip")
    assert "earlier-close-unpaid" in tontine.refused("pay --format csv")
