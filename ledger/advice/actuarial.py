"""What the actuary's tools tell their user to run."""

from datetime import date
from pathlib import Path

SEE_CLOSES = "`tontine closes` lists those that have."
PROJECT_THIS_LEDGER = "Run `tontine project --save FILE` on this one."
SAVE_A_PROJECTION = "Make one with `tontine project --save FILE`."
SEE_RISK = "`tontine risk` gives the expected gains under each rule, in any pool."
SAVE_A_MODEL = "`tontine mortality fit --save` writes one."


def project_from(close: date) -> str:
    return f"Run `tontine project --at {close} --save FILE`."


def project_with(model: Path) -> str:
    return f"Project with it by `tontine project --mortality {model}`."
