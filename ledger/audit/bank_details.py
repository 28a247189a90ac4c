"""The bank details that have changed since an approver last saw them."""

from decimal import Decimal

from ledger.advice import payments as advice
from ledger.audit import approvals
from ledger.currency import percent
from ledger.errors import quoted
from ledger.events.event import RETRACT, Event
from ledger.facts import KINDS
from ledger.history.bank_accounts import WITH_ACCOUNTS, Holder, as_it_stood, holders
from ledger.store.log import E, Log, batches
from ledger.wording import count

_LISTED = 50


def changed_details(log: Log) -> tuple[list[str], frozenset[str]]:
    """Lines for the approver, with changed accounts before new ones, and who recorded them."""
    since = approvals.details_approved(log) or 0
    changed: list[str] = []
    new: list[str] = []
    number, authors = 0, set()
    for events in batches(log.standing(WITH_ACCOUNTS, E.seq + 0 > since)):
        for event, holder in zip(events, holders(log, events), strict=True):
            old = as_it_stood(log, holder, since) if event.replaces else None
            if not holder.account.number or (old and old.pays_as(holder)):
                continue
            number += 1
            authors |= {version.operator for version in _versions(log, event, since)}
            if len(listed := changed if old else new) < _LISTED:
                was = f", was {_described(old)}" if old else ""
                listed.append(
                    f"  {KINDS[event.kind].singular} {quoted(event.values['member_id'])}: "
                    f"{_described(holder)}{was}; by {quoted(event.operator)}"
                )
    lines = [*changed, *new]
    if number > len(lines):
        lines.append(f"  ... and {number - len(lines):,} more: {advice.SEE_MEMBERS}")
    if number:
        lines.insert(
            0,
            f"New or changed since the last approval: {count(number, 'bank account')}",
        )
    return lines, frozenset(authors)


def _described(holder: Holder) -> str:
    account = holder.account
    share = f" ({percent(Decimal(holder.share))})" if holder.share else ""
    return f"{quoted(account.name or '')} {account.number or 'with no account'}{share}"


def _versions(log: Log, event: Event, since: int) -> list[Event]:
    """A later change by someone else must not hide who changed the account."""
    if not event.replaces:
        return [event]
    return list(
        log.where(
            E.kind == event.kind,
            E.key == event.key,
            E.seq + 0 > since,
            E.action != RETRACT,
        )
    )
