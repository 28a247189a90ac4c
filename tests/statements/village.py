"""A pool with one of each kind of reader, run for 2024. Each month's payments leave on the 2nd of the next."""

from datetime import date, timedelta

from tests.support import BANK, IBANS, pool_file

CONTACT = (
    '[contact]\nphone = "01632 960000"\naddress = "1 Example Quay, Harbour Town"\n'
)
LONG_NAME = (
    "Marie-Thérèse Wilhelmina Featherstonehaugh-Cholmondeley "
    "de la Tour d'Auvergne-Wolfeschlegelsteinhausenbergerdorff"
)
LONG_ADDRESS = "Flat 12, The Old Coach House, 148 Upper Saint Bartholomew Street, Little Snoring, Norfolk, NR21 0AA"
MEMBERS = {
    # birth date, name, tontine_share, guarantee_years, money_back
    "plain": "1941-03-14,Alma Reed,80%,,",
    "couple": "1948-07-02,Bruno Hale,,10,",
    "widow": "1944-11-23,Colin Finch,,,",
    "estate": "1939-01-05,Dora Lane,50%,,",
    "long": f"1950-05-05,{LONG_NAME},,,yes",
    "house": "1946-09-09,Edgar Moss,,,",
    "debtor": "1943-02-02,Fay Nolan,,,",
}
DEATHS_TOLD = {
    "2024-09-30": [("widow", "2024-09-12")],
    "2024-12-31": [("estate", "2024-12-05"), ("debtor", "2024-05-20")],
}
CLOSES = [
    date(2024 + month // 12, month % 12 + 1, 1) - timedelta(1) for month in range(13)
]


def build(tontine):
    terms = 'fee = "0.3%"\nincome_review_month = 6'
    settings = pool_file(
        rule="survivor", terms=terms, basis='interest = "3%"\ntable = "soa:2386"'
    )
    tontine(f"init {tontine.write('pool.toml', settings + BANK + CONTACT)}")
    tontine.load(
        "members",
        "member_id,birth_date,name,tontine_share,guarantee_years,money_back,iban,address",
        *(
            f'{who},{row},{IBANS[0]},"{LONG_ADDRESS if who == "long" else "7 Mill Lane, Harbour Town, HT1 2AB"}"'
            for who, row in MEMBERS.items()
        ),
        *(f"M{n},1945-01-01,Member {n},,,,{IBANS[0]}," for n in range(8)),
    )
    tontine.load(
        "spouses",
        "member_id,birth_date,share,name,language,iban,address",
        f"couple,1951-01-01,60%,Greta Hale,,{IBANS[1]},",
        f'widow,1947-04-04,60%,Hélène Finch,fr,{IBANS[2]},"12, rue des Érables, Québec, QC G1R 4P5"',
    )
    large = (f"M{n},2023-12-01,900000" for n in range(8))
    tontine.load(
        "contributions",
        "member_id,date,amount",
        *(f"{who},2023-12-01,100000" for who in MEMBERS),
        *large,
    )
    tontine.load("pledges", "member_id,date,value", "house,2023-12-01,150000")
    tontine.load(
        "returns", "fund,date,return", *(f"cash,{day},0.4%" for day in CLOSES[1:])
    )
    tontine.load(
        "deductions",
        "member_id,date,rate",
        "plain,2023-12-01,20%",
        "long,2023-12-01,15%",
    )
    for day in CLOSES:
        for who, died in DEATHS_TOLD.get(day.isoformat(), ()):
            tontine(f"record death --member {who} --date {died}")
        tontine("close")
        tontine(f"payment paid --close {day} --date {day + timedelta(2)}")
    return tontine
