"""What a close warns of, in words."""

from collections.abc import Iterator

from ledger.advice.close import SEE_EVENT, SEE_OWING
from ledger.errors import Notice, quoted
from ledger.events.close import CloseRecord, Warnings
from ledger.history.present import Present
from ledger.sharing import RULES
from ledger.wording import some_of

_LISTED = 10


def warnings(present: Present, record: CloseRecord) -> list[Notice]:
    return [*_declined(present, record.warnings), *_of_members(present, record)]


def _declined(present: Present, found: Warnings) -> Iterator[Notice]:
    log, money = present.log, present.money
    for fact, most in found.declined_lump_sums[:_LISTED]:
        request = log.values(fact)
        reference = f" ({request['reference']})" if "reference" in request else ""
        asked = "all" if request["amount"] == "all" else money.plain(request["amount"])
        yield Notice(
            f"Lump sum declined: {quoted(request['member_id'])} asked for {asked} "
            f"on {request['date']}{reference}, and the most that could be paid was {money.plain(most)}.",
            code="lump-sum-declined",
            member=request["member_id"],
            fact=fact,
            most=money.decimal(most),
        )
    for fact in found.declined_elections[:_LISTED]:
        election = log.values(fact)
        yield Notice(
            f"Election declined: that of {quoted(election['member_id'])} on {election['date']} would lower the "
            "tontine_share of a committed member.",
            code="election-declined",
            member=election["member_id"],
            fact=fact,
        )
    for fact, paid in found.unpaid_arrears:
        request = log.values(fact)
        outcome = f"only {money.plain(paid)} could be paid" if paid else "nothing could be paid"
        yield Notice(
            f"Arrears of {money.plain(request['amount'])} for {quoted(request['member_id'])}: {outcome}, "
            "as the account has ended or holds no more.",
            code="arrears-unpaid",
            member=request["member_id"],
            fact=fact,
            paid=money.decimal(paid),
        )
    if more := len(found.declined_lump_sums[_LISTED:]) + len(found.declined_elections[_LISTED:]):
        yield Notice(f"{more:,} more requests were declined. {SEE_EVENT}", code="more-declined", count=more)


def _of_members(present: Present, record: CloseRecord) -> Iterator[Notice]:
    owing, dominant = record.warnings.paid_while_owing, record.warnings.dominant
    ids = present.log.member_ids([*owing[:_LISTED], *(place for place, _ in dominant)])
    if owing:
        named = [ids[place] for place in owing[:_LISTED]]
        yield Notice(
            f"Paid while owing: {some_of([quoted(one) for one in named], len(owing))}. {SEE_OWING}",
            code="paid-while-owing",
            members=named,
            count=len(owing),
        )
    if not any(record.totals.values()):
        yield Notice(
            "Nobody has money in the pool. A contribution dated by this close would now need --restate.",
            code="pool-empty",
        )
    if dominant:
        rule = present.pool.rule
        fair = RULES[rule].fair_in_any_pool
        outlook = "their credits will be uneven" if fair else f"under {rule} they can expect to lose heavily"
        shares = ", ".join(f"{quoted(ids[place])} {share:.0%}" for place, share in dominant)
        yield Notice(
            f"More than a tenth of the pool's risk (q × W) is carried by {shares}: {outlook}.",
            code="dominant-member",
            shares={ids[place]: share for place, share in dominant},
        )
