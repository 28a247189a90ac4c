"""What to run when a statement, a letter or an explanation cannot be made."""

COPY_TEMPLATES = "`tontine templates DIR` writes the ones that can be replaced."
REPLAY = "Run `tontine audit replay`."
