"""Finds what each estate's payees have had, over every close."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from ledger.arithmetic import Flags
from ledger.facts import DEATHS
from ledger.history.references import ESTATE
from ledger.register.claims import claims, never_had
from ledger.register.directory import label_of
from ledger.register.plan import follow_the_living, to_share
from ledger.register.plan_facts import Estate, Facts
from ledger.register.register import Register
from ledger.register.rows import DUE, SENT, TO_ESTATE, TO_SPOUSE, Payments


class Estates:
    """As the plan of one `close` sees them."""

    def __init__(self, register: Register, close: int, facts: Facts) -> None:
        self.register, self.close, self.facts = register, close, facts
        self._claims = cache(lambda: claims(register))

    def of(self, place: int) -> Estate:
        register, log = self.register, self.register.log
        had, earlier, put_off = Counter[str](), list[int](), 0
        claimed = {
            (claim.close, claim.row): claim
            for claim in self._claims()
            if claim.place == place
        }
        for close in self._closes(place):
            run = register.run(close, place)
            pinned = self.facts.pinned if close == self.close else ()
            facts = replace(self.facts, close=run.date, pinned=pinned)
            rows = follow_the_living(run.rows.unplanned(run.rows.in_state(*DUE)), facts)
            counted = self._theirs(rows, place)
            cancelled = register.just_cancelled(rows) & rows.of_type(ESTATE)
            put_off += int(rows.amounts[cancelled].sum())
            for whole in to_share(rows, facts).get(place, []):
                counted[whole] = False
                earlier += [int(rows.amounts[whole].sum())] * (close < self.close)
            for at in np.flatnonzero(counted).tolist():
                # One that was paid by hand to several is taken to have gone by their shares.
                if seq := int(rows.person[at] or rows.heir[at]):
                    claim = claimed.get((close, int(rows.keys[at])))
                    back = never_had(run, claim, facts.lives[place]) if claim else 0
                    had[label_of(log.known(seq))] += int(rows.amounts[at]) - back
        return Estate(had, earlier, put_off)

    def _theirs(self, rows: Payments, place: int) -> Flags:
        account = self.facts.lives[place]
        of_spouse: Flags = (rows.life > 0) == (account.last == TO_SPOUSE)
        return rows.to(TO_ESTATE) & rows.in_state(*SENT, *DUE) & of_spouse

    def _closes(self, place: int) -> list[int]:
        """Only what was still due when the death was first recorded can have gone to the estate."""
        register = self.register
        news = next(register.log.events(DEATHS.name, places=[place])).seq
        since = {step.close for step in register.steps if step.seq > news}
        return sorted({*since, *register.due()})
