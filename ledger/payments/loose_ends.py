"""Names what no payment is going to put right: a sum that nothing carries, or that a payee is over or short."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from ledger.actions import Words
from ledger.advice import payments as advice
from ledger.errors import Notice, quoted
from ledger.facts.deductions import ANY_HEIR
from ledger.history.present import Present
from ledger.history.references import ESTATE
from ledger.history.spouses import last_covered, spouses_of
from ledger.register import one_offs
from ledger.register.claims import claims, lapses
from ledger.register.deductions_in_force import DeductionsInForce
from ledger.register.directory import Directory
from ledger.register.estates import Estates
from ledger.register.plan import divide, latest_plan, make_a_whole
from ledger.register.plan_facts import Facts, OneOff
from ledger.register.planning import left_by_closes
from ledger.register.rows import TO_MEMBER
from ledger.register.steps import RECOVERED, Planned
from ledger.wording import some_of


def sums_not_carried(
    present: Present, places: list[int] | None = None
) -> Iterator[Notice]:
    """Warns of each one-off sum that is on no payment, though its close has been made or its person has died."""
    log, register, made = present.log, present.register, present.next_close
    if not (head := log.head()):
        return
    last = present.calendar.date(made - 1)
    sums = DeductionsInForce(log, last, places, head.seq).one_offs
    how = Planned(latest_plan(), head.seq)
    gone, _ = one_offs.gone(register, sums)
    if over := [
        one._replace(amount=more)
        for one in sums
        if (more := gone.get(one.seq, 0) - one.amount) * one.amount > 0
    ]:
        words = f"More has gone than its row gives: {_named(present, over)}. "
        yield Notice(
            words + advice.TOO_MUCH_CARRIED,
            code="one-off-exceeded",
            facts=[one.seq for one in over],
        )
    found = defaultdict(list)
    for one in left_by_closes(register, one_offs.unsent(register, sums), made, how):
        if not one.wholes and (remedy := _remedy(present, one)):
            found[remedy].append(one)
    for remedy, some in found.items():
        words = f"No payment that is due carries {_named(present, some)}. "
        yield Notice(
            words + remedy, code="one-off-waits", facts=[one.seq for one in some]
        )


def _named(present: Present, sums: list[OneOff]) -> str:
    ids = present.log.member_ids({one.place for one in sums})
    return some_of(
        [
            f"the {'refund' if one.amount < 0 else 'deduction'} of {present.money.grouped(abs(one.amount))} "
            f"of {quoted(one.label)} for {quoted(ids[one.place])} (fact {one.seq})"
            for one in sums
        ]
    )


def _remedy(present: Present, one: OneOff) -> Words | None:
    """Gives nothing for a sum whose time is still to come."""
    directory, place = Directory(present.log), one.place
    account = directory.lives([place]).get(place)
    if one.payee and account and account.ended:
        heirs = directory.heirs({place: account}).get(place, [])
        is_heir = one.payee in (ANY_HEIR, *(heir.label for heir in heirs))
        is_booked = present.is_closed(date.fromisoformat(account.ended))
        # An order's amount is of each income, so none of it is left over.
        return (
            advice.ESTATE_SUM_STRANDED
            if is_booked and (is_heir or one.amount < 0)
            else None
        )
    if not one.payee:
        spouse = last_covered(spouses_of(present.log, [place]).get(place, []))
        if account if one.life == TO_MEMBER else spouse and spouse.death:
            return advice.REFUND_STRANDED
    return (
        advice.REFUND_WAITS
        if present.is_closed(one.first) and one.payee != ANY_HEIR
        else None
    )


def recoveries_not_owed(
    present: Present, places: Collection[int] | None = None
) -> Iterator[Notice]:
    """Warns of money that an estate's payee repaid, of a member's own payment that proves to have been theirs.

    A close gives back what was repaid of an estate. Of any other payment it can only put that in the account.
    """
    register = present.register
    steps = (
        one for one in register.standing(RECOVERED) if (one.type or ESTATE) != ESTATE
    )
    theirs = {one.claim or 0 for one in steps if not one.unbooked}
    if not (theirs := theirs if places is None else theirs & {*places}):
        return
    lives = Directory(present.log).lives(theirs)
    for claim in (one for one in claims(register) if one.place in lives):
        is_repaid = claim.booked and claim.recovered and claim.type != ESTATE
        if is_repaid and lapses(
            register.run(claim.close, claim.place), claim, lives[claim.place]
        ):
            words = (
                f"On these facts {claim.reference} was its payee's after all, but the "
                f"{present.money.grouped(claim.recovered)} that they repaid counts as the account's. "
            )
            yield Notice(
                words + advice.REPAY_THE_ESTATE,
                code="recovery-not-owed",
                reference=claim.reference,
            )


def uneven_estates(present: Present, places: Collection[int]) -> Iterator[Notice]:
    """Warns where an estate's payees will not end with their shares, as one has had more than theirs already."""
    directory, register, made = (
        Directory(present.log),
        present.register,
        present.next_close,
    )
    lives = directory.lives(places)
    facts = Facts(present.today, lives=lives, heirs=directory.heirs(lives))
    estates = Estates(register, made, facts)
    for place, heirs in facts.heirs.items():
        if len(heirs) < 2 or not make_a_whole([heir.share for heir in heirs]):
            continue
        estate = estates.of(place)
        had = Counter(estate.had)
        member_id = present.log.member_ids([place])[place]
        if former := sorted(had.keys() - {heir.label for heir in heirs}):
            named = [quoted(one) if one else "a sole payee" for one in former]
            words = (
                f"The account of {quoted(member_id)} has paid {some_of(named)}, and no payee has that "
                "label now, so the shares take no account of it. If it is the same person, keep the same label."
            )
            yield Notice(words, code="estate-uneven", member_id=member_id)
            continue
        for amount in (*estate.earlier, estate.put_off):
            had.update(divide(amount, heirs, had))
        shares = divide(had.total(), heirs, {})
        # Each payment is rounded by itself, which can leave a payee a penny out.
        if named := [
            f"{quoted(label)} {present.money.grouped(abs(over))} too {'much' if over > 0 else 'little'}"
            for label, share in shares.items()
            if abs(over := had[label] - share) > 1
        ]:
            words = (
                f"Once all that is due has gone, the payees on the account of {quoted(member_id)} will not have had "
                f"their shares: {', '.join(named)}. "
            )
            yield Notice(
                words + advice.EVEN_AN_ESTATE, code="estate-uneven", member_id=member_id
            )
