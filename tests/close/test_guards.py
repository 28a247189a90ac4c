"""The checks that stand between a fault in the code and the books. Each test puts such a fault in."""

from dataclasses import replace

from ledger.close import restatement, rulebook, steps
from ledger.close.columns import TONTINE


def instead_of_fees(monkeypatch, step):
    rules = rulebook.RULEBOOK[version := rulebook.latest_version()]
    changed = tuple(step if one is steps.charge_fees else one for one in rules.steps)
    monkeypatch.setitem(rulebook.RULEBOOK, version, replace(rules, steps=changed))


def test_a_close_that_makes_a_penny_is_never_stored(tontine, monkeypatch):
    tontine.paying()
    instead_of_fees(
        monkeypatch,
        lambda work: work.post(TONTINE, "longevity_credit", work.pooled * 1),
    )
    assert "credits and forfeits do not cancel" in tontine.refused("close")
    assert len(tontine.rows("closes")) == 1


def test_a_restatement_must_first_reproduce_the_books(tontine, monkeypatch):
    tontine.paying(terms='fee = "1%"')("close")
    tontine("record death --member B --date 2024-01-10")
    monkeypatch.setattr(
        restatement, "run_close", lambda *given: without_fees(monkeypatch, *given)
    )
    assert "do not lead to the booked balances" in tontine.refused("close")


def without_fees(monkeypatch, *given):
    with monkeypatch.context() as patch:
        instead_of_fees(patch, lambda work: None)
        return rulebook.run_close(*given)
