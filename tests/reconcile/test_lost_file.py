"""A restored ledger learns from a payment file exactly what was sent."""

import pytest

from ledger.payments.formats.alphabets import ABA, BACS, PLAIN, SEPA
from ledger.payments.payee_names import is_spelling_of
from tests.payments.paying import HEIR, all_payable, books, due, paid, tag
from tests.payments.test_national_formats import SETUPS
from tests.payments.test_pay_days import TERMS
from tests.support import IBANS, freeze_time, pool_file

FORMS = [*SETUPS, "csv", "pain.001.001.03", "pain.001.001.09"]


def lose(pool, line):
    """Runs a command after a backup, and goes on with the backup restored."""
    pool("backup backup.db")
    pool(line)
    before = pool.rows("payment list"), books(pool)
    pool.ledger = str(pool.folder / "restored.db")
    pool("restore backup.db")
    return before


def two_payable_and_one_not(pool, form, **more):
    currency, bank, code = SETUPS.get(form, SETUPS["cpa005"])
    keys = "".join(f'{key} = "{value}"\n' for key, value in (bank | more).items())
    keys = keys.replace('"true"', "true").replace('"false"', "false")
    pool(
        f"init {pool.write('pool.toml', pool_file(currency=currency) + '[bank]' + chr(10) + keys)}"
    )
    pool.load(
        "members",
        "member_id,birth_date,name,income,bank_code,account_number",
        f"A,1950-03-14,Alma Reed,1200,{code},66374958",
        f"B,1948-07-02,Zoë Hale,600.12,{code},00374958",
        "C,1953-11-23,Cora Finch,240,,",
    )
    pool.load(
        "contributions",
        "member_id,date,amount",
        *(f"{one},2023-12-15,50000" for one in "ABC"),
    )
    pool.load("deductions", "member_id,date,rate", "A,2023-12-01,20%")
    pool("close")


@pytest.mark.parametrize(
    "form, more",
    [
        *((form, {}) for form in FORMS),
        *((form, {"line_ending": "none"}) for form in SETUPS),
        ("nacha", {"balanced": "true"}),
        ("aba", {"balanced": "true"}),
        ("cpa005", {"first_line": "$$AA01CPA1464[PROD[NL$$"}),
    ],
)
def test_each_format_restores_the_same_register_and_books(tontine, form, more):
    two_payable_and_one_not(tontine, form, **more)
    before = lose(tontine, f"pay --format {form} --output lost.txt --date 2024-01-10")
    assert "payment lost-file" in tontine.refused("pay --format csv")
    assert (
        "2 payments issued, total 130.01"
        in tontine("payment lost-file lost.txt").output
    )
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert due(tontine) == {"202312-I3": ("waiting", "no bank details")}
    assert "2 already issued" in tontine("payment lost-file lost.txt").output
    tontine("audit replay")


def test_a_file_with_no_date_asks_for_one(tontine):
    two_payable_and_one_not(tontine, "bacs", labels="false")
    before = lose(tontine, "pay --format bacs --output lost.txt --date 2024-01-10")
    assert "--date" in tontine.refused("payment lost-file lost.txt")
    tontine("payment lost-file lost.txt --date 2024-01-10")
    assert (tontine.rows("payment list"), books(tontine)) == before


def test_a_date_that_the_file_denies_is_refused(tontine):
    lose(all_payable(tontine), "pay --format csv --output lost.csv --date 2024-01-03")
    said = tontine.refused("payment lost-file lost.csv --date 2024-01-04")
    assert "paid on 2024-01-03" in said


@pytest.mark.parametrize(
    "since",
    [
        f"member update A --iban {HEIR} --reason Moved",
        "record death --member A --date 2024-01-28",
        "record deduction --member A --date 2023-12-01 --rate 20% --restate --reason Code",
    ],
)
def test_a_fact_recorded_too_soon_stops_no_later_instalment(tontine, since):
    all_payable(tontine, terms=TERMS)("backup first.db")
    for day in (10, 24):
        tontine(f"pay --format csv --output {day}.csv --date 2024-01-{day}")
    before = tontine.rows("payment list"), books(tontine)
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore first.db")
    tontine(since)
    for day in (10, 24):
        tontine(f"payment lost-file {day}.csv")
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert due(tontine) == {}
    tontine("close")
    tontine("audit replay")


