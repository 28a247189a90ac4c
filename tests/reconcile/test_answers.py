"""What a bank's answer means: a return, a rejection, a notice, or something that has to be asked."""

from pathlib import Path

import pytest

from ledger.payments.return_meanings import CLOSED, DEATH, DUPLICATE, OTHER
from ledger.reconcile.return_reasons import reasons_for
from tests.reconcile.camt import detail, document, entry, notification, statement
from tests.reconcile.test_returns import (
    aba,
    camt054,
    cpa005,
    laid_out,
    nacha,
    read,
    rejected,
    report,
    returned,
    why,
)


@pytest.mark.parametrize(
    ("code", "words", "meanings"),
    [
        ("AC04", "Beneficiary deceased", [DEATH, CLOSED]),
        ("MS02", "Kontoinhaber verstorben", [DEATH, OTHER]),
        ("AG01", "Account has been closed", [CLOSED, OTHER]),
        ("FF01", "Duplicate message", [DUPLICATE, OTHER]),
        ("NARR", "File already processed", [DUPLICATE, OTHER]),
        ("NARR", "MsgId is not unique", [DUPLICATE, OTHER]),
        ("E17", "Already received", [DUPLICATE]),
        ("NARR", "AM05", [DUPLICATE, OTHER]),
        ("AC04", "Account already closed. Not a duplicate", [CLOSED]),
        ("BENEFICIARY_DECEASED", "", [DEATH]),
        ("R16", "holder is not deceased", [OTHER]),
        ("AC01", "Debtor account number invalid", [OTHER]),
        ("AC05", "Account closed", [OTHER, OTHER]),
    ],
)
def test_the_words_count_as_much_as_the_code(code, words, meanings):
    assert [one.meaning for one in reasons_for(code, words, None)] == meanings


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        (
            "<RtrInf><Rsn><Cd>NARR</Cd></Rsn><AddtlInf>Payee deceased</AddtlInf></RtrInf>",
            "",
        ),
        (
            "<RmtInf><Ustrd>X</Ustrd></RmtInf><RtrInf/><AddtlTxInf>Payee deceased</AddtlTxInf>",
            "",
        ),
        (
            "<RmtInf><Ustrd>X</Ustrd></RmtInf><RtrInf/>",
            "<AddtlNtryInf>Payee deceased</AddtlNtryInf>",
        ),
    ],
)
def test_a_death_told_in_words_holds_the_member(tontine, paid, inside, outside):
    credit = entry(50, detail(paid["b"], more=inside), more=outside)
    read(tontine, document(notification(credit)))
    assert [row["member_id"] for row in tontine.rows("payment holds")] == ["B"]


@pytest.mark.parametrize("level", ["batch", "each"])
def test_a_fault_of_the_pools_account_closes_nobody_elses(tontine, paid, level):
    reasons = {"batch": "", "each": ""} | {level: why("AC01")}
    payments = "".join(rejected(paid[name], reasons["each"]) for name in "ab")
    batch = f"<PmtInfSts>RJCT</PmtInfSts>{reasons['batch']}{payments}"
    assert "pool's own account" in read(tontine, report(paid["file"], batch=batch))
    tontine(f"payment reissue {paid['a']} {paid['b']}")
    assert [row["member_id"] for row in tontine.rows("pay")] == ["A", "B"]


def copy_of(paid, file="", batch="", a=None, b=""):
    """The bank's copy of the file, with these marks where the trace numbers were. None leaves a payment out."""
    entries = [
        [(1, "622021000021"), (30, f"{cents:010}"), (40, paid[name]), (80, mark)]
        for name, cents, mark in (("a", 10000, a), ("b", 5000, b))
        if mark is not None
    ]
    records = [
        [(1, "101 021000021"), (14, "1234567890"), (24, "240102"), (80, file)],
        [(1, "5220"), (21, paid["file"]), (51, "PPD"), (80, batch)],
        *entries,
        [(1, "8220000002"), (21, f"{0:012}{15000:012}")],
        [(1, "9000001")],
    ]
    return "\n".join(laid_out(94, *fields) for fields in records)


