"""With `approve = true` under [payments], nothing leaves unless an approver has signed that very row."""

from importlib import import_module

import pytest

import ledger
from tests.audit import verifier
from tests.audit.tampering import tamper
from tests.audit.test_approvals import AMEND, name_approvers
from tests.payments.paying import HEIR, due, paid, pay, tag
from tests.support import IBANS, freeze_time

SIGN = "approve --payments --key {0}.pem --operator {0}".format
SIGN_CLOSE = "approve --key {0}.pem --operator {0}".format
TAX = "record deduction --member A --date 2024-01-01 --rate {} --restate --reason Code"
WAITS = ("waiting", "not approved")
JANUARY = {"202401-I1": "100.00", "202401-I2": "50.00"}


def edit(pool, old, new):
    file = pool.folder / "pool.toml"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def controlled(tontine, setting):
    """December is paid, and Ann has approved January's close, which is made."""
    tontine.paying("[payments]\napprove = false\n")
    paid(tontine)
    for name in ("ann", "bob"):
        tontine(f"audit keygen {name}.pem")
    name_approvers(tontine, "ann", "bob")
    edit(tontine, "approve = false", f"approve = {setting}")
    tontine(AMEND)
    tontine(SIGN_CLOSE("ann"))
    tontine("close")
    return tontine


@pytest.fixture
def pool(tontine):
    return controlled(tontine, "true")


def test_the_approval_of_a_close_signs_the_payments_that_it_shows(pool):
    assert paid(pool) == JANUARY
    pool("audit replay")
    verifier.verify(pool.ledger)


@pytest.mark.parametrize(
    "change, amount",
    [
        (TAX.format("95%"), "5.00"),
        (f"member update A --iban {HEIR} --reason Moved", "100.00"),
        ("member update A --name 'Someone Else' --reason Married", "100.00"),
    ],
)
def test_a_row_that_changes_waits_and_the_rest_go(pool, change, amount):
    pool(change)
    assert "approve --payments" in pool("status").stdout
    assert paid(pool) == {"202401-I2": "50.00"}
    nothing = pool("pay --format csv --output none.csv")
    assert "No payment is ready" in nothing.output and "not approved" in nothing.output
    pool(SIGN("ann"))
    assert paid(pool) == {"202401-I1": amount}
    pool("audit replay")


def test_a_new_address_stops_no_pension(pool):
    pool("member update A --address '1 New Road, Leeds' --reason Moved")
    assert paid(pool) == JANUARY


def test_a_new_paying_account_needs_a_signature_from_someone_else(pool):
    edit(pool, "GB29NWBK60161331926819", IBANS[2])
    pool("amend pool.toml --from 2024-02-29 --operator ann")
    assert paid(pool) == {}
    shown = pool(SIGN("ann")).output
    assert f"bank.iban: GB29NWBK60161331926819 -> {IBANS[2]}" in shown
    assert paid(pool) == {}
    pool(SIGN("bob"))
    assert paid(pool) == JANUARY


def test_a_refund_of_money_that_never_came_waits_and_is_shown_by_name(pool):
    pool(
        "record contribution --member B --date 2024-02-05 --amount 250000 --reference SLIP"
    )
    pool("refund SLIP --reason Mistake")
    assert paid(pool) == JANUARY
    shown = pool(SIGN("ann") + " --dry-run").stdout
    assert "+250,000.00  Not regular: B Bruno Hale. Refund to the member" in shown
    assert paid(pool) == {}


def test_each_fact_needs_an_approver_who_did_not_record_it(pool):
    pool(TAX.format("10%") + " --operator ann")
    pool(TAX.format("20%") + " --operator bob")
    assert "another approver" in pool(SIGN("ann")).output
    assert due(pool)["202401-I1"] == WAITS
    assert "another approver" not in pool(SIGN("bob")).output
    assert paid(pool)["202401-I1"] == "80.00"
    # Once someone else has signed for it, it is no longer new.
    assert "another approver" not in pool(SIGN_CLOSE("ann")).output
    pool("close")
    assert paid(pool)["202402-I1"] == "80.00"


