"""One table in random dialects reads back the same; mangled bytes give a result or a refusal."""

import csv
import io
import random
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.errors import Refused
from ledger.intake.mortality.tables import read_hmd, read_improvement, read_table
from ledger.intake.pool_file import read_pool_file

PAYMENTS = st.lists(
    st.tuples(
        st.from_regex(r"0?[A-Z0-9]é?[0-9]{1,3}", fullmatch=True),
        st.dates(date(1990, 1, 1), date(2030, 1, 1)),
        st.integers(1, 10**12),
        st.from_regex(r'R[a-z,;|"\' ]{0,5}[0-9]', fullmatch=True),
    ),
    min_size=1,
    max_size=6,
)


@settings(max_examples=150)
@given(payments=PAYMENTS, dialect=st.randoms(use_true_random=False))
def test_any_dialect_reads_back(read, payments, dialect):
    pick = dialect.choice
    delimiter, ending = pick(",;\t|"), pick(["\n", "\r\n", "\r"])
    dates = pick(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y 00:00", "%d %b %Y", "%B %d, %Y"]
    )
    thousands, point = pick(
        [("", "."), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")]
    )
    sign, order = pick(["{}", "£{}", "{} GBP"]), dialect.sample(range(4), 4)
    headings = pick(
        [
            ["member_id", "date", "amount", "reference"],
            ["Member No", " DATE", "Amount (£)", "Ref"],
        ]
    )
    rows = [
        [
            member,
            day.strftime(dates),
            sign.format(
                f"{pence // 100:,}".replace(",", thousands) + f"{point}{pence % 100:02}"
            ),
            ref,
        ]
        for member, day, pence, ref in payments
    ]
    text = io.StringIO(newline="")
    text.write(
        pick(["", f"sep={delimiter}{ending}", f"Payments, by member{ending}{ending}"])
    )
    writer = csv.writer(
        text,
        delimiter=delimiter,
        lineterminator=ending,
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows([row[at] for at in order] for row in [headings, *rows])
    text.write(pick(["", ending, f"{ending}End of report"]))
    data = text.getvalue().encode(
        pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    )

    found = read("contributions", data)
    if found.problems:
        assert {problem.cause for problem in found.problems} == {
            "day and month could be swapped"
        }
        assert all(day.day <= 12 for _, day, _, _ in payments)
        found = read(
            "contributions", data, date_order="dmy" if dates.startswith("%d") else "mdy"
        )
    expected = [
        (member, day.isoformat(), pence, ref) for member, day, pence, ref in payments
    ]
    assert list(zip(*found.columns.values(), strict=True)) == expected


PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t\"',;.-%e90 []{}=<>\xff\xc3"),
    b"9" * 40,
    b"1e99",
    "²٣ß".encode(),
    b"Total",
]
MEMBERS = (
    b"member_id,birth_date,sex,name,tontine_share,income,age_rating,iban,bic\n"
    + (
        b'A,25/04/1950,M,"Lee, Al",80%,"1,200.50",-2,GB82WEST12345698765432,NWBKGB2L\n'
        * 2
    )
)
XML = (
    b"<XTbML><Table><MetaData><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData><Values><Axis>"
    b'<Y t="60">0.01</Y><Y t="61">0.02</Y></Axis></Values></Table></XTbML>'
)
POOL = (
    b'name="P"\ncurrency="GBP"\nstart=2019-12-31\nfrequency="annual"\nrule="dgn"\nfunds=["a"]\nlocale="de"\n'
    b'[mixes]\nm={a=1}\n[basis]\ninterest=0.02\ntable="soa:2386"\nimprovement="1%"\nbase_year=2000\nscale=1.1\n'
    b"[terms]\nincome=100.5\nwaiting_months=3\ntontine_share=0.5\n"
)


def mangled(data, count):
    chance = random.Random(len(data))
    for _ in range(count):
        copy = bytearray(data)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(copy))
            copy[at : at + chance.randint(0, 3)] = chance.choice(PIECES)
        yield bytes(copy)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("members", MEMBERS),
        (
            "contributions",
            b"member_id;date;amount;currency\nA;1 Jan 2024;1.000,50;GBP\nTotal;;1.000,50\n",
        ),
        ("prices", b"Date,equity,bonds\n1/31/2024,1.5,0\n2/1/2024,.,2.5\n"),
        ("returns", b"fund,date,return\nequity,2024-01-31,1.5%\n"),
    ],
    ids=["members", "contributions", "prices", "returns"],
)
def test_mangled_facts(read, kind, data):
    results = []
    for copy in mangled(data, 200):
        with suppress(Refused):
            results.append(read(kind, copy))
    assert results
    for rows in results:
        assert {len(values) for values in rows.columns.values()} == {len(rows.lines)}
        assert None not in rows.columns.get("date", [])


@pytest.mark.parametrize(
    ("reader", "data"),
    [
        (
            lambda path: read_table(str(path)),
            b"Males\nyear,age,qx\n2020,60,0.01\n2020,61+,0.02\n",
        ),
        (lambda path: read_table(str(path)), XML),
        (
            lambda path: read_table(str(path)),
            b"Table Name:,T\nRow\\Column,1\n60,0.01\n61,0.02\n",
        ),
        (
            lambda path: read_improvement(str(path)),
            b"age,2020,2021\n60,0.01,0.02\n61,0.01,0.02\n",
        ),
        (read_hmd, b"X, Deaths\n\nYear Age Female Male\n2020 60 1.5 2\n2020 61+ . 2\n"),
        (read_pool_file, POOL),
    ],
    ids=["table", "xtbml", "export", "scale", "hmd", "pool"],
)
def test_mangled_tables_and_pools(saved, reader, data):
    assert reader(saved(data))
    for copy in mangled(data, 200):
        with suppress(Refused):
            assert reader(saved(copy))


def test_mangled_workbooks(read, workbook):
    data = workbook({"A": [["member_id", "date"], ["A", date(2024, 1, 31)]]})
    for copy in mangled(data, 8):
        with suppress(Refused):
            assert read("deaths", copy).columns == {
                "member_id": ["A"],
                "date": ["2024-01-31"],
            }
