"""Arrears and the income that they stand for are never both paid. A's income is 100.00 a month."""

import pytest

from tests.payments.paying import HEIR, all_payable, balance, due, paid, pay, tag

TOO_MUCH = "arrears are more than was missed"
AGAIN = "--restate --reason Again"


def ask(tontine, month, amount=100, status=0):
    line = f"record arrears A --date 2024-{month:02}-20 --amount {amount} --reference AR{month}"
    return tontine(line, status).stderr


def step(tontine, command, reference, status=0, more=""):
    line = f"{command} {tag(tontine)}{reference} --reason Asked {more}"
    return " ".join(tontine(line, status).stderr.split())


def retract(tontine):
    fact = tontine.rows("list arrears")[-1]["fact_id"]
    return tontine(f"retract fact {fact} --reason Slip").stderr


def to_a(tontine):
    """Issues a file, and gives what it sends for A."""
    rows = pay(tontine).items()
    return {name: row["amount"] for name, row in rows if row["member_id"] == "A"}


def to_a_false_heir(tontine, how="pay --format csv"):
    """December's income goes to an heir, A proves to be alive, and arrears are asked for."""
    all_payable(tontine)("record death A --date 2024-01-10")
    tontine(f"record payee A --name Heir --iban {HEIR}")
    tontine(how.replace("@", tag(tontine)))
    tontine("retract death A --reason Alive")
    ask(tontine, 1)
    return tontine


def cancelled_and_booked(tontine):
    """December's income is cancelled, and January's close books arrears for it."""
    step(all_payable(tontine), "payment cancel", "202312-I1")
    paid(tontine)
    ask(tontine, 1)
    tontine("close")
    return tontine


def test_an_income_that_comes_back_and_its_arrears_both_wait_until_one_gives_way(
    tontine,
):
    told = step(to_a_false_heir(tontine), "payment returned", "202312-I1")
    assert "100.00 too much" in told and "retract fact" in told
    assert TOO_MUCH in step(tontine, "payment reissue", "202312-I1", 1)
    tontine("close")
    assert to_a(tontine) == {"202401-I1": "100.00"}
    assert due(tontine) == {
        "202312-I1": ("returned", TOO_MUCH),
        "202401-A1": ("waiting", TOO_MUCH),
    }
    assert "too much" not in step(tontine, "payment cancel", "202312-I1")
    assert to_a(tontine) == {"202401-A1": "100.00"}
    tontine("close")
    assert balance(tontine, "A")[0] == "99700.00"
    tontine("audit replay")


def test_the_income_is_reissued_once_the_request_is_withdrawn(tontine):
    step(to_a_false_heir(tontine), "payment returned", "202312-I1")
    retract(tontine)
    step(tontine, "payment reissue", "202312-I1")
    assert to_a(tontine) == {"202312-I1-2": "100.00"}


@pytest.mark.parametrize(
    ("how", "back"),
    [
        ("pay --format csv", "payment returned"),
        ("payment paid @202312-I1", "payment undo"),
    ],
)
def test_an_income_is_not_reissued_after_its_arrears_have_gone(tontine, how, back):
    to_a_false_heir(tontine, how)("close")
    assert to_a(tontine) == {"202401-I1": "100.00", "202401-A1": "100.00"}
    step(tontine, back, "202312-I1")
    assert TOO_MUCH in step(tontine, "payment reissue", "202312-I1", 1)
    step(tontine, "payment cancel", "202312-I1")
    assert "paid twice" in step(tontine, "payment undo", "202312-I1", 1)
    tontine("close")
    assert to_a(tontine) == {"202402-I1": "100.00"}
    assert balance(tontine, "A")[0] == "99700.00"


def test_an_income_that_is_claimed_by_hand_is_not_reissued_beside_arrears(tontine):
    step(to_a_false_heir(tontine), "claim open", "202312-I1")
    assert TOO_MUCH in step(tontine, "payment reissue", "202312-I1", 1)


def test_a_copy_of_a_file_leaves_out_arrears_that_are_too_much(tontine):
    to_a_false_heir(tontine)("close")
    file = pay(tontine)["202401-A1"]["reference"][:11] + "F1"
    step(tontine, "payment returned", "202312-I1")
    assert [*paid(tontine, f"--again {file}")] == [
        "202401-I1",
        "202401-I2",
        "202401-I3",
    ]


def test_recording_that_both_were_paid_warns_and_names_the_claim(tontine):
    to_a_false_heir(tontine)("close")
    paid(tontine)
    step(tontine, "payment returned", "202312-I1")
    told = step(tontine, "payment paid", "202312-I1")
    assert f"claim open {tag(tontine)}202401-A1" in told
    step(tontine, "claim open", "202401-A1")
    assert "too much" not in step(tontine, "payment cancel", "202401-A1")
    tontine("close")
    assert balance(tontine, "A")[0] == "99700.00"
    assert [row["open"] for row in tontine.rows("claim list")] == ["100.00"]


def test_a_later_true_death_leaves_the_arrears_for_a_claimed_income(tontine):
    to_a_false_heir(tontine, "payment paid @202312-I1 --date 2024-01-15")("close")
    told = tontine(f"record death A --date 2024-02-10 {AGAIN}").stderr
    assert "too much" not in told
    tontine(f"record payee A --name Heir --iban {HEIR} {AGAIN}")
    assert to_a(tontine) == {"202401-I1": "100.00", "202401-A1": "100.00"}


