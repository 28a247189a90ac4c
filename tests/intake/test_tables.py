import math
from decimal import Decimal

import pytest

from ledger.errors import Refused
from ledger.intake.mortality.tables import (
    TableChoice,
    read_hmd,
    read_improvement,
    read_table,
    search_tables,
)

SIDE_BY_SIDE = """Life table, 2019-2021
Men,,,,Women,,
age,mx,qx,,age,mx,qx
60,0.5,0.01,,60,0.5,0.03
61,0.5,0.02,,61,0.5,0.04
Source: a statistics office
"""
STACKED_YEARS = """Ruritania, Life tables (period 1x1), Females\tLast modified: 01 Jan 2020

  Year   Age     mx     qx     lx
  2018    60   0.90   0.50   1000
  2018   61+   0.90   1.00    500
  2019    60   0.90   0.03   1000
  2019   61+   0.90   0.04    970
"""
SPANNING_HEADINGS = """;männlich;;;weiblich;;
;Überlebende [l(x)];Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];Sterbewahrscheinlichkeit [q(x)];
2019/21;;;;;;
60 Jahre;900;0,01;e;900;0,03;e
61 Jahre;800;0,02;e;800;0,04;e
2020/22;;;;;;
60 Jahre;900;0,05;e;900;0,07;e
61 Jahre;800;0,06;e;800;0,08;e
"""
INTERVALS = """Table 3. Life table for females
,Probability of dying between ages x and x + 1,Number surviving to age x
Age (years),qx,lx
60–61,0.03,"90,000"
61 and over,0.04,"87,300"
"""
LONG = """REF_DATE,GEO,Age group,Sex,Element,VALUE
2019,North,60 years,Females,Death probability between age x and x+1 (qx),0.03
2019,North,60 years,Females,Number of survivors at age x (lx),900
2019,North,61 years,Females,Death probability between age x and x+1 (qx),0.04
2019,South,60 years,Females,Death probability between age x and x+1 (qx),0.5
"""
EXPORT = """Table Name:,"Made up – Female"
Content Type:,Annuitant Mortality

Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age

Row\\Column,1
60,0.03
61,0.04
"""
COUNTS = """Ruritania, Deaths (period 1x1), \tLast modified: 01 Jan 2020

  Year   Age   Female   Male   Total
  2018   109     1.50   2.50    4.00
  2018   110+    0.00      .    0.00
"""


def xtbml(content, *tables):
    parts = "".join(
        f"<Table><MetaData><TableDescription>{description}</TableDescription>"
        + "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
        + f"</MetaData><Values>{values}</Values></Table>"
        for description, axes, values in tables
    )
    about = f"<ContentType>{content}</ContentType><TableName>Made up</TableName>"
    return f"\ufeff<XTbML><ContentClassification>{about}</ContentClassification>{parts}</XTbML>"