def test_signing_twice_does_not_make_two_approvers(pool):
    pool(TAX.format("10%") + " --operator ann")
    pool(SIGN("ann"))
    assert "Already approved" in pool(SIGN("ann")).stdout
    pool(SIGN_CLOSE("ann"))
    pool("close")
    both = paid(pool, "--close 2024-01-31 --close 2024-02-29")
    assert both == {"202401-I2": "50.00", "202402-I2": "50.00"}


def test_a_signature_serves_one_sending(pool):
    paid(pool)
    reference = tag(pool) + "202401-I1"
    pool(f"payment returned {reference} --reason Closed --operator ann")
    pool(f"payment reissue {reference}")
    assert paid(pool) == {}
    pool(SIGN("ann"))
    assert paid(pool) == {}, "Ann recorded the return"
    pool(SIGN("bob"))
    assert paid(pool) == {"202401-I1-2": "100.00"}


def test_a_later_payments_signature_does_not_vouch_for_what_sits_on_an_earlier_one(
    pool,
):
    reference = pay(pool)["202401-I1"]["reference"]
    pool(f"payment returned {reference}")
    pool("record deduction A --date 2024-01-20 --amount -500 --operator ann")
    pool(SIGN_CLOSE("bob"))
    pool("close")
    assert paid(pool)["202402-I1"] == "100.00"
    pool(f"payment reissue {reference}")
    pool(SIGN("ann"))
    assert paid(pool) == {}
    pool(SIGN("bob"))
    assert paid(pool) == {"202401-I1-2": "600.00"}


def test_a_refund_that_waited_behind_another_needs_a_second_signature(pool):
    pay(pool)
    for day, amount in (20, -1), (21, -500):
        pool(
            f"record deduction A --date 2024-02-{day} --amount {amount} --operator ann"
        )
    for approver, sent in ("bob", ["101.00"]), ("ann", []):
        pool(SIGN_CLOSE(approver))
        pool("close")
        assert [n for name, n in paid(pool).items() if name.endswith("I1")] == sent
    pool(SIGN("bob"))
    assert paid(pool) == {"202403-I1": "600.00"}


def test_the_signature_of_one_refund_does_not_vouch_for_another(pool):
    paid(pool)
    receipt = "record contribution B --date 2024-01-05 --restate --reason Late --amount"
    pool(f"{receipt} 40000 --reference LARGE --operator ann")
    pool(f"{receipt} 30 --reference SMALL")
    for name, approver, sent in ("SMALL", "bob", ["30.00"]), ("LARGE", "ann", []):
        pool(f"refund {name} --reason Mistake --override")
        pool(SIGN(approver))
        assert list(paid(pool).values()) == sent


def test_an_approver_cannot_take_a_row_back_to_what_she_signed_before(pool):
    pool(TAX.format("20%"))
    pool(SIGN("bob"))
    pool(TAX.format("0%") + " --operator ann")
    pool(SIGN("ann"))
    assert "202401-I1" not in paid(pool)
    pool(SIGN("bob"))
    assert paid(pool) == {"202401-I1": "100.00"}
    pool("audit replay")


def test_a_row_that_goes_back_to_what_was_signed_can_be_signed_again(pool):
    for rate in "10%", "20%", "10%":
        pool(TAX.format(rate))
        assert "Already" not in pool(SIGN("ann")).stdout
    assert "Already" in pool(SIGN("ann")).stdout
    assert paid(pool)["202401-I1"] == "90.00"
    pool("audit replay")


def test_a_signature_of_its_parts_ends_that_of_a_whole_payment(pool):
    order = f"record payment-order A --name Jane --date 2024-01-01 --iban {HEIR} --restate --reason Court --rate"
    pool(f"{order} 100%")
    pool(SIGN("bob"))
    pool(f"{order} 0% --operator ann")
    pool(SIGN("ann"))
    assert "202401-I1" not in paid(pool)