@pytest.mark.parametrize("how", ["csv --date 2024-04-08", "pain.001"])
def test_a_copy_that_was_made_in_the_gap_is_recorded(tontine, how):
    all_payable(tontine)("pay --format csv --date 2024-04-04")
    name = f"{tag(tontine)}202312-F1"
    before = lose(tontine, f"pay --again {name} --output copy.txt --format {how}")
    assert "as a copy" in tontine("payment lost-file copy.txt").stderr
    assert not tontine("payment lost-file copy.txt").stderr
    assert (tontine.rows("payment list"), books(tontine)) == before
    back = tontine.write("back.csv", f"reference,code\n{name},DT01")
    assert "sent twice" in tontine(f"reconcile returns {back}", 1).output
    tontine("audit replay")


@pytest.mark.parametrize("line", ["-100.00,Cheque 1002", "-1.00,Charge"])
def test_no_statement_vouches_for_a_cheque_written_in_the_gap(tontine, line):
    all_payable(tontine)("member update A --paid-by cheque --reason Asked")
    tontine("pay --format csv --date 2024-01-03")
    tontine(f"payment paid {tag(tontine)}202312-I1 --date 2024-01-03")
    tontine("close")
    tontine("pay --format csv --date 2024-02-01")
    cheque = f"payment paid {tag(tontine)}202401-I1 --date 2024-02-05"
    with freeze_time("2024-02-05"):
        lose(tontine, cheque)
    tontine.write("bank.csv", f"date,amount,description\n2024-02-05,{line}")
    reconcile = "reconcile bank bank.csv --ignore Charge"
    tontine(reconcile, int("Cheque" in line))
    assert "backup" in tontine.refused("payment cheques")
    tontine(cheque)
    assert "can issue payments again" in tontine(reconcile).output


def test_a_lost_files_rejection_may_be_of_a_copy(tontine):
    lose(all_payable(tontine), "pay --format pain.001 --output lost.xml")
    tontine("payment lost-file lost.xml")
    back = tontine.write("back.csv", f"reference,code\n{tag(tontine)}202312-F1,DT01")
    assert "sent twice" in tontine(f"reconcile returns {back}", 1).output
    assert due(tontine) == {}


def test_a_listing_counts_only_what_it_issued(tontine):
    line = "payments --format csv --output lost.csv --date 2024-01-10"
    before = lose(tontine.paying(), line)
    assert "--date" in tontine.refused("payment lost-file lost.csv")
    tontine("payment lost-file lost.csv --date 2024-01-10")
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert list(due(tontine)) == ["202312-I3"]


@pytest.mark.parametrize("form", [*SETUPS, "pain.001"])
def test_a_file_that_is_cut_short_records_nothing(tontine, form):
    two_payable_and_one_not(tontine, form)
    lose(tontine, f"pay --format {form} --output lost.txt")
    lines = (tontine.folder / "lost.txt").read_bytes().rstrip(b"9\r\n").splitlines(True)
    tontine.write("cut.txt", b"".join(lines[:-1]).decode())
    assert "not a sound" in tontine.refused("payment lost-file cut.txt")
    assert len(due(tontine)) == 3


def test_what_the_ledger_would_not_have_paid_is_named(tontine):
    all_payable(tontine)("backup backup.db")
    tontine(f"member update A --iban {HEIR} --reason Moved")
    tontine("pay --format csv --output lost.csv")
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    assert "I1 went to an account that" in tontine.refused("payment lost-file lost.csv")
    tontine(f"member update A --iban {HEIR} --reason Moved")
    tontine("payment lost-file lost.csv")
    assert paid(tontine, "--no-file-sent-since") == {}


@pytest.mark.parametrize(
    "since",
    [
        ["record death --member B --date 2024-01-20"],
        [f"member update A --iban {HEIR} --reason Moved"],
        [
            "record deduction --member A --date 2023-12-01 --rate 20% --restate --reason Code",
            "record death --member B --date 2024-01-20",
            f"record payee --member B --name Executor --iban {HEIR}",
        ],
    ],
)
def test_what_came_after_the_file_may_be_recorded_before_it(tontine, since):
    before = lose(all_payable(tontine), "pay --format csv --output lost.csv")
    for line in since:
        tontine(line)
    tontine("payment lost-file lost.csv")
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert (len(tontine.rows("payment files")), due(tontine)) == (1, {})
    tontine("close")
    tontine("audit replay")


def test_a_payment_that_the_restored_ledger_has_sent_again_is_pointed_out(tontine):
    lose(all_payable(tontine), "pay --format csv --output lost.csv --date 2024-01-03")
    paid(tontine, "--no-file-sent-since --date 2024-01-10")
    assert "it is paid twice" in tontine("payment lost-file lost.csv").stderr


