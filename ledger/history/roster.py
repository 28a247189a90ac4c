"""The members and their deaths, folded from events."""

from collections.abc import Iterable, Sequence

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.close.columns import NOTHING, Columns
from ledger.close.period import Members, Roster
from ledger.events.event import RETRACT, Event, values_of
from ledger.facts import DEATHS, MEMBERS
from ledger.history import fact_columns
from ledger.history.timeline import Timeline
from ledger.store.log import batches

NOBODY = Roster(Members(NOTHING), zeros(0))
ENROLLING = (MEMBERS.name,)
KINDS = (*ENROLLING, DEATHS.name)


def fold(roster: Roster, events: Iterable[Event], timeline: Timeline) -> Roster:
    """The roster after more events, given in order."""
    enrolments, deaths = [], {}
    for batch in batches(events):
        for event in batch:
            if event.kind == DEATHS.name:
                deaths[event.member] = (
                    0 if event.action == RETRACT else fact_columns.ordinal(event.date or "")
                )
        # Only a member's last version counts.
        if latest := {event.member: event for event in batch if event.kind == MEMBERS.name}:
            places = np.array(list(latest), np.int64)
            enrolments.append((places, _enrolments(list(latest.values()), timeline)))

    members = roster.members
    if enrolments:
        size = max(roster.size, *(int(places.max()) + 1 for places, _ in enrolments))
        widened = members.columns.widened(size)
        arrays = {name: widened[name].copy() for name in enrolments[0][1]}
        for places, values in enrolments:
            for name, array in arrays.items():
                array[places] = values[name]
        members = Members(Columns.of(size, arrays))
    died = np.concatenate([roster.died, zeros(members.columns.size - roster.size)])
    died[np.array(list(deaths), np.int64)] = list(deaths.values())
    return Roster(members, died)


def _enrolments(events: Sequence[Event], timeline: Timeline) -> dict[str, Ints]:
    payloads = values_of(events)
    columns = fact_columns.life_columns(payloads) | fact_columns.choice_columns(payloads, timeline.codes)
    columns["enrolled"] = np.array([event.action != RETRACT for event in events], np.int64)
    enrolled_under = fact_columns.column(payloads, "terms", int)
    for seq in np.unique(enrolled_under).tolist():
        terms = timeline.by_id(seq).terms
        for choice, default in (
            ("tontine_share", fact_columns.share_code(terms.tontine_share)),
            ("income", fact_columns.word_or_number(terms.income)),
            ("fund", timeline.codes[terms.fund]),
        ):
            columns[choice][(enrolled_under == seq) & (columns[choice] == 0)] = default
    return columns


def enrolment_differs(one: Roster, other: Roster) -> Flags:
    change = one.members.columns - other.members.columns
    differs = np.zeros(change.size, np.bool_)
    for array in change.arrays.values():
        differs |= array != 0
    return differs


def to_columns(roster: Roster) -> Columns:
    return Columns.of(roster.size, {**roster.members.columns.arrays, "died": roster.died})


def from_columns(columns: Columns) -> Roster:
    return Roster(Members(columns.only(set(columns.arrays) - {"died"})), columns["died"])
