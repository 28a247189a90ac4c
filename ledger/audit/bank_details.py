"""The bank details that have changed since an approver last saw them."""

from ledger.audit import approvals
from ledger.errors import quoted
from ledger.events.event import RETRACT, Event
from ledger.facts import KINDS, WITH_PERSONAL_DATA
from ledger.history.bank_accounts import accounts
from ledger.store.log import E, Log, batches
from ledger.wording import count

_LISTED = 50


def changed_details(log: Log) -> tuple[list[str], frozenset[str]]:
    """Lines for the approver, with changed accounts before new ones, and who recorded them."""
    since = approvals.details_approved(log) or 0
    listed: dict[bool, list[str]] = {True: [], False: []}
    number, authors = 0, set()
    for events in batches(log.standing(WITH_PERSONAL_DATA, E.seq + 0 > since)):
        for event, account in zip(events, accounts(log, events), strict=True):
            then = list(log.standing([event.kind], E.key == event.key, as_of=since)) if event.replaces else []
            if account.iban and (old := accounts(log, then)) != [account]:
                number += 1
                authors |= {version.operator for version in _versions(log, event, since)}
                if len(lines := listed[bool(old)]) < _LISTED:
                    was = f", was {quoted(old[0].name or '')} {old[0].iban or 'with no IBAN'}" if old else ""
                    lines.append(
                        f"  {KINDS[event.kind].singular} {quoted(event.key)}: {quoted(account.name or '')} "
                        f"{account.iban}{was}; by {quoted(event.operator)}"
                    )
    lines = [*listed[True], *listed[False]]
    more = [f"  ... and {number - len(lines):,} more: see `tontine list members`."] * (number > len(lines))
    heading = [f"New or changed since the last approval: {count(number, 'bank account')}"] * bool(number)
    return [*heading, *lines, *more], frozenset(authors)


def _versions(log: Log, event: Event, since: int) -> list[Event]:
    """A later change by someone else must not hide who changed the account."""
    if not event.replaces:
        return [event]
    return list(log.where(E.kind == event.kind, E.key == event.key, E.seq + 0 > since, E.action != RETRACT))
