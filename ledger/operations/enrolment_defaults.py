"""Members who were enrolled under terms that are then withdrawn or replaced.

A member's blank choices are the defaults of the terms that they were enrolled under. If no close ever
used those terms, they never were the pool's, and such members take the ones that stand.
"""

from dataclasses import replace

from ledger.advice import terms as advice
from ledger.errors import Notice, quoted
from ledger.events.event import SUPERSEDE, Draft, Event
from ledger.facts import MEMBERS
from ledger.history.personal import with_personal
from ledger.history.present import Present
from ledger.history.timeline import Timeline
from ledger.store.log import E
from ledger.wording import some_of

_DEFAULTED = ("tontine_share", "income", "fund")


def follow_standing_terms(
    present: Present, gone: Event, close: int, reason: str
) -> list[Notice]:
    """After terms that governed from a close have been retracted or superseded."""
    log, timeline = present.log, Timeline.read(present.log)
    standing = timeline.at(close).terms
    # For each version of the amendment, the defaults in which it differs.
    differing = {
        event.seq: [
            choice
            for choice in _DEFAULTED
            if getattr(timeline.by_id(event.seq).terms, choice)
            != getattr(standing, choice)
        ]
        for event in timeline.events
        if event.key == gone.key
    }
    later = (
        list(log.standing([MEMBERS.name], E.seq > min(differing)))
        if any(differing.values())
        else []
    )
    touched = [
        (event, member)
        for event, member in zip(later, with_personal(log, MEMBERS, later), strict=True)
        if any(
            getattr(member, choice) is None
            for choice in differing.get(member.terms or 0, ())
        )
    ]
    if not touched:
        return []
    member_ids = [member.member_id for _, member in touched]
    named = some_of(list(map(quoted, member_ids)))
    if close < present.next_close:
        return [
            Notice(
                advice.restate_choices(named),
                code="withdrawn-defaults-kept",
                members=member_ids,
            )
        ]
    drafts = []
    for event, member in touched:
        payload = MEMBERS.payload(replace(member, terms=timeline.event_at(close).seq))
        personal = {
            name: payload.pop(name) for name in MEMBERS.personal if name in payload
        }
        drafts.append(
            Draft(
                MEMBERS.name,
                event.key,
                payload,
                event.member,
                action=SUPERSEDE,
                replaces=event.seq,
                reason=reason,
                version=MEMBERS.version,
                personal=personal,
            )
        )
    log.append(drafts)
    words = (
        f"Enrolled under those terms, which no close has used: {named}. "
        "The choices that they left blank are now the defaults of the terms that stand."
    )
    return [Notice(words, code="withdrawn-defaults-replaced", members=member_ids)]
