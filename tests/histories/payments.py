"""What may become of a payment. Each step keeps the tally of cash, from what the bank would see."""

import csv
import io
import re
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D
from functools import partial

from ledger.facts.bank_account import Account
from ledger.history.present import Present
from ledger.payments.formats import format_named
from ledger.payments.lost_files import Gone, record_sent
from ledger.store.database import Ledger
from tests.histories import orders, people, undoing
from tests.histories.cash import Payment, Transfer
from tests.histories.founding import iban
from tests.histories.history import pence, pounds
from tests.histories.undoing import can_undo
from tests.model.pool import Fact

MOVEMENT_OF = {"lump_sum": "lump_sums", "estate": "estate_paid"}
TYPE_OF = {
    "E": "estate",
    "I": "income",
    "L": "lump_sum",
    "A": "arrears",
    "R": "refund",
}  # by the letter in a reference
SHARES = (
    {"": None},
    {"": None},
    {"a": "50%", "b": "50%"},
    {"a": "12.5%", "b": "33.3%", "c": "54.2%"},
)


def payment_of(history, row):
    close = history.pool.calendar.dealing(date.fromisoformat(row["close_date"]))
    return Payment(close, row["member_id"], MOVEMENT_OF.get(row["type"], row["type"]))


def amount_of(row):
    return pence(row["amount"]) + pence(row["deductions"])


def due_rows(history, options=""):
    """What the ledger lists as due, which must be what the tally has."""
    rows, listed = history.tontine.rows(f"payment due {options}"), Counter()
    for row in rows:
        listed[payment_of(history, row)] += amount_of(row)
    assert listed == history.cash.due, (
        listed - history.cash.due,
        history.cash.due - listed,
    )
    return rows


def one_due(history, random, *statuses):
    rows = [
        row for row in due_rows(history) if not statuses or row["status"] in statuses
    ]
    return random.choice(rows) if rows else None


def _send(history, row, day=None):
    payment, pool = payment_of(history, row), history.pool
    life = people.died_last(pool, payment.who) if pool.ends(payment.who) else None
    amounts = amount_of(row), pence(row["amount"])
    transfer = Transfer(
        row["reference"],
        payment,
        *amounts,
        row["payee"],
        row["name"] or "",
        day or history.now,
        life,
    )
    history.cash.send(transfer)
    history.seen[f"sent to {row['payee']}"] += 1
    return transfer


def _untouched(history):
    due = {payment.close for payment in +history.cash.due}
    booked = {payment.close for payment in history.booked}
    return sorted(due & booked - history.cash.filed - {*+history.cash.sendings})


def pay(history, random):
    """Closes that were passed over are named, or were paid by hand."""
    cash, named = history.cash, ""
    closes = {payment.close for payment in +cash.due}
    if passed_over := [
        close for close in _untouched(history) if close < history.closed - 1
    ]:
        assert not history.run(
            "pay --format csv", unless=[str(history.date(passed_over[0]))]
        )
        if random.random() < 0.5:
            return pay_by_hand(history, random, through=passed_over[-1])
        closes = {*passed_over, random.choice(sorted(closes))}
        named = "".join(f" --close {history.date(close)}" for close in sorted(closes))
    day = history.now + timedelta(random.randint(0, 25) if history.pool.pay_days else 0)
    listed = due_rows(history, f"--date {day}")
    orders.check_division(history, listed, payment_of, partial(people.tax_on, history))
    for row in (row for row in listed if row["status"] in ("ready", "waiting")):
        is_to_come = orders.paid_on(history.pool, row["reference"]) > day
        assert is_to_come == (row["reason"] == "its pay day is to come"), row
    waiting = {close for close in closes if close < history.closed}
    line = f"pay --format csv --date {day}{named}"
    if is_lost := random.random() < 0.1:
        history.run(f"backup {history.tontine.folder}/{len(history.script)}.db")
    saved, done = history.script[-1].split()[-1], history.run(line, follow=False)
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    for row in rows:
        assert all(one.reference != row["reference"] for one in cash.transfers), (
            "A bank would take it for a duplicate."
        )
        people.check_row(history, payment_of(history, row), row)
        _send(history, row, day)
    ready = [
        row
        for row in listed
        if row["status"] == "ready" and payment_of(history, row).close in closes
    ]
    for row in (row for row in ready if not pence(row["amount"])):
        _send(history, row, day)  # deductions took it all, so no file holds it
    assert [(row["reference"], row["amount"]) for row in rows] == [
        (row["reference"], row["amount"]) for row in ready if pence(row["amount"])
    ]
    cash.recorded |= closes & waiting
    cash.filed |= closes & waiting
    if is_lost:
        _restore(history, saved, rows, day)
    before = cash.due.copy()
    undoing.follow(history, done.stderr)
    if is_lost:
        # Only a set-off that the lost file freed is left to send.
        freed = cash.due - before
        done = history.run(f"{line} --no-file-sent-since", follow=False)
        for row in csv.DictReader(io.StringIO(done.stdout)):
            assert amount_of(row) <= freed[payment_of(history, row)], row
            _send(history, row, day)
        undoing.follow(history, done.stderr)