@pytest.mark.parametrize(
    ("marks", "back"),
    [
        ({"a": "", "b": "REJ06030"}, ["202312-I2"]),
        ({"b": "REJ06030"}, ["202312-I2"]),
        ({"batch": "REJ05580", "b": None}, ["202312-I1", "202312-I2"]),
        ({"file": "REJ00010", "a": ""}, ["202312-I1", "202312-I2"]),
    ],
)
def test_a_reject_is_recorded_against_what_it_rejects(tontine, paid, marks, back):
    said = read(tontine, copy_of(paid, **marks))
    is_whole = len(back) == 2
    assert said.count("Warning") == said.count("file-returned-unexplained") == is_whole
    assert returned(tontine) == back


def test_a_credit_that_fails_a_canadian_banks_edit_is_returned(tontine, paid):
    read(tontine, cpa005(paid["b"], 5000, "900").replace("\nI0", "\nC0"))
    assert returned(tontine) == ["202312-I2"]


def test_payments_that_are_listed_with_no_mark_never_pass_for_good_news(tontine, paid):
    for file in (
        copy_of(paid, a=""),
        aba(paid["b"], 5000, " ").replace("\n2", "\n1"),
        cpa005(paid["b"], 5000, "230").replace("\nI0", "\nC0"),
        document(notification(entry(50, paid["b"]))),
    ):
        said = read(tontine, file)
        assert "no mark of a return" in said
        assert "tells of no payment" not in said
    assert returned(tontine) == []


@pytest.mark.parametrize(
    ("code", "corrected", "told"),
    [
        ("C02", "026009593", "new bank code 026009593. "),
        ("C03", "026009593   7770001", "bank code 026009593, account number 7770001"),
        ("C05", "32", "new type savings"),
        ("C06", f"{'7770001':<20}22", "account number 7770001, type checking"),
        (
            "C07",
            f"026009593{'7' * 17}32",
            f"026009593, account number {'7' * 17}, type savings",
        ),
    ],
)
def test_a_notice_gives_each_new_detail_apart(tontine, paid, code, corrected, told):
    notice = nacha(paid["b"], 0, code, "798").replace(
        f"{998877:<29}", f"{corrected:<29}"
    )
    assert told in read(tontine, notice)


NEW = ",New Sort Code,New Account Number\n{},3,08-99-99,66374958"


@pytest.mark.parametrize(
    ("name", "content", "is_return"),
    [
        ("a.csv", "Report Type,Reference,Reason Code\nAWACS,{},0", False),
        ("awacs-0105.csv", "Reference,Reason Code" + NEW, False),
        ("a.csv", "AWACS report\n\nReference,Reason Code" + NEW, False),
        (
            "a.xml",
            '<BACSDocument><MessagingHeader advice-type="AWACS"/>'
            '<MessagingAdvice reference="{}" reason-code="3"/></BACSDocument>',
            False,
        ),
        ("a.csv", "Report Type,Reference,Reason Code\nARUCS,{},3", True),
        ("arucs.csv", "Reference,Reason Code" + NEW, True),
        ("a.csv", "Reference,Return Code\n{},3", True),
        ("a.csv", "Reference,Reason Code\n{},B", True),
        ("returns.csv", "Reference,Reason Code\n{},3", None),
        ("a.csv", "Reference,Reason\n{},Invalid details", None),
        ("a.csv", "Reference,Return Code" + NEW, None),
    ],
)
def test_an_awacs_advice_is_no_return(tontine, paid, name, content, is_return):
    line = f"reconcile returns {tontine.write(name, content.format(paid['b']))}"
    if is_return is None:
        assert "--report-of changes" in tontine.refused(line)
        tontine(f"{line} --report-of changes")
        assert returned(tontine) == []
        line += " --report-of returns"
    tontine(line)
    assert returned(tontine) == ([] if is_return is False else ["202312-I2"])


def answer(paid, group, *payments):
    """A report that rejects the file, with a status and a reason for each of some payments."""
    lines = (
        rejected(paid[name], code and why(code)).replace("RJCT", status)
        for name, status, code in payments
    )
    return report(paid["file"], f"<GrpSts>RJCT</GrpSts>{group}", "".join(lines))


@pytest.mark.parametrize(
    ("group", "a", "b"),
    [
        (why("DU01"), "NARR", "NARR"),
        (why("DU01"), "NARR", "AC04"),
        (why("FF01") + why("DU01"), "", ""),
        (why("FF01"), "AM05", "MS03"),
    ],
)
def test_no_line_of_a_duplicate_file_is_a_return(tontine, paid, group, a, b):
    read(tontine, answer(paid, group, ("a", "RJCT", a), ("b", "RJCT", b)), 1)
    assert returned(tontine) == []