@pytest.fixture
def widowed_after_all(tontine):
    """January's close paid a widow's share, and arrears are booked for the rest. Then the death proves true."""
    all_payable(tontine, terms="new_spouse_months = 0")
    tontine(f"record member --member W --birth-date 1950-03-14 --name Al --iban {HEIR}")
    tontine(
        f"record spouse W --birth-date 1955-01-01 --share 50% --name Ann --iban {HEIR}"
    )
    tontine("record contribution W --date 2024-01-05 --amount 100000")
    paid(tontine)
    tontine("close")
    paid(tontine)
    tontine("record death W --date 2024-02-10")
    tontine("close")
    paid(tontine)
    tontine("retract death W --reason Alive")
    tontine("record arrears W --date 2024-03-05 --amount 100")
    assert (
        "100.00 too much" in tontine(f"record death W --date 2024-02-10 {AGAIN}").stderr
    )
    tontine("close")
    return tontine


def test_arrears_wait_once_the_death_behind_them_is_recorded_again(widowed_after_all):
    sent = paid(widowed_after_all)
    assert "202403-I4" in sent and "202403-A4" not in sent
    assert due(widowed_after_all) == {"202403-A4": ("waiting", TOO_MUCH)}


def test_arrears_that_wait_are_not_marked_paid_unless_named(widowed_after_all):
    widowed_after_all("payment paid --close 2024-03-31")
    assert due(widowed_after_all) == {"202403-A4": ("waiting", TOO_MUCH)}


def test_arrears_that_were_paid_count_after_their_request_is_retracted(tontine):
    assert to_a(cancelled_and_booked(tontine))["202401-A1"] == "100.00"
    assert "202401-A1 has gone" in retract(tontine)
    assert "at most 0.00" in ask(tontine, 2, status=1)


def test_a_paid_request_cannot_be_moved_to_the_next_close(tontine):
    paid(cancelled_and_booked(tontine))
    tontine(
        f"record arrears A --date 2024-02-20 --amount 100 --reference AR1 {AGAIN}", 1
    )


def test_unsent_arrears_whose_request_is_retracted_can_be_asked_for_again(tontine):
    assert "has gone" not in retract(cancelled_and_booked(tontine))
    ask(tontine, 2, 60)
    assert to_a(tontine) == {"202401-I1": "100.00"}
    tontine("close")
    assert to_a(tontine) == {"202402-I1": "100.00", "202402-A1": "60.00"}


def test_cancelled_arrears_stay_cancelled_once_they_are_asked_for_again(tontine):
    step(cancelled_and_booked(tontine), "payment cancel", "202401-A1")
    ask(tontine, 2)
    assert "paid twice" in step(tontine, "payment undo", "202401-A1", 1)
    assert to_a(tontine) == {"202401-I1": "100.00"}


def test_a_cancellation_is_undone_if_the_arrears_are_for_another_income(tontine):
    step(all_payable(tontine), "payment cancel", "202312-I1")
    paid(tontine)
    tontine("close")
    step(tontine, "payment cancel", "202401-I1")
    ask(tontine, 2)
    step(tontine, "payment undo", "202401-I1")
    assert to_a(tontine) == {"202401-I1": "100.00"}


@pytest.fixture
def half_set_off(tontine):
    """A owes 200.00 and is taxed at 20%. Of February's income, 50.00 is set off."""
    paid(all_payable(tontine))
    tontine("close")
    paid(tontine)
    tontine("retract contribution IN-A --reason Bounced")
    tontine("record contribution A --date 2024-02-05 --amount 40000")
    tontine("record deduction A --date 2024-02-01 --rate 20%")
    tontine("close")
    tontine("payment set-off --member A --most 50")
    return tontine


def test_what_was_set_off_is_taxed_though_the_income_is_paid_as_arrears(half_set_off):
    tontine = half_set_off
    assert "--step set-off" in step(tontine, "payment cancel", "202402-I1", 1)
    step(tontine, "payment undo", "202402-I1", more="--step set-off")
    step(tontine, "payment cancel", "202402-I1")
    paid(tontine)
    assert "set off" not in ask(tontine, 3)
    tontine("close")
    step(tontine, "payment set-off", "202403-A1", more="--most 50")
    row = pay(tontine)["202403-A1"]
    assert (row["gross"], row["deductions"], row["amount"]) == (
        "100.00",
        "20.00",
        "30.00",
    )


def test_arrears_say_what_was_set_off_untaxed(half_set_off):
    tontine = half_set_off
    tontine(f"record deduction A --date 2024-02-01 --rate 0 {AGAIN}")
    step(tontine, "payment cancel", "202402-I1")
    tontine(f"record deduction A --date 2024-02-01 --rate 20% {AGAIN}")
    assert "had 50.00 set off" in ask(tontine, 3, 50)


def test_arrears_that_wait_are_not_set_off(half_set_off):
    tontine = half_set_off
    tontine("record death A --date 2024-03-10")
    tontine(f"record payee A --name Heir --iban {HEIR}")
    paid(tontine)
    tontine("retract death A --reason Alive")
    ask(tontine, 3, 50)
    tontine("close")
    step(tontine, "payment returned", "202402-I1")
    assert TOO_MUCH in step(tontine, "payment set-off", "202403-A1", 1)


def test_arrears_say_that_an_order_takes_a_second_part(tontine):
    all_payable(tontine)(
        f"record payment-order A --name Jane --iban {HEIR} --date 2023-12-01 --rate 30% {AGAIN}"
    )
    paid(tontine)
    step(tontine, "payment returned", "202312-I1")
    step(tontine, "payment cancel", "202312-I1")
    assert "arrears-divided-afresh" in ask(tontine, 1, 70)
