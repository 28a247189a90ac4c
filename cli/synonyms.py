"""Other names for an option, so that the name learnt on one command works on the next."""

from collections.abc import Callable

import click

SYNONYMS = (
    ("close", "at"),
    ("to", "through"),
    ("member", "member-id"),
    ("output", "out"),
    ("up-to", "most"),
    ("birth-date", "date-of-birth"),
    ("bank-code", "sort-code", "routing-number", "bsb"),
)


def speller(command: click.Command) -> Callable[[str], str]:
    """Gives the command's own name for a word. A synonym that it declares keeps its own meaning."""
    own = {
        flag.removeprefix("--")
        for param in command.params
        for flag in param.opts
        if flag.startswith("--")
    }
    meant = {
        other: name
        for names in SYNONYMS
        for name in names
        if name in own
        for other in names
        if other not in own
    }
    if "date" in own:
        meant.pop("at", None)  # it could as well mean the day of payment
    return lambda word: meant.get(word, word)