@pytest.mark.parametrize("twice", ["file", "a"])
def test_a_duplicate_lower_in_a_list_puts_its_file_in_doubt(tontine, paid, twice):
    rows = f"reference,code\n{paid['b']},MS03\n{paid[twice]},DUPL"
    assert "sent twice" in read(tontine, rows, 1)
    assert returned(tontine) == []


def test_once_there_is_a_copy_only_a_fault_of_the_payees_is_a_return(tontine, paid):
    tontine(f"pay --format csv --again {paid['file']}")
    for file in (
        answer(paid, why("DT01"), ("a", "RJCT", ""), ("b", "RJCT", "")),
        answer(paid, "", ("a", "RJCT", "AC01"), ("b", "RJCT", "AC01")),
        copy_of(paid, a="REJ06030", b="REJ06030"),
        cpa005(paid["b"], 5000, "900"),
        nacha(paid["b"], 5000, "R06"),
        f"reference,code\n{paid['b']},DT01",
    ):
        assert "sent twice" in read(tontine, file, 1)
    assert returned(tontine) == []
    read(tontine, nacha(paid["b"], 5000, "R02"))
    assert returned(tontine) == ["202312-I2"]


@pytest.mark.parametrize(
    ("payments", "back"),
    [
        ([("a", "RJCT", "AC04"), ("b", "ACSC", "")], ["202312-I1"]),
        ([("a", "", ""), ("b", "PDNG", "")], []),
        ([("b", "ACTC", "")], []),
    ],
)
def test_a_files_rejection_spares_what_it_accepts(tontine, paid, payments, back):
    said = read(tontine, answer(paid, "", *payments), 0 if back else 1)
    assert "does not reject all" in said
    assert returned(tontine) == back


def test_a_rejection_is_no_notice_whatever_its_code(tontine, paid):
    file = report("F", batch=rejected(paid["b"], why("C01", "Details changed")))
    line = f"reconcile returns {tontine.write('back', file)}"
    assert "no list of changes" in tontine.refused(f"{line} --report-of changes")
    tontine(line)
    assert returned(tontine) == ["202312-I2"]


def outcome(tontine, paid, row, options=""):
    rows = f"reference,code,description,status\n{paid['b']},{row}"
    said = tontine(f"reconcile returns {tontine.write('a.csv', rows)} {options}", None)
    if returned(tontine):
        return "return"
    if tontine.rows("bank-notice list"):
        return "notice"
    assert said.exit_code == 1
    return "asks" if "--report-of changes" in said.output else "refused"


