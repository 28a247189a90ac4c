"""Holds what each person was sent to what that person was entitled to."""

from collections import Counter, defaultdict
from decimal import Decimal as D

from tests.histories import orders
from tests.histories.history import pence
from tests.histories.life_events import account_of
from tests.model.pool import MEMBER, SPOUSE


def died_last(pool, who):
    spouse = pool.deaths.get((who, pool.last_spouse(who)))
    return SPOUSE if spouse and spouse > pool.deaths[who, MEMBER] else MEMBER


def requests_of(history, payment):
    """The provider, the rate of tax and the amount of each request behind a lump sum, as its close knew them."""
    asked = history.asked[payment.close, payment.who, "lump_sums"].items()
    return [
        (*history.request_terms.get(key, (None, 0)), fact.value) for key, fact in asked
    ]


def check_row(history, payment, row):
    """A file never pays the wrong person, nor deducts what they were not told of."""
    pool, (close, who, movement) = history.pool, payment
    assert who not in history.on_hold, row
    if movement != "refund":
        assert bool(pool.alive(who, close)) != (movement == "estate_paid"), row
    payee = (
        "estate"
        if pool.ends(who)
        else SPOUSE
        if (who, MEMBER) in pool.deaths
        else MEMBER
    )
    requests = requests_of(history, payment) if movement == "lump_sums" else []
    if requests and (
        all(provider for provider, _, _ in requests) or row["payee"] == "provider"
    ):
        payee, accounts = "provider", [provider for provider, _, _ in requests]
    elif row["payee"] == "order":
        assert movement in ("income", "arrears"), row
        assert any(label == row["name"] for _, label in history.orders[who]), row
        payee, accounts = "order", [orders.ACCOUNTS[row["name"]]]
    elif payee == "estate":
        life, heirs = history.payees[who]
        assert life == died_last(pool, who), row
        accounts = [iban for iban, _ in heirs.values()]
    else:
        accounts = [account_of(history, who, payee)]
    assert row["payee"] == payee, row
    assert row["iban"] in accounts or not pence(row["amount"]), row

    gross, taken = pence(row["gross"]), pence(row["deductions"])
    if (
        gross != history.booked[payment]
        or movement == "arrears"
        or who in history.given_back
    ):
        return  # a part bears its share, which `orders.check_division` and the tests of the plan hold it to
    asked = tax_on(history, payment, gross, payee)
    if len(requests) == 1:
        asked = round(gross * requests[0][1])
    assert len(requests) > 1 or taken == min(asked, taken + pence(row["amount"])), row


def tax_on(history, payment, gross, payee=MEMBER):
    """What one person's deductions ask of a gross."""
    pool, (close, who, movement), latest = history.pool, payment, {}
    for (whose, life, label, day), order in sorted(history.deductions.items()):
        theirs = life == MEMBER or pool.about(whose, day) == pool.last_spouse(whose)
        if (
            (whose, life, movement) == (who, payee, "income")
            and theirs
            and day <= history.date(close)
        ):
            latest[label] = order
    return sum(
        round(gross * order) if isinstance(order, D) else order
        for order in latest.values()
    )


def went_astray(pool, transfer):
    """Says whether it reached the wrong person, in a way that no close books."""
    who, is_refund = transfer.payment.who, transfer.payment.movement == "refund"
    if (who, MEMBER) not in pool.deaths:
        return is_refund and transfer.payee != MEMBER
    if transfer.payee != "estate":
        return False
    if not pool.ends(who):
        return is_refund
    return bool(transfer.name) and transfer.life != died_last(pool, who)


def check_receipts(history):
    """Each person has had what the bank sent them, nobody keeps another's money, and heirs share as the will says."""
    cash, pool = history.cash, history.pool
    booked = history.model.misdirected
    astray = [one for one in cash.gone if went_astray(pool, one)]
    assert not [one for one in astray if one.payment not in booked]

    sent, listed = Counter(), Counter()
    for one in cash.out:
        sent[one.reference, one.payee, one.name] += one.net
    for row in history.tontine.rows("payment list"):
        if row["status"] != "returned":
            listed[row["reference"], row["payee"], row["name"]] += pence(row["amount"])
    assert +listed == +sent, (listed - sent, sent - listed)

    had, summed = Counter(), Counter()
    for one in cash.gone:
        had[one.payment.who, one.payee] += one.net * (one.payment.movement != "refund")
    orders.check_given_back(history, summary := history.tontine.rows("payment summary"))
    for row in summary:
        passed_on = pence(row["under_orders"]) * (1 if row["payee"] == "order" else -1)
        summed[row["member_id"], row["payee"]] += passed_on
        summed[row["member_id"], row["payee"]] += pence(row["net"]) - pence(
            row["set_off"]
        )
    assert +summed == +had, (summed - had, had - summed)

    for who, (_, heirs) in history.payees.items():
        theirs = defaultdict(int)
        estate = [
            one
            for one in cash.transfers
            if one.payment.who == who and one.payee == "estate"
        ]
        for one in estate:
            theirs[one.name] += one.gross * (not one.returned)
        is_plain = who not in history.disturbed and not any(
            one.claimed for one in estate
        )
        if is_plain and not any(payment.who == who for payment in +cash.due):
            for name, (_, share) in heirs.items():
                assert abs(theirs[name] - share * sum(theirs.values())) <= len(
                    estate
                ), (who, theirs)
                history.seen["an heir's share"] += share < 1 and theirs[name] > 0