@pytest.mark.parametrize(
    "since", [f"a --iban {IBANS[2]} --share 50%", f"a --iban {HEIR} --share 25%"]
)
def test_an_estate_is_divided_as_the_lost_file_had_it(tontine, since):
    all_payable(tontine)
    paid(tontine)
    tontine("record death --member B --date 2024-01-20")
    heir = "record payee --member B --name Heir --payee "
    tontine(heir + f"a --iban {HEIR} --share 50%")
    tontine(heir + f"b --iban {IBANS[1]} --share 50%")
    tontine("close")
    before = lose(tontine, "pay --format csv --output lost.csv")
    tontine(heir + since + " --restate --reason Changed")
    tontine("payment lost-file lost.csv")
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert due(tontine) == {}
    tontine("audit replay")


def test_a_close_that_cancelled_what_the_lost_file_paid_is_named(tontine):
    paid(tontine.paying())
    tontine("close")
    paid(tontine)
    tontine(f"member update C --iban {HEIR} --reason New")
    lose(tontine, "pay --format csv --output lost.csv")
    tontine("record death --member C --date 2024-01-20")
    tontine("close")
    told = " ".join(tontine.refused("payment lost-file lost.csv").split())
    assert "cancelled as unsent by the close of 2024-02-29" in told


def test_a_file_that_is_read_after_its_reissue_is_told_the_way(tontine):
    all_payable(tontine)("backup backup.db")
    tontine("pay --format csv --output first.csv")
    for step in ("returned", "reissue"):
        tontine(f"payment {step} {tag(tontine)}202312-I1")
    tontine("pay --format csv --output second.csv")
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    tontine("payment lost-file second.csv")
    assert "in the order in which" in tontine.refused("payment lost-file first.csv")


@pytest.mark.parametrize(
    "form, more", [*((form, {}) for form in FORMS), ("nacha", {"balanced": "true"})]
)
def test_a_copy_of_a_lost_file_is_that_file(tontine, form, more):
    with freeze_time("2024-01-04 10:00"):
        two_payable_and_one_not(tontine, form, **more)
        tontine("backup backup.db")
        if form != "csv":  # which moves the numbers on, and is lost too
            tontine(f"pay --test --format {form} --output test.txt")
        tontine(f"pay --format {form} --output lost.txt --date 2024-01-10")
    tontine.ledger = str(tontine.folder / "restored.db")
    with freeze_time("2024-01-05 15:00"):
        tontine("restore backup.db")
        assert "name" not in tontine("payment lost-file lost.txt").stderr
        again = f"--again {tag(tontine)}202312-F1 --no-file-sent-since"
        tontine(f"pay --format {form} {again} --output copy.txt")
    lost, copy = (tontine.folder / name for name in ("lost.txt", "copy.txt"))
    assert copy.read_bytes() == lost.read_bytes()


@pytest.mark.parametrize("width", [18, 22, 30, 70])
@pytest.mark.parametrize("alphabet", [ABA, BACS, PLAIN, SEPA])
def test_a_name_is_known_however_a_format_spells_it(alphabet, width):
    for name in (
        "Åsa Weiß",
        "O'Brien & Sons (Executors), Ltd.",
        "Maria de los Ange les Núñez",
        "Щербакова Юлия Ильинична",
        "王秀英",
    ):
        assert is_spelling_of(alphabet.fit(name, width), name)
    assert not is_spelling_of(alphabet.fit("Jo", width), "Joan")


def joint(pool, member="Alan Reed", spouse="Ånn Reed"):
    """A's income of December is due, at an account that is the spouse's too."""
    currency, bank, code = SETUPS["bacs"]
    keys = "".join(f'{key} = "{value}"\n' for key, value in bank.items())
    pool.write("pool.toml", f"{pool_file(currency=currency)}[bank]\n{keys}")
    pool("init pool.toml")
    columns, account = "name,bank_code,account_number", f"{code},66374958"
    pool.load(
        "members",
        f"member_id,birth_date,income,{columns}",
        f"A,1950-03-14,level,{member},{account}",
        f"B,1950-03-14,level,Bo,{code},00374958",
    )
    pool.load(
        "spouses",
        f"member_id,birth_date,share,{columns}",
        f"A,1952-01-01,100%,{spouse},{account}",
    )
    pool.load(
        "contributions",
        "member_id,date,amount",
        "A,2023-12-15,50000",
        "B,2023-12-15,50000",
    )
    pool.load("returns", "fund,date,return", "cash,2024-01-31,0%")
    pool("close")
    return pool


def payees(pool):
    return [row["payee"] for row in pool.rows("payment list --member A")]


PAY = "pay --format bacs --output lost.txt --date 2024-01-10"