@pytest.mark.parametrize(
    ("row", "alone", "as_returns", "as_changes"),
    [
        ("NARR,Payment credited. Details have changed,", "notice", "notice", "notice"),
        ("MS03,The number has changed and it was forwarded,", "notice", None, None),
        ("AC01,Details corrected,", "asks", "return", "notice"),
        ("AC01,Not credited as the details have changed,", "asks", None, None),
        ("AC04,Credited to your account. Update the details,", "asks", "return", None),
        ("NARR,Payment credited,", "asks", None, None),
        ("C01,,Returned", "asks", "return", None),
        ("AC01,,", "return", None, "notice"),
        ("AC01,The details have changed,Rejected", "return", None, "refused"),
        ("X7,,", "return", "return", None),
        ("X7,,Failed", "return", None, None),
        ("AC04,,Return requested", "asks", None, None),
        ("NONE,,Sent", "refused", "refused", None),
        ("X7,,On its way", "refused", "refused", None),
        ("X7,,Not returned", "refused", None, None),
        ("NONE,,", "refused", None, None),
        ("S00,Completed,", "refused", "refused", None),
        ("ACWP,,", "refused", None, None),
        ("X1,Not returned,", "refused", None, None),
        ("X1,Not yet settled,", "refused", None, None),
        ("X1,Recall rejected,", "refused", None, None),
        ("X2,Pending,", "refused", None, None),
        ("00,Success,", "refused", None, None),
        ("0,OK,", "refused", None, None),
        ("00,,", "asks", None, None),
        ("X3,Erledigt,", "asks", "return", None),
        ("2,Erledigt,", "asks", None, None),
        ("Freigegeben,,", "asks", None, None),
        ("X3,Completed with errors,", "asks", None, None),
        ("AC06,Completed,", "asks", "return", None),
        ("AC06,Tili suljettu,", "return", None, None),
        ("X4,Invalid sort code,", "return", None, None),
        ("X4,Could not be processed,", "return", None, None),
        ("X4,Sent back,", "return", None, None),
        ("6,Refer to customer,", "return", None, None),
        ("Account frozen,,", "return", None, None),
        ("PAYMENT_SENT,,", "refused", "refused", None),
        ("NO_ERROR,,", "refused", None, None),
        ("NOT_RETURNED,,", "refused", None, None),
        ("200-OK,,", "refused", None, None),
        ("IN_PROGRESS,,", "asks", "return", None),
        ("INVALID_ACCOUNT,,", "return", None, None),
        ("NOT_PAID,,", "return", None, None),
        ("NOT_SENT,,", "return", None, None),
        ("NO_FUNDS,,", "return", None, None),
        ("ACCT_CLSD,,", "return", None, None),
        ("ERRAC01,,", "return", None, None),
        ("AM04,,Queued", "asks", "return", None),
        ("RR04,,On hold", "asks", None, None),
        ("AM04,,Unpaid - awaiting authorisation", "asks", None, None),
        ("AM04,,Rejected in error", "asks", None, None),
    ],
)
def test_a_row_is_a_return_only_if_nothing_says_otherwise(
    tontine, paid, row, alone, as_returns, as_changes
):
    fresh = Path(tontine.ledger).read_bytes()
    for options, wanted in (
        ("", alone),
        ("--report-of returns", as_returns),
        ("--report-of changes", as_changes),
    ):
        if wanted:
            Path(tontine.ledger).write_bytes(fresh)
            assert outcome(tontine, paid, row, options) == wanted


def test_one_rows_words_do_not_settle_another(tontine, paid):
    rows = f"reference,code,description\n{paid['a']},B,Returned\n{paid['b']},3,"
    assert "--report-of" in read(tontine, rows, 1)


def test_one_rows_label_is_not_the_lists_title(tontine, paid):
    rows = f"status,reference,code\nreturned,{paid['a']},B\n,{paid['b']},3"
    assert "--report-of" in read(tontine, rows, 1)


@pytest.mark.parametrize(
    ("heading", "cell", "is_return"),
    [
        ("payment status", "Paid", False),
        ("type", "Paid", False),
        ("Bemerkung", "Erledigt", False),
        ("came back", "No", False),
        ("rejected", "N", False),
        ("rejected", "Y", True),
        ("payment status", "Returned", True),
        ("payee name", "Bea Sent", True),
    ],
)
def test_every_column_may_say_what_became_of_a_row(
    tontine, paid, heading, cell, is_return
):
    read(tontine, f"reference,code,{heading}\n{paid['b']},S00,{cell}", 1 - is_return)
    assert returned(tontine) == ["202312-I2"] * is_return


@pytest.mark.parametrize(
    ("status", "back"), [("PART", 1), ("ACSP", 1), ("ACTC", 2), ("RJCT", 2)]
)
def test_a_file_that_is_paid_in_part_is_not_returned_whole(tontine, paid, status, back):
    batch = "<PmtInfSts>RJCT</PmtInfSts>" + rejected(paid["a"], why("AC04"))
    read(tontine, report(paid["file"], f"<GrpSts>{status}</GrpSts>", batch))
    assert returned(tontine) == ["202312-I1", "202312-I2"][:back]


@pytest.mark.parametrize(("code", "advised"), [("MS03", False), ("AC04", True)])
def test_a_statement_heeds_a_copy_as_a_return_file_does(tontine, paid, code, advised):
    tontine(f"pay --format csv --again {paid['file']}")
    file = tontine.write("bank.xml", camt054(paid["b"], 5000, code))
    said = tontine(f"reconcile bank {file}", None).output
    assert ("payment returned" in " ".join(said.split())) == advised


def test_a_doubtful_notice_does_not_advise_a_return(tontine, paid):
    said = read(tontine, f"reference,code\n{paid['a']} {paid['b']},C01", 1)
    assert "No money came back" in said
    assert "payment returned" not in said


