"""A bank account that was a dead person's. It may be a joint one, so this is only a warning."""

from typing import Any

from ledger.errors import Notice, quoted
from ledger.facts import DEATHS, MEMBERS, PAYEES
from ledger.facts.bank_account import Account, WithAccount
from ledger.facts.spouses import SPOUSE_DEATHS, SPOUSES
from ledger.history.bank_accounts import standing_holders
from ledger.history.personal import with_personal
from ledger.operations.changes import Batch
from ledger.operations.checks import on_record
from ledger.store.log import E, batches
from ledger.wording import some_of


@on_record(MEMBERS, SPOUSES, PAYEES)
def not_that_of_the_dead(batch: Batch[Any]) -> None:
    log, members = batch.present.log, []
    for kind, deaths in ((MEMBERS, DEATHS), (SPOUSES, SPOUSE_DEATHS)):
        if kind is batch.kind or not log.holds(E.kind == deaths.name):
            continue
        theirs = {
            holder.place: holder.account
            for some in batches(batch.places.values())
            if (
                dead := [
                    one.member
                    for one in log.standing([deaths.name], E.member.in_(some))
                ]
            )
            for holder in standing_holders(log, kind.name, E.member.in_(dead))
        }
        for change, place in batch.each() if theirs else ():
            if place in theirs and _gives(change.fact, theirs[place]):
                old = (
                    with_personal(log, batch.kind, [change.supersedes])
                    if change.supersedes
                    else []
                )
                if not any(_gives(fact, theirs[place]) for fact in old):
                    members.append(change.member_id)
    if members := list(dict.fromkeys(members)):
        named = some_of([quoted(one) for one in members])
        words = (
            f"The bank account given for {named} is that of the person who has died. "
            "Payments will go to it, so check that it is a joint account, and still open."
        )
        batch.warnings.append(
            Notice(words, code="account-shared-with-the-dead", members=members)
        )


def _gives(fact: WithAccount, account: Account) -> bool:
    """An IBAN often ends in the bank code and number that the other gives."""
    given = Account(
        iban=fact.iban, bank_code=fact.bank_code, account_number=fact.account_number
    )
    short, long = sorted(
        ((one.number or "").replace(" ", "") for one in (given, account)), key=len
    )
    return bool(short) and long.endswith(short)