def _restore(history, saved, rows, day):
    """The ledger is lost just after a file was issued, and learns of it from the file."""
    for file in history.tontine.folder.glob("pool.db*"):
        file.unlink()
    history.script += ["rm pool.db*"]
    history.run(f"restore {history.tontine.folder / saved}")
    history.script += ["# The lost file is recorded."]
    gone = [
        Gone(
            row["reference"],
            Account(iban=row["iban"]),
            pence(row["amount"]),
            day,
        )
        for row in rows
    ]
    with Ledger(history.tontine.ledger, "tester").writing() as log:
        assert record_sent(Present(log), gone, format_named("csv")).count == len(rows)


def pay_by_hand(history, random, through=None):
    """One payment, or every close up to one."""
    cash, before = history.cash, due_rows(history)
    if through is None and not before:
        return
    which = (
        f"--through {history.date(through)}"
        if through is not None
        else random.choice(before)["reference"]
    )
    was = Counter(map(str, history.tontine.rows("payment list")))
    done = history.run(
        f"payment paid {which} --date {history.now}", unless=["cannot"], follow=False
    )
    for row in history.tontine.rows("payment list") if done else ():
        if (
            row["status"] in ("paid", "claimed")
            and not was[str(row)]
            and not cash.standing(row["reference"])
        ):
            close = history.date(orders.close_of(history.pool, row["reference"]))
            transfer = _send(history, row | {"close_date": str(close)})
            if through is not None and transfer.payee == "estate":
                transfer.life = history.lives_at[transfer.payment.close].get(
                    transfer.payment.who
                )
            can_undo(
                history,
                row["reference"],
                "paid",
                partial(_never_paid_by_hand, cash, transfer),
            )
    if done:
        undoing.follow(history, done.stderr)


def _never_paid_by_hand(cash, transfer, _):
    cash.sendings[transfer.payment.close] -= transfer.payment.movement != "refund"
    cash.take_back(transfer)
    cash.transfers.remove(transfer)


def hold(history, random):
    who = random.choice([history.anyone(random), *sorted(history.on_hold)])
    history.run(
        f"release {who}"
        if who in history.on_hold
        else f"hold {who} --reason Unanswered"
    )
    history.on_hold ^= {who}


def come_back(history, random):
    if out := history.cash.out:
        reference = random.choice([random.choice(out), *out[-3:]]).reference
        done = history.run(
            f"payment returned {reference}",
            unless=["reclaimed", "recovered"],
            follow=False,
        )
        # Nothing is new where a cheque replaced a return.
        if done and "Nothing new" not in done.stdout:
            transfer = [one for one in out if one.reference == reference][-1]
            history.cash.take_back(transfer)
            can_undo(
                history,
                reference,
                "returned",
                partial(undoing.arrived_after_all, history, transfer),
            )
            undoing.follow(history, done.stderr)


def reissue(history, random):
    row, unless = (
        one_due(history, random, "withheld", "returned"),
        ["cannot be reissued", "not been issued"],
    )
    if row and history.run(f"payment reissue {row['reference']}", unless):
        can_undo(history, row["reference"], "reissued", lambda _: None)


def pay_twice(history, random):
    """A return is recorded against the wrong reference, and the slip may be seen only after the reissue has gone."""
    for step in come_back, reissue, pay:
        step(history, random)
    for key in [key for key in history.undoable if key[1] == "reissued"]:
        del history.undoable[key]
    undoing.undo(history, random)


