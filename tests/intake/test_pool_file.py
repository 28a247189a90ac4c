import base64
import math
from decimal import Decimal

import pytest

from ledger.errors import Refused
from ledger.intake.pool_file import read_pool_file
from ledger.terms import Pool

POOL = """name = "Café Pool"
currency = "GBP"
start = 2019-12-31
frequency = "monthly"
rule = "dgn"
funds = ["equity", "bonds"]
[basis]
interest = "2%"
table = "table.csv"
"""
TABLE = 'table = "table.csv"'
KEY = base64.b64encode(bytes(32)).decode()


@pytest.fixture
def pool(saved):
    saved("age,q\n60,0.01\n", "table.csv")
    saved("year,age,male,female\n2019,60,0.01,0.02\n2020,60,0.03,0.04\n", "both.csv")
    return lambda text, encoding="utf-8": read_pool_file(
        saved(text.encode(encoding), "pool.toml")
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_saved_by_notepad(pool, encoding):
    assert pool(POOL.replace("\n", "\r\n"), encoding).name == "Café Pool"


def test_defaults(pool):
    found = pool(POOL)
    assert (found.digits, found.terms.fund, found.terms.rebalance) == (
        2,
        "equity",
        True,
    )
    assert pool(POOL.replace("dgn", "gsa")).terms.rebalance is False


def test_every_section(pool):
    found = pool(
        'locale = "de-DE"\n'
        + POOL.replace("GBP", "KWD")
        + 'scale = 1.1\nimprovement = "1.25%"\nbase_year = 2002\n'
        + '[mixes]\nmixed = { equity = 0.1, bonds = "90%" }\n'
        + '[terms]\nfee = 0.003\nincome = 1200.5\nincome_cap = 2\nlump_sum_limit = 1\nfund = "mixed"\n'
        + '[contact]\nphone = "0113"\n[bank]\niban = "gb82 west 1234 5698 7654 32"\n'
        + f'[approvers]\n"Ann Lee" = "{KEY}"\n'
    )
    assert (found.locale, found.digits, found.contact.phone) == ("de_DE", 3, "0113")
    assert (found.basis.scale, found.basis.improvements[0].rate(70, 2030)) == (
        Decimal("1.1"),
        Decimal("0.0125"),
    )
    assert found.mixes == {"mixed": {"equity": Decimal("0.1"), "bonds": Decimal("0.9")}}
    assert (found.terms.fee, found.terms.income, found.terms.income_cap) == (
        Decimal("0.003"),
        1200500,
        2,
    )
    assert (found.bank.iban, found.approvers) == (
        "GB82WEST12345698765432",
        {"Ann Lee": KEY},
    )


@pytest.mark.parametrize(
    ("lines", "rates"),
    [
        ('male = "both.csv"\nfemale = "both.csv"\nyear = 2020', ["0.03", "0.04"]),
        ('table = { file = "both.csv", sex = "F", year = 2019 }', ["0.02"]),
        ('male = "soa:2386"\nfemale = "soa:2386"', None),
    ],
)
def test_choosing_tables(pool, lines, rates):
    tables = pool(POOL.replace(TABLE, lines)).basis.tables
    assert (
        [str(table.rate(60)) for table in tables] == rates
        if rates
        else tables[0] == tables[1]
    )


def test_keys_that_came_after_release_1(pool):
    found = pool(
        POOL.replace("GBP", "AUD")
        + '[terms]\nminimum_credit = "70%"\nminimum_credit_premium = 0.45\n'
        + '[bank]\nbank_code = "062-000"\naccount_number = "1234 5678"\ninstitution = "cba"\n'
        + "[payments]\nminimum = 2.5\n"
    )
    assert found.terms.minimum_credit == Decimal("0.7")
    assert found.terms.minimum_credit_premium == Decimal("0.45")
    assert (found.bank.bank_code, found.bank.account_number) == ("062000", "12345678")
    assert (found.country, found.bank.institution, found.payments.minimum) == (
        "AU",
        "CBA",
        250,
    )
    assert Pool.model_validate_json(found.model_dump_json()) == found


def test_later_keys_at_their_defaults_are_not_stored(pool):
    plain = pool(POOL + '[bank]\niban = "GB82WEST12345698765432"\n')
    stored = plain.model_dump(mode="json")
    assert stored["bank"] == {"iban": "GB82WEST12345698765432", "bic": None}
    assert (list(stored)[-1], list(stored["terms"])[-1]) == ("approvers", "income")
    assert Pool.model_validate(stored) == plain


@pytest.mark.parametrize(
    ("rule", "term", "message"),
    [
        ("gsa", "uniform_review = true", "needs terms.income_review_month"),
        ("gsa", 'minimum_credit = "70%"', "only for dgn or survivor"),
        ("sabin", 'minimum_credit_premium = "5%"', "only for dgn or survivor"),
    ],
)
def test_terms_that_a_rule_excludes(pool, rule, term, message):
    with pytest.raises(Refused, match=message):
        pool(POOL.replace("dgn", rule) + f"[terms]\n{term}\n")


def test_a_law(pool):
    law = 'table = { law = "gompertz-makeham", a = 0.001, b = 2e-5, c = 1.1 }'
    expected = 1 - math.exp(-0.001 - 2e-5 * 1.1**70 * 0.1 / math.log(1.1))
    assert float(
        pool(POOL.replace(TABLE, law)).basis.tables[0].rate(70)
    ) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2%"', "2", 'basis.interest "2" would be 200%'),
        ('"2%"', "1", "basis.interest 1 would be 100%"),
        ('"2%"', '"120%"', "basis.interest is 120%, but must be below 100%"),
        ('"2%"', "nan", "basis.interest NaN should be a number"),
        ('"2%"', "2%", r"pool.toml:8: .* quotation marks"),
        ('"2%"', "“2%”", "curly"),
        (
            "interest",
            "intrest",
            'basis.intrest is not a known key. Did you mean "interest"',
        ),
        (
            "[basis]",
            'fee = "1%"\n[basis]',
            r"fee is not a known key. It belongs under \[terms\]",
        ),
        (
            TABLE,
            f"{TABLE}\nwaiting_month = 1",
            r'Did you mean "waiting_months"\? It belongs under \[terms\]',
        ),
        (TABLE, f'{TABLE}\nmale = "soa:2386"', "basis.table and basis.male contradict"),
        (TABLE, 'male = "soa:2386"', "basis.male needs basis.female"),
        (TABLE, 'male = "soa:2382"\nfemale = "soa:2386"', "Swap them"),
        (TABLE, "", "no mortality table"),
        (TABLE, 'table = "none.csv"', "basis.table: .*none.csv does not exist"),
        (TABLE, 'table = "soa:2583"', "improvement scale"),
        (TABLE, 'table = { file = "both.csv", yaer = 1 }', 'Did you mean "year"'),
        (
            TABLE,
            'table = { law = "gompertz-makeham", a = 0, b = 1e-5, c = 1 }',
            "c above 1",
        ),
        (TABLE, f'{TABLE}\nimprovement = "1%"', "needs base_year"),
        (
            TABLE,
            f'{TABLE}\nimprovement = "1%"\nmale_improvement = "1%"',
            "basis.improvement and basis.male_imp",
        ),
        (TABLE, f"{TABLE}\nscale = 93", 'write "93%"'),
        (
            TABLE,
            f"{TABLE}\nmax_age = 200",
            "basis.max_age is 200, but must be at most 150",
        ),
        (TABLE, f"{TABLE}\n[terms]\nincome = 10.005", "terms.income 10.005 is finer"),
        (TABLE, f'{TABLE}\n[terms]\nrebalance = "no"', "true or false"),
        (
            TABLE,
            f'{TABLE}\n[mixes]\nm = {{ equity = "60%" }}',
            "mixes.m adds up to 60%",
        ),
        (
            TABLE,
            f'{TABLE}\n[bank]\niban = "GB82WEST12345698765433"',
            "bank.iban .* check digits",
        ),
        (
            TABLE,
            f"{TABLE}\n[bank]\nbic = 'NWBKGB2L'",
            "bank.iban is missing.* or give bank_code",
        ),
        (
            TABLE,
            f"{TABLE}\n[bank]\nbank_code = '08-99-99'",
            "both bank_code and account_number",
        ),
        (
            TABLE,
            f"{TABLE}\n[bank]\naccount_number = 12345678",
            "with any leading zeros",
        ),
        (
            TABLE,
            f"{TABLE}\n[bank]\niban = 'x'\nbank_code = '089999'",
            "both name the account",
        ),
        (
            TABLE,
            f"{TABLE}\n[payments]\nminimum = -1",
            "payments.minimum -1 is negative",
        ),
        (
            TABLE,
            f"{TABLE}\n[terms]\nuniform_review = true",
            "needs terms.uniform_review = false",
        ),
        (TABLE, f"{TABLE}\n[terms]\nminimum_credit = 70", 'write "70%"'),
        (
            TABLE,
            f'{TABLE}\n[approvers]\nann = "abc"',
            "approvers.ann is not an Ed25519",
        ),
        ('"GBP"', '"XAU"', "not an ISO 4217"),
        ('"bonds"', '"a\\nb"', "one line"),
        ("2019-12-31", "2019-12-30", "not a month end"),
        ("name", 'locale = "xx_YY"\nname', "not a known locale"),
    ],
)
def test_faults(pool, old, new, message):
    with pytest.raises(Refused, match=message):
        pool(POOL.replace(old, new))


def test_all_faults_are_told_at_once(pool):
    text = (
        POOL.replace("monthly", "weekly").replace('"2%"', "2")
        + "max_age = 0\n[terms]\nfee = '-1%'\n"
    )
    with pytest.raises(Refused) as refusal:
        pool(text)
    keys = [
        line.partition("pool.toml: ")[2].split()[0]
        for line in str(refusal.value).splitlines()
    ]
    assert sorted(keys) == ["basis.interest", "basis.max_age", "frequency", "terms.fee"]
