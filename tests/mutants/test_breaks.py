"""`make mutants` is too slow to run with every change, so this keeps its breaks from going stale."""

from tests.mutants.__main__ import misfit
from tests.mutants.breaks import BREAKS


def test_every_break_can_still_be_made():
    faults = [misfit(name, one) for (name, _), some in BREAKS.items() for one in some]
    assert [fault for fault in faults if fault] == []
