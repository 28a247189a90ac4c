"""Locales, templates, logos and fonts; and members' text that tries to be something else."""

from pathlib import Path

import pytest
from lxml import html

from tests.statements.reading import FORMS, words
from tests.support import pool_file

LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>'
)


def named(tontine, name, top=""):
    tontine(f"init {tontine.write('pool.toml', top + pool_file(currency='EUR'))}")
    tontine.load("members", "member_id,birth_date,name", f'A,1950-01-01,"{name}"')
    tontine.load("contributions", "member_id,date,amount", "A,2023-12-01,1234567.80")
    tontine("record election --member A --date 2023-12-01 --income none")
    tontine("close")
    return tontine


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "name", ["<script>x</script> #panic() *a* {{7*7}} {amount} $x$ \\", "Ελένη Иванова"]
)
def test_a_name_stays_text(tontine, name, form):
    assert name in words(named(tontine, name), "statement A", form)


def test_a_page_fetches_and_runs_nothing(tontine):
    named(tontine, "<img src=x onerror=y>")
    page = html.fromstring(
        tontine(
            f"statement A --format html --logo {tontine.write('logo.svg', LOGO)}"
        ).stdout
    )
    assert [link[:19] for _, _, link, _ in page.iterlinks()] == ["data:image/svg+xml;"]
    assert page.xpath("//script | //@onerror") == []


def test_chinese_prints_or_is_warned_of(tontine):
    warned = (
        "font is missing" in named(tontine, "王秀英")("statement A --format pdf").stderr
    )
    assert warned or "王秀英" in words(tontine, "statement A", "pdf")


def test_a_character_in_no_font_is_warned_of(tontine):
    named(tontine, "A \U000e0fff\U0003fff0")
    assert "font is missing" in tontine("statement A --format pdf").stderr
    for _ in ("first run", "taken up again"):
        assert "A.pdf" in tontine("statements --format pdf --output out").stderr


@pytest.mark.parametrize("form", FORMS)
def test_amounts_and_dates_follow_the_locale(tontine, form):
    page = words(named(tontine, "Ute", 'locale = "de_DE"\n'), "statement A", form)
    assert "1.234.567,80 €" in page and "31. Dezember 2023" in page


def test_wording_and_layout_can_be_replaced(tontine):
    named(tontine, "Ute")("templates own")
    tontine.write("own/words.toml", '[front]\nhave = "Ihr Guthaben"')
    for name, mark, more in (
        ("page.html", "</main>", "<p>Impressum</p></main>"),
        ("page.typ", "#for (at, item)", "Impressum\n#for (at, item)"),
    ):
        tontine.write(
            f"own/{name}",
            (tontine.folder / "own" / name).read_text().replace(mark, more),
        )
    for form in ("html", "pdf"):
        page = words(tontine, "statement A --templates own", form)
        assert "Ihr Guthaben: €1,234,567.80" in page and "Impressum" in page


@pytest.mark.parametrize(
    ("name", "content", "form", "told"),
    [
        ("words.toml", '[front]\nhav = "x"', "text", 'Did you mean "front.have"'),
        ("words.toml", '[front]\nhave = "{secret}"', "text", "{secret}"),
        ("page.html", "{% if %}", "html", "line 1"),
        ("page.typ", "#nothing", "pdf", "page.typ"),
        ("pages.typ", "", "pdf", "would not be used"),
    ],
)
def test_a_broken_template_is_refused(tontine, name, content, form, told):
    (named(tontine, "Ute").folder / "own").mkdir()
    tontine.write(f"own/{name}", content)
    assert told in tontine.refused(
        f"statement A --templates own --format {form} --output out"
    )
    assert not (tontine.folder / "out").exists()


@pytest.mark.parametrize("form", FORMS)
def test_templates_copied_from_release_1_still_work(village, form):
    own = f"--year 2024 --detail --templates {Path(__file__).with_name('release_1')}"
    page = words(village, f"statement plain {own}", form)
    assert (
        "What you are paid next" in page
        and "7 Mill Lane" in page
        and "What reached your bank" in page
    )
    assert "Votre relevé" in words(village, f"statement widow {own}", form)
    assert "What was shared" in words(village, f"statement debtor {own}", form)


def test_a_pool_can_add_a_language_with_its_own_plurals(tontine):
    tontine.paying()("payment paid --member B")
    tontine("close --through 2024-01-31")
    (tontine.folder / "own").mkdir()
    tontine.write(
        "own/words.pl.toml",
        '[payments.ready]\none = "jedna"\nfew = "{count} wypłaty"\nother = "wypłat"',
    )
    made = tontine("statement A --templates own --language pl")
    assert "2 wypłaty" in made.stdout and "stycznia 2024" in made.stdout
    assert "English stands in" in made.stderr
