"""Who receives an estate."""

from ledger.advice import facts as advice
from ledger.errors import Notice
from ledger.facts.payees import PAYEES, Payee
from ledger.operations.changes import Batch, lines
from ledger.operations.checks import on_record


@on_record(PAYEES)
def of_the_dead(batch: Batch[Payee]) -> None:
    died = batch.present.known.roster.died
    if alive := [change.line for change, place in batch.each() if not died[place]]:
        words = (
            f"The member is not recorded as dead: {lines(alive)}. A payee gets only the estate. "
            f"{advice.CHANGE_OWN_ACCOUNT}"
        )
        batch.warnings.append(Notice(words, code="payee-of-living", lines=alive))