FLAT = '<Axis><Y t="60">0.03</Y><Y t="61">4E-02</Y></Axis>'
SELECT_AND_ULTIMATE = xtbml(
    "Insured Lives Mortality",
    (
        "Select",
        ["Age", "Duration"],
        '<Axis t="60"><Axis><Y t="1">0.01</Y><Y t="2">0.02</Y></Axis></Axis>',
    ),
    ("Minimum Ultimate Age: 60", ["Age"], FLAT),
)


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        ("age,q\n60,0.03\n61,0.04\n", {}),
        ("q(x);Age x\n4%;61\n3,0 %;60\n", {"sex": "F"}),
        ("Age,Male,Female\n59,0.1,\n60,0.01,0.03\n61,0.02,0.04\n", {"sex": "F"}),
        ("age,qx_male,qx_female\n60,0.01,0.03\n61,0.02,0.04\n", {"sex": "F"}),
        ("sex,age,qx\nM,60,0.01\nF,60,0.03\nM,61,0.02\nF,61,0.04\n", {"sex": "F"}),
        (
            "Probability of death\nAge,2018,2019\n60,0.01,0.03\n61,0.02,0.04\n",
            {"year": 2019},
        ),
        (
            "Males\nage,q\n60,0.01\n61,0.02\n\nFemales\nage,q\n60,0.03\n61,0.04\n",
            {"sex": "F"},
        ),
        ("age,q,,age,q\n60,0.03,,61,0.04\n", {}),
        (
            "age,q employee,q pensioner\n60,0.01,0.03\n61,0.02,0.04\n",
            {"part": "pensioner"},
        ),
        ("age,lx,qx\n60,about 9,0.03\n61,8,0.04\n", {}),
        (
            "year,age,qx\n2018,60,0.01\n,61,0.02\n2019,60,0.03\n,61,0.04\n",
            {"year": 2019},
        ),
        (
            ",,,Females,,,Males\nx,mx,qx,lx,mx,qx,lx\n60,1,0.03,9,1,0.01,9\n61,1,0.04,9,1,0.02,9\n",
            {"sex": "F"},
        ),
        (
            "Age,Males,,Females\nx,lx,qx,lx,qx\nyears,no.,rate,no.,rate\n60,9,0.1,9,0.03\n61,9,0.1,9,0.04\n",
            {"sex": "F"},
        ),
        (
            "Exact age\tMale\t\tFemale\t\n\tDeath probability a\tLives\tDeath probability a\tLives\n"
            "60\t0.1\t9\t0.03\t9\n61\t0.1\t9\t0.04\t9\n",
            {"sex": "F"},
        ),
        (
            "Leeftijd;Sterftekans mannen;Sterftekans vrouwen\n60 jaar;0,1;0,03\n61 jaar;0,1;0,04\n",
            {"sex": "F"},
        ),
        (
            "indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE\nPROBDEATH,F,Y60,IE,2019,0.03\n"
            "PROBDEATH,F,Y61,IE,2019,0.04\nLIFEXP,F,Y60,IE,2019,25\n",
            {},
        ),
        (SIDE_BY_SIDE, {"sex": "F", "year": 2020}),
        (STACKED_YEARS, {"sex": "F", "year": 2019}),
        (SPANNING_HEADINGS, {"sex": "F", "year": 2019}),
        (INTERVALS, {"sex": "F"}),
        (LONG, {"part": "north"}),
        (EXPORT.encode("cp1252"), {"sex": "F"}),
        (SELECT_AND_ULTIMATE, {"part": "ultimate"}),
        (SELECT_AND_ULTIMATE, {"part": "2"}),
    ],
    ids=lambda value: str(value)[:20],
)
def test_layouts(saved, text, choice):
    table = read_table(str(saved(text)), TableChoice(**choice))
    assert (table.first_age, table.rates) == (60, (Decimal("0.03"), Decimal("0.04")))


def test_a_sheet_for_each_sex(saved, workbook):
    def sheet(rate):
        return [
            ["", "Age", "px", "qx", "m.e.(qx)"],
            ["", "", "probability"],
            ["", "60 years", 0.9, rate, 0.5],
        ]

    path = saved(
        workbook(
            {
                "Notes": [["qx is a probability"]],
                "Males": sheet(0.01),
                "Females": sheet(0.1 + 0.2),
            }
        )
    )
    assert read_table(str(path), TableChoice(sex="F")).rates == (Decimal("0.3"),)
    assert read_table(str(path), TableChoice(sheet="males")).rates == (Decimal("0.01"),)