def test_a_lost_file_names_a_payment_of_nothing_whose_signature_was_lost_too(pool):
    pool(TAX.format("100%"))
    pool(f"backup {pool.folder}/before.db")
    pool(SIGN("ann"))
    file = pool.write("lost.csv", pool("pay --format csv").stdout)
    pool.ledger = f"{pool.folder}/restored.db"
    pool(f"restore {pool.folder}/before.db")
    assert "lost-payment-in-no-file" in pool(f"payment lost-file {file}").stderr


def test_an_approver_who_reopens_an_account_cannot_sign_for_it_alone(pool):
    reference = pay(pool)["202401-I1"]["reference"]
    pool(f"payment returned {reference} --account-closed")
    pool(f"payment reissue {reference}")
    pool("payment reopen A --reason Open --operator ann")
    pool(SIGN("ann"))
    assert paid(pool) == {}
    pool(SIGN("bob"))
    assert paid(pool) == {"202401-I1-2": "100.00"}


def test_a_cheque_needs_a_signature_but_money_that_has_gone_is_only_shown(pool):
    pool(TAX.format("10%"))
    reference = tag(pool) + "202401-I1"
    assert "No approval covers 1 payment, of 90.00" in pool.refused(
        f"payment paid {reference}"
    )
    pool(f"payment paid {reference} --elsewhere")
    assert "Recorded as paid elsewhere: 1 payment" in pool(SIGN_CLOSE("ann")).stdout
    pool("audit replay")


def test_an_approver_signs_the_digest_that_was_checked_or_nothing(pool):
    pool(TAX.format("10%"))
    digest = ledger.payment_changes(ledger.Ledger(pool.ledger)).digest
    pool(TAX.format("90%"))
    assert "not the digest" in pool.refused(f"{SIGN('ann')} {digest}")
    digest = ledger.payment_changes(ledger.Ledger(pool.ledger)).digest
    pool(f"{SIGN('ann')} {digest[:12]}")
    assert paid(pool)["202401-I1"] == "10.00"


def test_the_setting_needs_an_approver_and_ends_only_with_approval(pool):
    edit(pool, "approve = true", "approve = false")
    amend = "pool.toml --from 2024-02-29"
    assert "needs approval" in pool.refused(f"amend {amend}")
    assert "cannot wait" in pool.refused("amend pool.toml --from 2024-06-30")
    pool(f"approve --amend {amend} --key ann.pem --operator ann")
    pool(f"amend {amend}")
    pool(TAX.format("10%"))
    assert paid(pool)["202401-I1"] == "90.00"
    pool("audit replay")
    edit(pool, "approve = false", "approve = true")
    name_approvers(pool)
    assert "needs [approvers]" in pool.refused(f"amend {amend}")


def test_retracting_the_amendment_does_not_end_the_setting(pool):
    with ledger.Ledger(pool.ledger).reading() as log:
        amendment = log.last("terms", 10**9).seq
    pool(f"retract fact {amendment} --reason Slip")
    pool(TAX.format("10%"))
    assert due(pool)["202401-I1"] == WAITS


def test_without_the_setting_pay_goes_on_and_warns(tontine):
    pool = controlled(tontine, "false")
    pool(TAX.format("10%"))
    done = pool("pay --format csv")
    assert ",90.00," in done.stdout
    assert "No approval covers 1 payment, of 90.00" in done.stderr
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert "No approval" not in pool("pay --format csv").stderr


def test_the_approver_of_a_close_is_shown_new_terms_and_lump_sums(pool):
    paid(pool)
    edit(pool, "[terms]\n", '[terms]\nfee = "3.7%"\n')
    pool("amend pool.toml --from 2024-02-29")
    pool("record withdrawal --member B --date 2024-02-10 --amount 1000")
    shown = pool(SIGN_CLOSE("ann")).stdout
    assert "terms.fee: 0% -> 3.7%" in shown
    assert "+1,000.00  Not regular: B Bruno Hale. Lump sum to the member" in shown


