import pytest

from ledger.errors import Refused
from ledger.intake.mortality.hmd import read_hmd


def counts(tmp_path, text):
    (file := tmp_path / "deaths.csv").write_text(text)
    return {sex: grid.tolist() for sex, grid in read_hmd(file).by_sex.items()}


@pytest.mark.parametrize(
    "text",
    [
        '"Ruritania, Deaths",,,\n,,,\nYear,Age,Female,Male,\n2018,110+,1.5,2.25,\n,,,\n',
        '"Year","Age","Female","Male"\n"2018","110+","1,5","2,25"\n',
        "Year;Age;Female;Male\n2018;110+;1,5;2,25\n",
        "Year\tAge\tFemale\tMale\n2018\t110+\t1,50\t2,25\n",
    ],
)
def test_as_a_spreadsheet_saves_it(tmp_path, text):
    assert counts(tmp_path, text) == {"F": [[1.5]], "M": [[2.25]]}


@pytest.mark.parametrize(
    "row",
    [
        "2018;60;;1,5",
        "2018;60;1,500;2",
        "2018;60;1 500;2",
        '2018,60,"1,500",',
        ",2018,60,1,2",
    ],
)
def test_no_count_moves_to_another_column(tmp_path, row):
    with pytest.raises(Refused, match="is not a year, an age and 2 counts"):
        counts(tmp_path, f"Year Age Female Male\n{row}\n")


def test_a_sex_is_headed_once(tmp_path):
    with pytest.raises(Refused, match="does not have the columns"):
        counts(tmp_path, "Year Age Female Female\n2018 60 1 2\n")