@pytest.mark.parametrize(
    ("text", "choice", "message"),
    [
        (SIDE_BY_SIDE, {}, "--sex M, F"),
        (STACKED_YEARS, {}, "--year 2018, 2019"),
        (STACKED_YEARS, {"year": 2017}, "no table for year 2017"),
        (STACKED_YEARS, {"sex": "M"}, "no table for sex M"),
        (SELECT_AND_ULTIMATE, {}, r"--part 2  \(ultimate"),
        (COUNTS, {}, "counts of deaths"),
        (COUNTS.replace("Deaths", "Exposure to risk"), {}, "exposures"),
        (COUNTS.replace("Deaths", "Death rates"), {}, "central death rates"),
        ("age,mx\n60,0.01\n", {}, "central death rates"),
        ("age,lapse rate\n60,0.01\n", {}, "lapse rates"),
        ("age,improvement\n60,0.01\n", {}, "an improvement scale"),
        (
            "age,q\n"
            + "".join(f"{age},{(105 - age) / 4000}\n" for age in range(50, 106)),
            {},
            "improvement scale",
        ),
        ("age,q\n60,-0.01\n", {}, "improvement scale"),
        ("age,q\n60,8.1\n", {}, "per thousand"),
        ("age,qx (per 1000)\n20,0.5\n", {}, "per thousand"),
        ("age,q\n0,0.01\n1-4,0.01\n", {}, "age bands"),
        ("age,q\n60,0.01\n65,0.02\n70,0.03\n", {}, "age bands"),
        ("age,q\n60,0.01\n61,\n62,0.03\n", {}, "no rate for age 61"),
        ("age,q\n60,0.01\n61,\n", {}, ":3: there is no rate for age 61"),
        ("age,q\n60,0.01\n62,0.03\n", {}, "no rate for age 61"),
        ("age,q\n60,0.01\n60,0.02\n", {}, ":3: age 60 has two rates"),
        ("age,q\n60,0.01\n61,o.02\n", {}, ':3: the rate "o.02"'),
        ("age,q\n60,0.01\n6l,0.02\n", {}, ':3: age "6l"'),
        ("age,q\n6O,0.01\n61,0.02\n", {}, ':2: age "6O"'),
        ("age,q\n60,x.01\n61,0.02\n", {}, ':2: the rate "x.01"'),
        ("age,q\n60,0,01\n", {}, ":2: the rate"),
        ("age,q\n60,1\n", {}, "nobody survives"),
        ("60,0.01\n61,0.02\n", {}, "Head one column age"),
        (xtbml("Termination Voluntary", ("", ["Duration"], FLAT)), {}, "lapse rates"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><XTbML>&a;</XTbML>', {}, "entities"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(saved, text, choice, message):
    with pytest.raises(Refused, match=message):
        read_table(str(saved(text)), TableChoice(**choice))


@pytest.mark.parametrize(
    "text",
    [
        "age,year,improvement\n60,2020,0.01\n60,2021,-0.02\n61,2020,0.03\n61,2021,0.04\n",
        "Improvement rates\nage,2020,2021+\n60,1%,-2%\n61,3%,4%\n",
        xtbml(
            "Projection Scale",
            (
                "",
                ["Age", "Year"],
                '<Axis t="60"><Axis><Y t="2020">0.01</Y><Y t="2021">-0.02</Y></Axis></Axis>'
                '<Axis t="61"><Axis><Y t="2020">0.03</Y><Y t="2021">0.04</Y></Axis></Axis>',
            ),
        ),
    ],
    ids=["long", "grid", "xtbml"],
)
def test_two_way_scales(saved, text):
    scale = read_improvement(str(saved(text)))
    assert (scale.first_age, scale.first_year) == (60, 2020)
    assert [[rate * 100 for rate in row] for row in scale.rates] == [[1, -2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,q\n60,0.01\n", "holds mortality rates"),
        ("age,improvement\n60,1.5\n", "percentages"),
        ("age,year,improvement\n60,2020,0.01\n60,2022,0.01\n", "skips a year"),
        (
            "age,year,improvement\n60,2020,0.01\n61,2021,0.01\n",
            "every age in every year",
        ),
    ],
)
def test_bad_scales(saved, text, message):
    with pytest.raises(Refused, match=message):
        read_improvement(str(saved(text)))


def test_the_library():
    assert read_table("soa:2386").rate(65) == Decimal("0.011239")
    assert read_improvement("soa:2583").rate(65, 2030) == Decimal("0.015")
    assert [found.table for found in search_tables("cpm2014 composite male")] == [
        "soa:2790"
    ]
    with pytest.raises(Refused, match="mortality search"):
        read_table("soa:../2386")


def test_deaths_by_year_age_and_sex(saved):
    counts = read_hmd(saved(COUNTS), "deaths")
    assert (counts.years, counts.ages) == (range(2018, 2019), range(109, 111))
    assert counts.by_sex["F"].tolist() == [[1.5, 0]]
    assert counts.by_sex["M"][0, 0] == 2.5 and math.isnan(counts.by_sex["M"][0, 1])
    with pytest.raises(Refused, match="should hold exposures"):
        read_hmd(saved(COUNTS), "exposures")
    with pytest.raises(Refused, match="1x1"):
        read_hmd(saved(COUNTS.replace("109", "105-109")))


@pytest.mark.parametrize(
    "headings",
    [
        "Age,Male Active Staff,Male Retired Pensioner,,Age,Males",
        "Age,Employee,Retired Pensioner,,Age,Mortality rate",
        "Age,Basis A,Retired Pensioner,,Age,Rate",
    ],
)
def test_the_childrens_block_is_not_taken_for_the_table(saved, headings):
    file = str(
        saved(f"{headings}\n60,0.004,0.007,,0,0.0002\n61,0.005,0.008,,1,0.0001\n")
    )
    with pytest.raises(Refused, match=r'--part ".*retired pensioner"'):
        read_table(file)
    assert read_table(file, TableChoice(part="pensioner")).rates == (
        Decimal("0.007"),
        Decimal("0.008"),
    )


def test_sexes_stacked_under_no_heading_in_periods_that_overlap(saved):
    block = "{};;\nmännlich;60 Jahre;0,0{}1\n;61 Jahre;0,05\nweiblich;60 Jahre;0,0{}2\n;61 Jahre;0,05\n"
    file = str(
        saved(
            ";;Sterbewahrscheinlichkeit\n"
            + block.format("2015/17", 1, 1)
            + block.format("2016/18", 2, 2)
        )
    )
    with pytest.raises(Refused, match="--year 2015-2017, 2016-2018"):
        read_table(file, TableChoice("F", 2017))
    assert read_table(file, TableChoice("F", "2016-2018")).rate(60) == Decimal("0.022")
