"""A sharing rule is one file."""

from decimal import Decimal as D

from tests.changed_copy import ChangedCopy

BY_HEAD = '''
"""Every survivor gets the same."""

from ledger.sharing.rule import Rule, odds_of_dying, share_forfeits


def weights(q, p, accounts, surviving):
    return (surviving > 0) * 1.0


def share(group, observe):
    return share_forfeits(group, weights, observe)


RULE = Rule(share, odds_of_dying, weight="one a head", weights=weights, fair_in_any_pool=False)
'''


def test_a_rule_in_one_new_file_works_through_the_commands(tmp_path):
    with ChangedCopy(tmp_path) as tontine:
        tontine.add("sharing/by_head.py", BY_HEAD)
        tontine.init(rule="by_head", terms='income = "none"')
        tontine.load(
            "members",
            "member_id,birth_date",
            "A,1950-01-01",
            "B,1930-01-01",
            "C,1940-01-01",
        )
        paid_in = ("A,2023-12-01,1000", "B,2023-12-01,9000", "C,2023-12-01,500")
        tontine.load("contributions", "member_id,date,amount", *paid_in)
        tontine.load("returns", "fund,date,return", "cash,2024-01-31,0%")
        tontine.load("deaths", "member_id,date", "C,2024-01-10")
        tontine("close --through 2024-01-31")

        assert [D(row["total"]) for row in tontine.rows("balances")] == [1250, 9250, 0]
        assert "one a head" in tontine("explain A --close 2024-01-31").stdout
        assert "250.00" in tontine("statement A").stdout
        assert "Replayed 2 closes" in tontine("audit replay").stdout
        assert "by_head" in tontine("example --help").stdout
