"""A reader's low, middle and high future income, from a saved projection."""

from ledger.actuarial import outlook as kinds
from ledger.actuarial.outlook import Outlook, Prospect
from ledger.close.columns import (
    COVER_LEFT,
    DEAD,
    HELD_BACK,
    MEMBER_DEAD,
    PAY_FORGONE,
    PLEDGED,
    SPOUSE_DEAD,
)
from ledger.close.period import LEVEL
from ledger.mortality.factors import WHOLE
from ledger.statements.dossier import Dossier, Scope


def prospects_of(scope: Scope, dossier: Dossier, outlook: Outlook) -> list[Prospect]:
    """They start from the level income, which a steady one will move to."""

    def last(column: str) -> int:
        return int(dossier.history[column][-1])

    if last(DEAD) or dossier.income != LEVEL:
        return []
    level, life, covers = (
        last(HELD_BACK) - int(dossier.history.movement("income")[-1]),
        dossier.life,
        0,
    )
    if last(MEMBER_DEAD) and dossier.spouse_life and dossier.spouse_share:
        life = dossier.spouse_life
        # The full income is drawn only until the guarantee ends.
        if not last(PAY_FORGONE):
            level = round(level * dossier.spouse_share)
    elif dossier.spouse_share and not last(SPOUSE_DEAD):
        covers += kinds.SPOUSE
    if last(COVER_LEFT):
        covers += kinds.MONEY_BACK if dossier.money_back else kinds.GUARANTEE
    if last(PLEDGED):
        covers += kinds.HOUSE
    age = (scope.pool.calendar.month_after(scope.closes[-1]) - life.birth_month) // 12
    return outlook.prospects(age, life.female, dossier.share / WHOLE, level, covers)