@pytest.mark.parametrize("died", ["2024-01-02", "2024-01-20"])
def test_the_name_says_that_the_member_was_paid(tontine, died):
    before = lose(joint(tontine), PAY)
    tontine(f"record death A --date {died}")
    assert "name" not in tontine("payment lost-file lost.txt").stderr
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert payees(tontine) == ["member"]
    tontine("audit replay")


def test_the_name_says_that_the_widow_was_paid(tontine):
    joint(tontine)("backup backup.db")
    tontine("record death A --date 2024-01-02")
    tontine(PAY)
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    assert 'went to "ANN REED"' in tontine.refused("payment lost-file lost.txt")
    tontine("record death A --date 2024-01-02")
    tontine("payment lost-file lost.txt")
    assert payees(tontine) == ["spouse"]


@pytest.mark.parametrize(("died", "payee"), [("02", "spouse"), ("20", "member")])
def test_a_name_that_is_cut_to_fit_both_is_pointed_out(tontine, died, payee):
    family = "Featherstonehaugh-Reed"
    lose(joint(tontine, f"{family} Alan", f"{family} Ann"), PAY)
    tontine(f"record death A --date 2024-01-{died}")
    assert "shares the account" in tontine("payment lost-file lost.txt").stderr
    assert payees(tontine) == [payee]


def test_an_executor_at_the_members_account_is_not_taken_for_the_member(tontine):
    before = lose(all_payable(tontine), "pay --format csv --output lost.csv")
    tontine("record death A --date 2024-01-10")
    tontine(f"record payee A --name Executor --iban {IBANS[0]}")
    tontine("payment lost-file lost.csv")
    assert tontine.rows("payment list") == before[0]
    tontine("retract death A --reason Alive")
    assert tontine.rows("claim list") == []


def test_a_name_that_is_nobodys_is_recorded_with_a_warning(tontine):
    joint(tontine)("backup backup.db")
    tontine("member update A --name 'Alan Hale'")
    tontine(PAY)
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    assert "is not theirs" in tontine("payment lost-file lost.txt").stderr
    assert payees(tontine) == ["member"]


@pytest.mark.parametrize(
    "later",
    [
        "member update A --bank-code 089999 --account-number 11374958 --reason Moved",
        "record death A --date 2024-02-10",
        "record deduction A --date 2024-01-01 --rate 20%",
        "record payment-order A --name Jane --date 2024-01-01 --rate 30%",
    ],
)
def test_what_came_after_the_file_may_be_recorded_before_its_close(tontine, later):
    joint(tontine)(PAY.replace("lost", "first"))
    tontine("backup backup.db")
    tontine("close")
    tontine("pay --format bacs --output lost.txt --date 2024-02-06")
    before = tontine.rows("payment list"), books(tontine)
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    tontine(later)
    tontine("close")
    tontine("payment lost-file lost.txt")
    assert (tontine.rows("payment list"), books(tontine)) == before
    assert due(tontine) == {}
    tontine("audit replay")


def test_a_copy_says_that_an_order_was_withdrawn(tontine):
    order = f"record payment-order A --name Jane --iban {HEIR} --date 2023-12-01"
    all_payable(tontine)(f"{order} --rate 30% --restate --reason Late")
    paid(tontine)
    [fact] = tontine.rows("list payment-orders")
    tontine(f"retract fact {fact['fact_id']} --reason Wrong")
    said = tontine(f"pay --format csv --again {tag(tontine)}202312-F1").stderr
    assert "its order no longer stands" in said


def test_a_lost_copy_that_is_given_first_still_puts_its_file_in_doubt(tontine):
    all_payable(tontine)
    prefix = f"{tag(tontine)}202312"
    tontine("backup backup.db")
    tontine("pay --format csv --output first.csv --date 2024-01-02")
    tontine("hold A --reason Query")
    tontine(f"pay --format csv --output copy.csv --again {prefix}-F1 --date 2024-01-05")
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    tontine("payment lost-file copy.csv")
    assert "lost-file-is-a-copy" in tontine("payment lost-file first.csv").output
    tontine.write("back.csv", f"reference,code\n{prefix}-I2,FF01")
    assert "sent twice" in tontine("reconcile returns back.csv", 1).output
    assert due(tontine) == {}
    tontine("audit replay")


def test_a_payment_that_was_issued_here_to_another_account_is_warned_of(tontine):
    all_payable(tontine)
    tontine("backup backup.db")
    tontine("member update A --iban GB33BUKB20201555555555 --reason Moved")
    tontine("pay --format csv --output lost.csv --date 2024-01-02")
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore backup.db")
    tontine("payments --format csv --date 2024-01-02")
    said = tontine("payment lost-file lost.csv").output
    assert said.count("lost-payment-issued-again") == 1
    assert "to another account" in said
