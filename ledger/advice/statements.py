"""What to run when a statement, a letter or an explanation cannot be made, or is due."""

from datetime import date

COPY_TEMPLATES = "`tontine templates DIR` writes the ones that can be replaced."
NOT_RECORDED_AS_ASKED = (
    "This is only a copy: it does not start the time to answer. "
    "`tontine letters proof-of-life` does."
)


def write_letters(kind: str) -> str:
    return f"tontine letters {kind} --format pdf --output DIR"


def write_statements(year: int) -> str:
    return f"tontine statements --year {year} --format pdf --output DIR"


def state_past_retraction(first: date | None) -> str:
    since = f" --from {first}" if first else ""
    return (
        "Send one that ends at a close made since the retraction: "
        f"`tontine statement MEMBER{since} --output FILE` ends at the latest close."
    )