def cancel(history, random):
    row = one_due(history, random, "withheld", "returned") or one_due(history, random)
    if not row or row["type"] == "refund":
        return
    is_taxed_for_more = pence(row["set_off"]) and pence(row["deductions"])
    unless = ["cannot be cancelled"] if is_taxed_for_more else []
    if history.run(f"payment cancel {row['reference']} --reason Asked", unless):
        payment, amount = payment_of(history, row), amount_of(row)
        never_paid(history, payment, amount)
        can_undo(
            history,
            row["reference"],
            "cancelled",
            lambda _: never_paid(history, payment, -amount),
        )


def ask_on_terms(history, random):
    """A lump sum that is taxed, or goes to another provider."""
    who, day, amount = (
        history.anyone(random),
        history.some_day(random, 0),
        random.randint(1, 500_00),
    )
    history.references += 1
    reference, account = f"R{history.references}", iban(random.randrange(10**7))
    row = {
        "member_id": who,
        "date": day,
        "amount": pounds(amount),
        "reference": reference,
    }
    if is_transfer := random.random() < 0.5:
        history.load(
            "providers",
            {"member_id": who, "provider": reference, "name": "Newco", "iban": account},
        )
    history.load(
        "withdrawals",
        row | ({"provider": reference} if is_transfer else {"deduction_rate": "25%"}),
    )
    history.pool.facts["withdrawals"][reference] = Fact(who, day, amount)
    history.request_terms[reference] = (
        (account, 0) if is_transfer else (None, D("0.25"))
    )


def never_paid(history, payment, amount):
    history.cash.due[payment] -= amount
    history.model.paid[payment.close, payment.who][payment.movement] -= amount
    history.missed_income.add(payment.who)
    history.disturbed.add(payment.who)


def name_payees(history, random):
    if ended := [
        who
        for who in history.members
        if history.pool.ends(who) and who not in history.payees
    ]:
        who = random.choice(ended)
        rows = [
            {
                "member_id": who,
                "name": f"Heir {label}".strip(),
                "payee": label,
                "share": share,
                "iban": iban(random.randrange(10**7)),
            }
            for label, share in random.choice(SHARES).items()
        ]
        history.load("payees", *rows)
        heirs = {
            row["name"]: (row["iban"], D((row["share"] or "100").strip("%")) / 100)
            for row in rows
        }
        history.payees[who] = people.died_last(history.pool, who), heirs


def deduct(history, random):
    who, day, label = (
        history.anyone(random),
        history.some_day(random),
        random.choice(["tax", "dues"]),
    )
    life = random.choice(history.pool.lives(who))
    order = random.choice([D("0.2"), D("0.855"), 35_00, 0])
    row = {"member_id": who, "date": day, "life": life, "label": label}
    history.load(
        "deductions",
        row
        | (
            {"rate": f"{order:%}", "amount": ""}
            if isinstance(order, D)
            else {"rate": "", "amount": pounds(order)}
        ),
    )
    history.deductions[who, life, label, day] = order


def _new_facts(history, kind):
    """Those that a command has made."""
    facts = history.pool.facts[kind]
    new = {
        row["reference"]: Fact(
            row["member_id"], date.fromisoformat(row["date"]), pence(row["amount"])
        )
        for row in history.tontine.rows(f"list {kind}")
        if (row["reference"] or row["fact_id"]) not in facts
    }
    facts |= new
    return new


def _repaid_without_cash(history, payment=None):
    """What a command has just kept back of a payment, or else reclaimed."""
    cash, new = history.cash, _new_facts(history, "repayments")
    amount = sum(fact.value for fact in new.values())
    cash.other_receipts -= amount
    cash.without_cash |= dict.fromkeys(new, payment)
    if payment:
        cash.due[payment] -= amount
        history.model.kept_back[payment] += amount
        history.disturbed.add(payment.who)
    return amount


def set_off(history, random):
    debtors = {who for who, account in history.model.accounts.items() if account.owing}
    rows = [row for row in due_rows(history) if row["member_id"] in debtors]
    if rows:
        row, most = random.choice(rows), random.choice(["", " --most 20"])
        history.run(
            f"payment set-off {row['reference']}{most}", unless=["cannot be set off"]
        )
        amount = _repaid_without_cash(history, payment_of(history, row))
        assert amount <= pence(row["amount"])
        if amount:
            can_undo(history, row["reference"], "set off", lambda _: None)


