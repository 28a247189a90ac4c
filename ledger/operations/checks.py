"""What the ledger requires of each kind of fact, so that no close fails on one later."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date
from functools import cache, lru_cache

from ledger import facts
from ledger.currency import MAX_AMOUNT
from ledger.errors import did_you_mean, quoted
from ledger.events import kinds
from ledger.events.event import Payload
from ledger.history import fact_columns
from ledger.history.timeline import Timeline
from ledger.operations.changes import Batch, Change, lines
from ledger.operations.eligibility import first_money, too_young
from ledger.periods import birth_month
from ledger.sharing import RULES
from ledger.store.log import E, batches

_day = date.fromisoformat


def check(batch: Batch) -> None:
    if batch.kind is not facts.MEMBERS and "member_id" in batch.kind.names:
        _known_members(batch)
    for one in _CHECKS.get(batch.kind.name, ()):
        one(batch)


def _known_members(batch: Batch) -> None:
    present = batch.present
    enrolled, born = (present.known.roster.members.columns[name] for name in ("enrolled", "born"))
    places = present.log.places({change.values["member_id"]: None for change in batch.changes})
    batch.places = {member_id: place for member_id, place in places.items() if enrolled[place]}
    for change in batch.changes:
        if (place := batch.places.get(member_id := change.values["member_id"])) is None:
            batch.refuse(
                change, "member_id", "not enrolled", f"is not enrolled.{present.lookalikes.hint(member_id)}"
            )
        elif "date" in change.values and _day(change.values["date"]).toordinal() < born[place]:
            remedy = f"is before the member's birth on {date.fromordinal(born[place])}. Correct one of them."
            batch.refuse(change, "date", "before birth", remedy)


def _members(batch: Batch) -> None:
    present = batch.present
    batch.places = {c.key: c.previous.member or 0 for c in batch.changes if c.previous}
    joined = first_money(present, batch.places.values(), standing=False)
    died = present.known.roster.died if batch.places else None
    upcoming = cache(present.timeline.from_close)
    youth = cache(lambda close, *life: too_young(present.timeline, close, *life))
    for change in batch.changes:
        values, born = change.values, _day(change.values["birth_date"])
        place = batch.places.get(change.key)
        since = min(joined.get(place, present.next_close), present.next_close)
        if born > present.today or born.year < 1800:
            batch.refuse(
                change, "birth_date", "impossible birth date", "is after today or before 1800. Correct it."
            )
        elif died is not None and place is not None and 0 < died[place] < born.toordinal():
            batch.refuse(
                change, "birth_date", "born after death", "is after the member's death. Correct one of them."
            )
        elif "sex" not in values and any(pool.basis.needs_sex for _, pool in upcoming(since)):
            batch.refuse(change, "sex", "no sex", "is needed, as the basis differs by sex. Give M or F.")
        elif why := youth(since, birth_month(born), values.get("sex") == "F", values.get("age_rating", 0)):
            batch.refuse(
                change, "birth_date", "too young", f"{why} Check the date, or enrol them when old enough."
            )
        _choices(batch, change, present.next_close)


def _choices(batch: Batch, change: Change, close: int) -> None:
    """The funds and income that a member states, under the terms from a close onwards."""
    values, old = change.values, change.supersedes.values if change.supersedes else {}
    for name in ("fund", "bequest_fund", "income"):
        stated = name in values and values[name] != old.get(name)
        if stated and (fault := _choice_fault(batch.present.timeline, close, name, values[name])):
            batch.refuse(change, name, f"{name} not offered", fault)


@lru_cache(maxsize=256)
def _choice_fault(timeline: Timeline, close: int, name: str, value: str | int) -> str | None:
    terms = timeline.from_close(close)
    rule, common = terms[0][1].rule, {"income": "level", "fund": terms[0][1].terms.fund}.get(name)
    if common and RULES[rule].collective:
        fault = f'is not offered under rule = "{rule}", where it is {quoted(common)} for all. Leave it blank.'
        return None if value == common else fault
    for at, pool in terms:
        if name != "income" and value not in pool.holdings:
            since = f" from {timeline.calendar.date(at)}" if at > close else ""
            offered = f"{', '.join(pool.holdings)}.{did_you_mean(str(value), pool.holdings)}"
            return f"is not one of the pool's funds or mixes{since}: {offered}"
    return None


def _contributions(batch: Batch) -> None:
    present, lives = batch.present, batch.present.known.roster.members.lives
    rebalance, cohorts = present.pool.terms.rebalance, lives.cohorts
    dealing = cache(lambda day: present.calendar.dealing(_day(day)))

    @cache
    def youth(close: int, at: int) -> str | None:
        life = int(cohorts.birth_month[at]), bool(cohorts.female[at]), int(cohorts.rating[at])
        return too_young(present.timeline, close, *life)

    sexes = present.known.roster.members.columns["sex"]
    for change, place in batch.each():
        if rebalance and "account" in change.values:
            remedy = "cannot be named in a pool with rebalance, which would undo it. Leave account blank."
            batch.refuse(change, "account", "account with rebalance", remedy)
        # From the next close on, enrolment has seen to both of these.
        if (close := dealing(change.values["date"])) < present.next_close:
            if not sexes[place] and any(
                pool.basis.needs_sex for _, pool in present.timeline.from_close(close)
            ):
                batch.refuse(
                    change,
                    "date",
                    "no sex",
                    "falls under a basis that differs by sex. Record the member's first.",
                )
            elif why := youth(close, int(lives.cohort[place])):
                batch.refuse(change, "date", "too young", f"{why} Check the date.")
    if batch.changes and sum(change.values["amount"] for change in batch.changes) > 10 * MAX_AMOUNT:
        largest = max(batch.changes, key=lambda change: change.values["amount"])
        batch.refuse(
            largest, "amount", "too large", "takes the file past 10^17 minor units. Check the amounts."
        )


def _alike(batch: Batch) -> None:
    """Two payments of one amount by a member on one day both count, but are often one entered twice."""

    def look(values: Payload) -> tuple[str, str, int | str]:
        return values["member_id"], values["date"], values["amount"]

    new = [change for change in batch.changes if not change.supersedes]
    seen = Counter(look(change.values) for change in new)
    days = sorted({change.values["date"] for change in new})
    if days and batch.present.log.holds(E.kind == batch.kind.name, E.date.between(days[0], days[-1])):
        for places in batches(batch.places.values()):
            recorded = batch.present.log.standing([batch.kind.name], E.member.in_(places))
            seen.update(look(event.values) for event in recorded)
    if twins := [change.line for change in new if seen[look(change.values)] > 1]:
        batch.warnings.append(
            f"Another {batch.kind.singular} has the same member, date and amount as {lines(twins)}. "
            "Each counts; retract one if it was entered twice."
        )


def _cancellations(batch: Batch) -> None:
    for change in batch.changes:
        if change.previous and kinds.CANCELS in change.previous.values:
            remedy = (
                "records a cancelled payment, and cannot be changed. Give this repayment another reference."
            )
            batch.refuse(change, "reference", "a cancelled payment", remedy)


def _ahead(batch: Batch) -> None:
    today = batch.present.today.isoformat()
    if ahead := [change.line for change in batch.changes if change.values["date"] > today]:
        batch.warnings.append(
            f"Dated after today, and so left until the close that deals it: {lines(ahead)}."
        )


def _deaths(batch: Batch) -> None:
    for change in batch.changes:
        if _day(change.values["date"]) > batch.present.today:
            batch.refuse(change, "date", "after today", f"is after today, {batch.present.today}. Correct it.")


def _payees(batch: Batch) -> None:
    died = batch.present.known.roster.died
    if alive := [change.line for change, place in batch.each() if not died[place]]:
        batch.warnings.append(
            f"The member is not recorded as dead: {lines(alive)}. A payee gets only the estate. "
            "To change a member's own account, use `tontine record member --restate`."
        )


def _elections(batch: Batch) -> None:
    for change in batch.changes:
        if change.values.keys() <= {"member_id", "date"}:
            remedy = "elects nothing. Give a tontine_share, income, fund or bequest_fund."
            batch.refuse(change, "member_id", "empty election", remedy)
        _choices(batch, change, batch.present.calendar.dealing(_day(change.values["date"])))


def _lowered_shares(batch: Batch) -> None:
    """Refuses now what the recorded facts show that a close would decline."""
    present, terms = batch.present, batch.present.pool.terms
    if not terms.rebalance:
        return
    elected: dict[int | None, dict[str, tuple[Payload, Change | None]]] = defaultdict(dict)
    for places in batches(batch.places.values()):
        for event in present.log.standing([batch.kind.name], E.member.in_(places)):
            elected[event.member][event.date or ""] = event.values, None
    for row, place in batch.each():
        elected[place][row.values["date"]] = row.values, row
    shares, waiting = (
        present.known.roster.members.columns["tontine_share"],
        present.calendar.periods(terms.waiting_months),
    )
    for member, joined in first_money(present, batch.places.values(), standing=True).items():
        share = int(shares[member or 0])
        for day, (values, change) in sorted(elected[member].items()):
            wanted = fact_columns.share_code(values["tontine_share"]) if "tontine_share" in values else share
            if wanted >= share or present.calendar.dealing(_day(day)) <= joined + waiting:
                share = wanted
            elif change:
                remedy = "would lower the share of a member who is committed by then. It can only be raised."
                batch.refuse(change, "tontine_share", "lowers a committed share", remedy)


def _funds(batch: Batch) -> None:
    funds = batch.present.timeline.funds
    for change in batch.changes:
        if (fund := change.values["fund"]) not in funds:
            remedy = f"is not one of the pool's funds: {', '.join(funds)}.{did_you_mean(fund, funds)}"
            mixed = " A mix takes its return from its funds." * (fund in batch.present.timeline.codes)
            batch.refuse(change, "fund", "unknown fund", remedy + mixed)


def _return_dates(batch: Batch) -> None:
    calendar = batch.present.calendar
    for change in batch.changes:
        if (close := calendar.date(calendar.dealing(day := _day(change.values["date"])))) != day:
            remedy = (
                f"is not the date of a close. A return is for the period that ends at one, such as {close}."
            )
            batch.refuse(change, "date", "not a close", remedy)


_CHECKS: dict[str, tuple[Callable[[Batch], None], ...]] = {
    facts.MEMBERS.name: (_members,),
    facts.CONTRIBUTIONS.name: (_contributions, _alike, _ahead),
    facts.WITHDRAWALS.name: (_alike, _ahead),
    facts.REPAYMENTS.name: (_cancellations, _alike, _ahead),
    facts.WRITE_OFFS.name: (_alike, _ahead),
    facts.DEATHS.name: (_deaths,),
    facts.ELECTIONS.name: (_elections, _lowered_shares),
    facts.PAYEES.name: (_payees,),
    facts.PRICES.name: (_funds, _ahead),
    facts.RETURNS.name: (_funds, _return_dates, _ahead),
}