@pytest.mark.parametrize(("code", "advised"), [("AM05", False), ("MS03", True)])
def test_a_statement_advises_no_return_of_a_duplicate(tontine, paid, code, advised):
    file = tontine.write("bank.xml", camt054(paid["b"], 5000, code))
    said = tontine(f"reconcile bank {file}", None).output
    assert ("payment returned" in " ".join(said.split())) == advised


@pytest.mark.parametrize(("code", "back"), [("NOACC", 1), ("PAYMENT_SENT", 0)])
def test_a_list_of_returns_may_have_codes_of_its_own(tontine, paid, code, back):
    read(tontine, f"reference,return code\n{paid['b']},{code}", 1 - back)
    assert returned(tontine) == ["202312-I2"] * back


@pytest.mark.parametrize(
    ("heading", "cell", "back", "warning"),
    [
        ("notes", "Duplicate", 0, "return-unmatched"),
        ("duplicate", "Y", 0, "return-unmatched"),
        ("duplicate", "N", 1, None),
        ("notes", "Deceased", 1, "death-reported-by-bank"),
        ("beneficiary comments", "Deceased", 1, "death-reported-by-bank"),
        ("notes", "Account closed", 1, "account-closed"),
        ("account closed reason", "N", 1, None),
        ("purpose", "Death benefit", 1, None),
        ("payee name", "Bea Death", 1, None),
    ],
)
def test_every_column_may_say_why(tontine, paid, heading, cell, back, warning):
    rows = f"reference,code,status,description,{heading}\n{paid['b']},MS03,Rejected,,{cell}"
    said = read(tontine, rows, 1 - back)
    assert returned(tontine) == ["202312-I2"] * back
    assert f"[{warning}]" in said if warning else "Warning" not in said


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        ("{file},FF01,Seen on Tuesday", True),
        ("{file},E17,", True),
        ("{file},MS03,", True),
        ("{a},E17,Seen on Tuesday\n{b},E17,Seen on Tuesday", True),
        ("{a},E17,Seen on Tuesday", False),
        ("{file},AM04,", False),
        ("{a},AC04,Closed in May\n{b},MD07,", False),
    ],
)
def test_a_whole_file_for_an_unknown_reason_may_be_a_duplicate(
    tontine, paid, rows, warns
):
    lines = rows.format(**paid).replace("\n", ",Rejected\n") + ",Rejected"
    file = f"reference,code,description,status\n{lines}"
    assert ("Make sure that it paid none" in read(tontine, file)) == warns
    assert returned(tontine)
    assert "Make sure" not in read(tontine, file)
    if warns:
        for line in lines.splitlines():
            tontine(f"payment undo {line.split(',')[0]} --reason Paid")
        assert returned(tontine) == []


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("description", "AC04,Account closed - funds already sent back"),
        ("description", "MD07,Payee deceased; refund already processed"),
        ("description", "AC06,Blocked account; already made contact"),
        ("notes", "AC06,Duplicate check passed"),
        ("description", "AC01,Please update account details"),
        ("description", "AC04,Account closed. Funds credited to your account"),
        ("description", "R02,Account closed - credited"),
        ("description", "BE06,Unknown end customer"),
        ("description", "CUST,Requested by customer"),
        ("description", "MD06,Refund request by end customer"),
        ("description", "FOCR,Following cancellation request"),
        ("description", "5,Kontonummer saknas"),
        ("description", "AG01,No credits accepted"),
        ("original status", "AC04,Settled"),
        ("entry state", "R02,Posted"),
        ("status", "AC04,Open"),
        ("status", "AC04,Reversed"),
        ("status", "AC04,Cancelled"),
        ("status", "X1,Returned - account closed"),
        ("status", "X1,Returned to sender"),
        ("status,description", "X1,Failed,Not successfully delivered"),
        ("status,action", "X1,Returned,Pending"),
        ("notes", "AC04,Letter sent to member"),
        ("notes", "MD07,Not yet told family"),
        ("processed", "AC04,Y"),
        ("narrative", "AC06,Pension paid monthly"),
    ],
)
def test_a_code_or_label_stands_beside_other_words(tontine, paid, headings, row):
    read(tontine, f"reference,code,{headings}\n{paid['b']},{row}")
    assert returned(tontine) == ["202312-I2"]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("status,notes", "R03,Returned,Resubmitted and paid"),
        ("status,final status", "MS03,Returned,Paid"),
        ("status,current state", "R16,Failed,Completed on retry"),
        ("status,paid", "E1,Failed,Y"),
        ("status", "E1,Failed - will retry"),
        ("status", "E1,Rejected: no"),
        ("status,description", "E1,Rejected,Recall rejected by beneficiary bank"),
        ("report,status", "NOAS,Recall request,Rejected"),
        ("type,status", "CUST,Cancellation,Rejected"),
        ("type,status", "R02,Reversal,Returned"),
        ("description", "AC01,Repaired by bank"),
        ("description", "AC04,Account closed; sent on to new account"),
        ("description", "AC04,Account closed - credited to savings"),
        ("description", "AC06,Payment sent to member"),
        ("description", "AC06,Not yet sent back"),
        ("description", "AC06,Pending"),
        ("bank status", "R01,Paid"),
    ],
)
def test_a_plain_denial_puts_a_code_or_label_in_doubt(tontine, paid, headings, row):
    rows = f"reference,code,{headings}\n{paid['b']},{row}"
    assert "return-or-notice" in read(tontine, rows, 1)
    assert returned(tontine) == []