def reclaim_deductions(history, random):
    if rows := history.tontine.rows("payment reclaimable"):
        row = random.choice(rows)
        history.run(f"payment reclaim {row['member_id']}")
        assert _repaid_without_cash(history) == pence(row["reclaimable"])
        history.cash.reclaimed += pence(row["reclaimable"])
        *_, last = history.cash.without_cash
        can_undo(history, last.split()[0], "reclaimed", lambda _: None)


def write_off_small_debts(history, random):
    if any(account.owing for account in history.model.accounts.values()):
        history.run("write-off --up-to 2000 --reason Small")
        assert all(
            fact.value <= 2000_00 for fact in _new_facts(history, "write-offs").values()
        )


def refund(history, random):
    cash, contributions = history.cash, history.pool.facts["contributions"]
    if contributions:
        reference = random.choice(list(contributions))
        done = history.run(f"refund {reference} --override --reason Mistake")
        fact = contributions.pop(reference)
        payment = Payment(history.closed - 1, fact.who, "refund")
        cash.other_receipts += fact.value
        cash.due[payment] += fact.value
        _repaid_without_cash(history, payment)

        def never_refunded(_):
            contributions[reference] = fact
            cash.other_receipts -= fact.value
            cash.due[payment] -= fact.value

        can_undo(
            history,
            re.search(r" as ([-\w]+)", done.stdout)[1],
            "refunded",
            never_refunded,
        )


def claimed(history):
    """The transfers that are claims."""
    misdirected = history.model.misdirected
    return [
        one
        for one in history.cash.out
        if one.claimed or (one.payee == "estate" and one.payment in misdirected)
    ]


def claims(history):
    """What has been neither recovered nor written off."""
    cash, model, transfers = history.cash, history.model, claimed(history)
    total = sum(one.open for one in transfers)
    for payment in model.misdirected:
        sent = sum(
            one.gross for one in transfers if one.payment == payment and not one.claimed
        )
        if unsent := model.with_the_estate(payment) - sent:
            total += max(unsent - model.recovered[payment] - cash.given_up[payment], 0)
    return total


def settle_a_claim(history, random):
    if not (history.model.misdirected or claimed(history)) or not (
        rows := history.tontine.rows("claim list --all")
    ):
        return
    row, cash = random.choice(rows), history.cash
    reference = row["reference"]
    payment = payment_of(history, row | {"type": TYPE_OF[reference.split("-")[2][0]]})
    theirs = [
        one
        for one in cash.out
        if one.reference == reference and (one.claimed or one.payee == "estate")
    ]
    if len(theirs) > 1 or (
        not theirs and any(one.payment == payment for one in cash.transfers)
    ):
        return  # the tally cannot tell which of them is meant
    transfer = theirs[0] if theirs else Transfer(reference, payment, 0, 0)

    def recover(amount):
        was_whole, transfer.recovered = (
            transfer.recovered == transfer.net,
            transfer.recovered + amount,
        )
        tax = (transfer.gross - transfer.net) * (
            (transfer.recovered == transfer.net) - was_whole
        )
        history.model.recovered[payment] += 0 if transfer.claimed else amount + tax
        cash.other_receipts += amount

    def give_up(amount):
        transfer.given_up += amount
        cash.given_up[payment] += 0 if theirs else amount

    if random.random() < 0.6:
        step, take, most = (
            "recovered",
            recover,
            max(pence(row["amount"]) - pence(row["recovered"]), 1),
        )
        line = f"claim recover {reference} --bank-reference IN{len(history.script)}"
    else:
        step, take, most = "written off", give_up, max(pence(row["open"]), 1)
        line = f"claim write-off {reference} --reason Untraced"
    amount = random.choice([most, random.randint(1, most)])
    done = history.run(
        f"{line} --amount {pounds(amount)}", unless=["is left of the claim"]
    )
    if done and "Nothing new" not in done.stdout:
        take(amount)
        can_undo(history, reference, step, lambda _: take(-amount))


# With how often each happens.
STEPS = {
    pay: 8,
    pay_by_hand: 1,
    hold: 2,
    come_back: 4,
    reissue: 2,
    cancel: 3,
    name_payees: 4,
    deduct: 2,
    set_off: 3,
    reclaim_deductions: 1,
    write_off_small_debts: 1,
    refund: 1,
    settle_a_claim: 4,
    ask_on_terms: 3,
    pay_twice: 1,
    undoing.undo: 5,
} | orders.STEPS