def test_replay_names_a_payment_that_left_unsigned(pool, monkeypatch):
    pool(TAX.format("95%"))
    with monkeypatch.context() as patched:
        patched.setattr(
            import_module("ledger.payments.payroll"),
            "payments_need_approval",
            lambda log: False,
        )
        paid(pool)
    assert "202401-I1 left in event" in pool.refused("audit replay")
    with pytest.raises(SystemExit, match="a signature for the payments"):
        verifier.verify(pool.ledger)


def test_signed_rows_cannot_be_altered(pool):
    tamper(
        pool,
        "UPDATE blocks SET data = x'00' WHERE -close IN (SELECT seq FROM events WHERE kind = 'approval')",
    )
    assert "was altered" in pool.refused("audit replay")
    assert "was altered" in pool.refused("pay --format csv")


def test_an_approver_cannot_put_money_back_and_sign_for_it_at_the_next_close(pool):
    paid(pool)
    pool("record death --member B --date 2024-02-10")
    pool(f"record payee --member B --name Executor --iban {HEIR}")
    pool(SIGN_CLOSE("bob"))
    pool("close")
    estate = paid(pool)["202402-E2"]
    for step in ("returned", "cancel"):
        pool(f"payment {step} {tag(pool)}202402-E2 --reason False --operator ann")
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert paid(pool) == {"202403-I1": "100.00"}
    pool(SIGN("bob"))
    assert paid(pool) == {"202403-E2": estate}


def test_a_copy_is_the_file_that_was_signed_and_no_other(pool):
    first = pool("pay --format pain.001").stdout
    copy = f"pay --again {tag(pool)}202401-F1 --format"
    edit(pool, "GB29NWBK60161331926819", IBANS[2])
    pool("amend pool.toml --from 2024-02-29")
    for other in (
        f"{copy} csv",
        f"{copy} pain.001 --date 2024-02-20",
        "payments --format pain.001 --again 1 --date 2024-02-20",
    ):
        assert "[copy-unapproved]" in pool.refused(other)
    assert pool(f"{copy} pain.001").stdout == first


def restate_a_return(pool):
    pool(
        "record return --fund cash --date 2024-02-29 --return 9% --restate --reason Late --operator ann"
    )


def raise_the_fee(pool):
    edit(pool, "[terms]\n", '[terms]\nfee = "3.7%"\n')
    pool("amend pool.toml --from 2024-02-29 --operator ann")


@pytest.mark.parametrize("work", [restate_a_return, raise_the_fee])
def test_every_payment_rests_on_an_approvers_own_prices_and_terms(pool, work):
    paid(pool)
    work(pool)
    assert "another approver" in pool(SIGN_CLOSE("ann")).output
    pool("close")
    assert paid(pool) == {}
    pool(SIGN("bob"))
    assert paid(pool) == {"202402-I1": "100.00", "202402-I2": "50.00"}
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert paid(pool) == {"202403-I1": "100.00", "202403-I2": "50.00"}


def test_a_return_for_the_next_close_is_not_covered_by_a_signature_of_this_run(pool):
    restate_a_return(pool)
    pool(SIGN("bob"))
    assert paid(pool) == JANUARY
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert paid(pool) == {}


def test_a_made_up_lost_file_cannot_be_copied_for_the_bank(pool):
    pool("backup backup.db")
    pool(TAX.format("10%"))
    pool(SIGN("ann"))
    pool("pay --format csv --output lost.csv")
    pool.ledger = str(pool.folder / "restored.db")
    pool("restore backup.db")
    pool(TAX.format("10%"))
    pool("payment lost-file lost.csv")
    copy = f"--again {tag(pool)}202401-F1 --no-file-sent-since"
    assert paid(pool, copy) == {"202401-I2": "50.00"}


def test_an_approver_signs_for_the_day_that_pay_would_choose(pool):
    pool("pay --format pain.001")
    # On a Saturday, the bank's first day is the Monday.
    with freeze_time("2024-03-02"):
        pool(f"member update A --iban {HEIR} --from 2024-03-04 --reason Moved")
        pool(SIGN_CLOSE("ann"))
        pool("close")
        assert HEIR in pool("pay --format pain.001").stdout