def test_a_death_that_is_read_again_in_other_words_holds_once(tontine, paid):
    read(tontine, f"reference,code\n{paid['b']},MD07")
    tontine("release B --reason Alive")
    read(tontine, f"reference,code,notes\n{paid['b']},MD07,Payee deceased")
    assert tontine.rows("payment holds") == []


def sent_back(reference, amount=None, batch=""):
    part = detail(reference, amount, "<RtrInf><Rsn><Cd>MS03</Cd></Rsn></RtrInf>")
    return part.replace("<Refs>", f"<Refs><PmtInfId>{batch}</PmtInfId>")


def test_one_payees_return_does_not_bring_back_the_file(tontine, paid):
    file, unnamed = paid["file"], sent_back("NOTPROVIDED", batch=paid["file"])
    for answered in (
        f"reference,code\n{file},MD07",
        f"reference,code\n{file},AC04",
        f"reference,payee,code\n{file},Bea,MS03",
        f"reference,transaction id,code\n{file},{paid['b']},MS03",
        report(file, "<GrpSts>PART</GrpSts>", rejected(file, why("MS03"))),
        document(notification(entry(70, unnamed, unnamed))),
        document(notification(entry(70, sent_back(paid["b"], 50), unnamed))),
        document(notification(entry(50, sent_back(paid["a"]), sent_back(paid["b"])))),
    ):
        assert "which of this file's payments" in read(tontine, answered, 1)
        assert returned(tontine) == []
    read(tontine, document(notification(entry(150, unnamed, unnamed))))
    assert returned(tontine) == ["202312-I1", "202312-I2"]


def test_a_payment_that_is_both_rejected_and_accepted_is_no_return(tontine, paid):
    both = [("a", "RJCT", "AM04"), ("a", "ACSC", ""), ("b", "RJCT", "AC04")]
    assert "both rejects and accepts" in read(tontine, answer(paid, "", *both), None)
    assert returned(tontine) == ["202312-I2"]


@pytest.mark.parametrize("code", ["R61", "R68", "R70"])
def test_a_dishonoured_return_is_no_return(tontine, paid, code):
    assert "itself refused" in read(tontine, nacha(paid["b"], 5000, code), 1)
    assert returned(tontine) == []


@pytest.mark.parametrize(
    ("debits", "warns"),
    [
        ([("file", 150, "")], False),
        ([("a", 100, ""), ("b", 50, "")], False),
        ([("b", 50, "<RvslInd>true</RvslInd>")], True),
        ([("file", 150, ""), ("b", 50, "")], True),
        ([("b", 50, ""), ("b", 50, "")], True),
    ],
)
def test_a_return_that_is_debited_again_is_warned_of(tontine, paid, debits, warns):
    out = [entry(-amount, paid[name], more=more) for name, amount, more in debits]
    closing = 1050 - sum(amount for _, amount, _ in debits)
    file = document(statement(1000, closing, *out, entry(50, sent_back(paid["b"]))))
    assert ("return-debited-again" in read(tontine, file)) == warns
    assert returned(tontine) == ["202312-I2"]
