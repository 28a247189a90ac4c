"""A column of rates is never left out for how its first cell is written."""

from decimal import Decimal

import pytest

from ledger.errors import Refused
from ledger.intake.mortality.tables import TableChoice, read_improvement, read_table


def test_a_first_rate_with_a_capital_exponent(tmp_path):
    (file := tmp_path / "in.csv").write_text(
        "age,2020,2021\n60,1E-02,0.02\n61,1E-02,0.02\n"
    )
    scale = read_improvement(str(file))
    assert scale.first_year == 2020
    assert scale.rates == ((Decimal("0.01"), Decimal("0.02")),) * 2


@pytest.mark.parametrize("first", ["9E-05", "#N/A", "n/a"])
def test_the_other_sex_is_not_taken_for_the_only_one(tmp_path, first):
    (file := tmp_path / "in.csv").write_text(
        f"age,Male,Female\n60,{first},0.03\n61,0.05,0.04\n"
    )
    with pytest.raises(Refused, match="holds 2 tables"):
        read_table(str(file))
    table = read_table(str(file), TableChoice(sex="F"))
    assert table.rates == (Decimal("0.03"), Decimal("0.04"))


def test_a_rate_that_is_no_number_is_named(tmp_path):
    (file := tmp_path / "in.csv").write_text(
        "age,2020,2021\n60,NaN,0.02\n61,NaN,0.02\n"
    )
    with pytest.raises(Refused, match='csv:2: the rate "NaN" at age 60'):
        read_improvement(str(file))


def test_nor_is_another_group_of_lives(tmp_path):
    (file := tmp_path / "in.csv").write_text(
        "age,employee,pensioner\n60,0.01,n/a\n61,0.02,0.04\n"
    )
    with pytest.raises(Refused, match="holds 2 tables"):
        read_table(str(file))
    table = read_table(str(file), TableChoice(part="pensioner"))
    assert (table.first_age, table.rates) == (61, (Decimal("0.04"),))
