"""The pages in a real browser: on a phone, read aloud, and printed."""

import io

import pytest
from pypdf import PdfReader

from tests.programs import needs
from tests.statements.browser import chromium

PHONE, DESK = 320, 1100
DOCUMENTS = [
    *(f"statement {who} --year 2024" for who in ("couple", "widow", "debtor", "long")),
    "statement plain --year 2024 --detail --language fr",
    "letter income long --language fr",
    "letter bereavement estate",
    "explain widow --close 2024-09-30",
    "report",
]
SMALLEST_TYPE = """Math.min(...[...document.querySelectorAll("main p, main td, main dd, main tbody th")]
    .map(one => parseFloat(getComputedStyle(one).fontSize)))"""
TOO_WIDE = """[document.documentElement, ...document.querySelectorAll(".scroll, .answers div, .notice")]
    .filter(one => one.scrollWidth > one.clientWidth).map(one => one.innerText.slice(0, 80))"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(needs("chromium"), tmp_path_factory.mktemp("profile")) as started:
        yield started


def html(village, line):
    return village(f"{line} --format html").stdout


@pytest.mark.parametrize("line", DOCUMENTS)
def test_nothing_is_cut_off_or_tiny_on_a_phone_or_a_desk(browser, village, line):
    page = html(village, line)
    for width in (PHONE, DESK):
        browser.show(page, width)
        assert browser.value("innerWidth") == width
        assert browser.value(TOO_WIDE) == []
        assert browser.value(SMALLEST_TYPE) >= 15


def test_a_screen_reader_is_given_the_language_headings_and_tables(browser, village):
    browser.show(html(village, "statement widow --year 2024"), DESK)
    heard = browser.as_read_aloud()
    assert browser.value("document.documentElement.lang") == "fr"
    assert {
        ("heading", "Votre relevé"),
        ("heading", "Vos comptes"),
        ("rowheader", "Frais"),
    } <= set(heard)


def test_printed_the_address_is_in_the_window(browser, village):
    browser.show(html(village, "statement couple --year 2024"), DESK)
    front, placed = PdfReader(io.BytesIO(browser.printed())).pages[0], {}

    def note(text, page_matrix, text_matrix, *_):
        a, _, _, d, e, f = page_matrix
        points = (
            a * text_matrix[4] + e,
            front.mediabox.height - (d * text_matrix[5] + f),
        )
        placed.setdefault(
            " ".join(text.split()), [length * 25.4 / 72 for length in points]
        )

    front.extract_text(visitor_text=note)
    for line in ("Bruno Hale", "HT1 2AB"):
        across, down = placed[line]
        assert 23 < across < 25 and 54 < down < 80


def test_a_name_that_is_markup_is_only_shown(browser, tontine):
    name = "<img src=x onerror=document.title=1><script>document.title=1</script>"
    tontine.paying()(f"member update A --name '{name}' --address 'Here'")
    browser.show(html(tontine, "statement A"), PHONE)
    assert browser.value("[document.title, document.images.length]") == [
        "Your statement",
        0,
    ]
    assert name in browser.value("document.body.innerText")
