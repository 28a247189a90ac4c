"""What a fact was before it was superseded or retracted."""

from typing import NamedTuple

from ledger.currency import Currency
from ledger.events.event import RETRACT, Event
from ledger.facts import KINDS, Field
from ledger.facts.fields import Stored
from ledger.facts.values import as_text, shown
from ledger.history.personal import with_personal
from ledger.store.log import Log


class Difference(NamedTuple):
    """The fields that changed, as they were and as they became. Personal ones are named, but not shown."""

    was: str | None = None
    now: str | None = None


def difference(log: Log, money: Currency, event: Event) -> Difference:
    """Nothing for a first version, or for what is no fact."""
    if event.kind not in KINDS or (earlier := log.event(event.replaces or 0)) is None:
        return Difference()
    kind = KINDS[event.kind]
    if RETRACT in (earlier.action, event.action):
        fact = kind.read(earlier if event.action == RETRACT else event)
        given = [
            field for field in kind.fields if kind.value(fact, field.name) is not None
        ]
        whole = "; ".join(
            _worded(field, kind.value(fact, field.name), money) for field in given
        )
        return (
            Difference(whole, "retracted")
            if event.action == RETRACT
            else Difference("retracted", whole)
        )
    old, new = with_personal(log, kind, [earlier, event])
    changed = [
        field
        for field in kind.fields
        if kind.value(old, field.name) != kind.value(new, field.name)
    ]
    was, now = (
        "; ".join(
            _worded(field, kind.value(fact, field.name), money) for field in changed
        )
        or None
        for fact in (old, new)
    )
    return Difference(was, now)


def _worded(field: Field, value: Stored, money: Currency) -> str:
    if value is None:
        return f"{field.name} blank"
    if field.personal:
        return f"{field.name} (personal)"
    return f"{field.name} {as_text(shown(field, value, money))}"
