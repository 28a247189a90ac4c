"""Each working, typed into a calculator, gives the figure beside it, and the figures are the books'."""

import re
from decimal import Decimal

import pytest

from tests.statements.reading import total

SUM = re.compile(r"[-\d.()%×/^+ ]*\d[-\d.()%×/^+ ]*")


def calculated(working):
    """None if the working is in words. Remarks in brackets, and all from an equals sign on, are left out."""
    working = re.sub(r" = [\d.]+, less the ([\d.]+) that it held", r" - \1", working)
    text = re.sub(r" \([a-z][^()]*\)", "", working).partition(" = ")[0]
    if not (SUM.fullmatch(text) and re.search(" [-+×/] ", text)):
        return None
    return eval(re.sub(r"([\d.]+)%", r"(\1/100)", text).replace("×", "*").replace("^", "**"))


def test_a_calculator_agrees_with_every_working(pool):
    checked = set()
    deaths = [row["close_date"] for row in pool.rows("closes") if row["deaths"] != "0"]
    for close in ("2019-12-31", deaths[0], "2021-03-31", "2021-09-30"):
        for booked in pool.rows(f"movements --from {close} --to {close}")[::4]:
            lines = pool.rows(f"explain {booked['member_id']} --close {close}")
            for line in lines:
                if (result := calculated(line["working"])) is not None:
                    is_money = re.fullmatch(r"-?\d+\.\d\d", line["value"])
                    value = pytest.approx(
                        abs(float(line["value"])), rel=1e-11, abs=0.01 if is_money else 1e-13
                    )
                    assert abs(result) == value, line
                    checked.add(line["figure"])
            for name, pattern in (
                ("investment_return", "(Tontine|Bequest) return"),
                ("fees", "(Tontine|Bequest) fee"),
                ("longevity_credit", "Longevity credit"),
                ("income", "Income"),
            ):
                shown = [line for line in lines if re.fullmatch(pattern, line["figure"])]
                assert total(shown, "value") == Decimal(booked[name])
    assert checked >= {
        "Tontine return",
        "Tontine fee",
        "Chance of living, p",
        "Share",
        "Income factor, F",
        "Level income",
    }


def test_a_later_correction_does_not_alter_an_explanation(tontine):
    tontine.paying()("close")
    before = tontine("explain A --close 2024-01-31").stdout
    tontine("record death --member B --date 2024-01-10")
    tontine("close")
    assert tontine("explain A --close 2024-01-31").stdout == before
    assert "run again on 1 late fact" in " ".join(line["working"] for line in tontine.rows("explain A"))
