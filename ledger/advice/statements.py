"""What to run when a statement, a letter or an explanation cannot be made."""

COPY_TEMPLATES = "`tontine templates DIR` writes the ones that can be replaced."
REPLAY = "Run `tontine audit replay`."
NOT_RECORDED_AS_ASKED = (
    "This is only a copy: it does not start the time to answer. "
    "`tontine letters proof-of-life` does."
)
