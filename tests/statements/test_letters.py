"""Who gets each letter, and what it says."""

import csv

import pytest

from tests.statements.reading import data, pages, pounds, words
from tests.support import freeze_time


def sent_to(village, line, folder):
    village(f"letters {line} --output {folder} --workers 1")
    with (folder / "manifest.csv").open(encoding="utf-8") as file:
        return {
            row["member_id"]: (row["kind"], row["name"], row["language"])
            for row in csv.DictReader(file)
        }


def test_bereavement_letters_go_to_the_estates_and_spouses_of_those_closes(
    village, tmp_path
):
    assert sent_to(village, "bereavement", tmp_path / "last").keys() == {
        "estate",
        "debtor",
    }
    assert sent_to(village, "bereavement --year 2024", tmp_path / "year")["widow"] == (
        "spouse",
        "Hélène Finch",
        "fr",
    )
    assert "is for an estate or a surviving spouse" in village.refused(
        "letter bereavement plain"
    )


def test_an_estates_first_letter_opens_kindly_and_fits_a_page(village):
    page = words(village, "letter bereavement debtor", "text")
    assert (
        "executors, We were very sorry to hear of the death of Fay Nolan on 20 May 2024"
        in page
    )
    assert page.index("sympathy.") < page.index("£") < page.index("owed to the pool")
    assert (
        len(pages(village, "letter bereavement estate --language fr --paper letter"))
        == 1
    )


def test_a_death_that_no_close_has_dealt_gets_a_letter_with_no_figures(tontine):
    tontine.paying()("record death --member A --date 2024-01-10")
    page = words(tontine, "letter bereavement A", "text")
    assert (
        "For the estate of Alma Reed" in page
        and "not yet worked out" in page
        and "£" not in page
    )
    assert "there is none for" in tontine.refused("letter income A")


def test_the_notice_of_income_is_of_the_last_review(village, tmp_path):
    june, page = (
        data(village, "plain --to 2024-06-30"),
        words(village, "letter income plain", "text"),
    )
    assert "Your income from 1 July 2024" in page
    assert f"What will I be paid? {pounds(june['income'])} a month" in page
    assert "stays the same until the payment for July 2025" in page
    assert (
        not {"estate", "debtor", "widow"} & sent_to(village, "income", tmp_path).keys()
    )


def test_a_welcome_goes_to_those_who_joined(tontine):
    tontine.paying()(
        "record member --member D --birth-date 1950-01-01 --name 'Dan Ash'"
    )
    tontine("record contribution --member D --date 2024-01-15 --amount 7000")
    tontine("close")
    assert sent_to(tontine, "welcome", tontine.folder / "out").keys() == {"D"}
    page = words(tontine, "letter welcome D", "text")
    assert (
        "Your account opened on 31 January 2024, and £7,000.00 has been paid in" in page
    )
    assert 'Did you mean "welcome"' in tontine.refused("letter welcom D")


def test_a_takeover_starts_from_the_balance_brought_in(tontine):
    tontine.init()
    tontine.load("members", "member_id,birth_date", "A,1945-01-01", "B,1945-01-01")
    tontine.load("openings", "member_id,tontine,payment", "A,60000,500", "B,60000,500")
    tontine("close")
    letter, page = (
        words(tontine, line, "text") for line in ("letter welcome A", "statement A")
    )
    assert (
        "Your pension has moved to us" in letter and "starts with £60,000.00" in letter
    )
    assert "What will I be paid? £500.00 a month" in letter
    assert (
        "Balance brought in on 31 Dec 2023 £60,000.00" in page
        and "Balance at the start" not in page
    )
    figures = {line["figure"]: line["working"] for line in tontine.rows("explain A")}
    assert (
        "takeover" in figures["Brought in"]
        and "in payment at the takeover" in figures["Income"]
    )


def test_proof_of_life_letters_start_the_time_to_answer_once(tontine):
    tontine.paying("[payments]\nproof_of_life_months = 12\nproof_of_life_days = 60\n")
    tontine("record sign-of-life --member B --date 2024-11-01")
    with freeze_time("2025-01-10"):
        assert (
            "Would write 2 letters"
            in tontine("letters proof-of-life --output out --dry-run").stdout
        )
        assert {row["status"] for row in tontine.rows("proof-of-life")} == {"due"}
        for _ in ("the run", "and again"):
            assert sent_to(tontine, "proof-of-life", tontine.folder / "out").keys() == {
                "A",
                "C",
            }
        assert [row["withheld_from"] for row in tontine.rows("proof-of-life")] == [
            "2025-03-11"
        ] * 2
    assert (
        "Please answer before 11 March 2025"
        in (tontine.folder / "out/A.txt").read_text()
    )
    with freeze_time("2025-03-11"):
        assert "Your payments are paused" in words(
            tontine, "letter proof-of-life A", "text"
        )
        assert "another close" in tontine.refused("letters proof-of-life --output out")


def couple(tontine, share):
    tontine.init(terms="income_review_month = 6")
    tontine.load("members", "member_id,birth_date", "A,1945-01-01", "B,1945-01-01")
    tontine.load("spouses", "member_id,birth_date,share", f"A,1947-01-01,{share}")
    tontine.load("openings", "member_id,payment", "A,600", "B,600")
    days = ("01-31", "02-29", "03-31")
    tontine.load("returns", "fund,date,return", *(f"cash,2024-{d},0%" for d in days))
    return tontine


@pytest.mark.parametrize(
    ("told_after", "cancel", "paid"),
    [
        ("2023-12-31", False, None),
        ("2024-02-29", False, "1,200.00"),
        ("2024-02-29", True, "600.00"),
    ],
)
def test_a_widow_is_told_that_a_pension_paid_after_the_death_stays_paid(
    tontine, told_after, cancel, paid
):
    couple(tontine, "50%")(f"close --through {told_after}")
    tontine("record death --member A --date 2024-01-20")
    if cancel:
        tontine(f"payment cancel {tontine.reference('A', told_after)} --reason Died")
    tontine("close")
    page = words(tontine, "letter bereavement A", "text")
    assert "You get 50%" in page and ("not pay it back" in page) == bool(paid)
    assert not paid or f"the full pension £{paid} in all" in page
    assert len(pages(tontine, "letter bereavement A --language fr --paper letter")) == 1


def test_two_thirds_is_written_to_two_places(tontine):
    couple(tontine, "2/3")("close")
    page = words(tontine, "letter welcome A", "text")
    assert "paid 66.67% of your income" in page and "£400.00 a month" in page
    tontine("record death --member A --date 2024-01-20")
    tontine("close")
    assert "You get 66.67% of" in words(tontine, "letter bereavement A", "text")