def test_an_approver_can_sign_for_a_later_day(pool):
    with freeze_time("2024-02-05"):
        pool(f"member update A --iban {HEIR} --from 2024-02-08 --reason Moved")
        pool(SIGN("ann"))
        assert paid(pool, "--date 2024-02-09") == {"202401-I2": "50.00"}
        assert f"to {HEIR}" in pool(SIGN("ann") + " --date 2024-02-09").stdout
        assert pay(pool, "--date 2024-02-09")["202401-I1"]["iban"] == HEIR
    pool("audit replay")


@pytest.mark.parametrize(
    "fact, amount",
    [
        (f"member update A --iban {HEIR} --from 2024-02-20 --reason Moved", "100.00"),
        ("record deduction --member A --date 2024-02-20 --rate 10%", "90.00"),
    ],
)
def test_a_fact_dated_ahead_is_not_covered_by_a_signature_that_never_showed_it(
    pool, fact, amount
):
    with freeze_time("2024-02-05"):
        pool(fact + " --operator ann")
        pool(SIGN("bob"))
        assert paid(pool) == JANUARY
    with freeze_time("2024-03-04"):
        pool(SIGN_CLOSE("ann"))
        pool("close")
        assert paid(pool) == {"202402-I2": "50.00"}
        pool(SIGN("bob"))
        assert paid(pool) == {"202402-I1": amount}


def test_two_approvers_can_sign_for_each_others_dated_facts(pool):
    for name, day in ("ann", "02"), ("bob", "03"):
        pool(
            f"record deduction --member A --date 2024-02-{day} --rate 5% --operator {name}"
        )
    pool(TAX.format("10%"))
    pool(SIGN("ann"))
    assert due(pool)["202401-I1"] == WAITS
    pool(SIGN("bob"))
    assert paid(pool)["202401-I1"] == "90.00"


def test_a_cheque_is_signed_with_its_address(pool):
    paid(pool)
    pool("member update A --paid-by cheque --address '1 Old Road' --reason Asked")
    pool(SIGN_CLOSE("ann"))
    pool("close")
    pool("member update A --address '9 New Road' --reason Moved")
    cheque = f"payment paid {tag(pool)}202402-I1"
    assert "No approval covers" in pool.refused(cheque)
    assert "to 9 New Road" in pool(SIGN("ann")).stdout
    pool(cheque)


def test_a_paying_account_dated_ahead_needs_someone_else_when_it_starts(pool):
    edit(pool, "GB29NWBK60161331926819", IBANS[2])
    pool("amend pool.toml --from 2024-03-31 --operator ann")
    pool(SIGN("bob"))
    assert paid(pool) == JANUARY
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert paid(pool) == {}
    pool(SIGN("bob"))
    assert list(paid(pool)) == ["202402-I1", "202402-I2"]


def test_a_cheque_for_what_cannot_be_signed_yet_is_told_the_way(pool):
    cheque = f"payment paid {tag(pool)}202401-I3"
    assert "Only what is ready" in " ".join(pool.refused(cheque).split())
    pool("member update C --paid-by cheque --address '1 Old Road' --reason Asked")
    assert "Only what is ready" not in " ".join(pool.refused(cheque).split())
    pool(SIGN("ann"))
    pool(cheque)


def test_a_correction_is_not_covered_by_a_signature_of_the_run_before_it(pool):
    late = "record contribution --member A --date 2024-01-20 --amount 9000 --restate"
    pool(f"{late} --reason Missed --operator ann")
    pool(SIGN("bob"))
    assert paid(pool) == JANUARY
    pool(SIGN_CLOSE("ann"))
    pool("close")
    assert list(paid(pool)) == ["202402-I2"]


def test_a_reissue_says_that_it_needs_a_signature(pool):
    first = pay(pool)["202401-I1"]["reference"]
    pool(f"payment returned {first}")
    assert "approve --payments" in pool(f"payment reissue {first}").stdout
