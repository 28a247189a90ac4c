"""A statement's wording: the package's own, under whatever the pool has put in its place."""

import re
import tomllib
from collections.abc import Mapping
from functools import lru_cache

from ledger.close.movements import BY_NAME
from ledger.errors import Refused, did_you_mean, quoted
from ledger.facts import KINDS
from ledger.pages.style import Style, packaged

_FILE = "words.toml"
_NAME = re.compile(r"\{(\w+)\}")


class Words:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts

    def __call__(self, key: str, /, **figures: str) -> str:
        return _NAME.sub(lambda found: figures[found[1]], self._texts[key]) if figures else self._texts[key]

    def movement(self, name: str) -> str:
        """One with no words of its own has the label that it was declared with."""
        return self._texts.get(f"line.{name}") or BY_NAME[name].label

    def cause(self, name: str) -> str:
        """Of a change in income."""
        return self._texts.get(f"income.{name}") or name.capitalize()

    def reason(self, key: str) -> str:
        """For a correction. A kind of fact may bring its own words."""
        declared = (kind.correction for kind in KINDS.values() if kind.correction)
        words = next((one.words for one in declared if one.key == key), {})
        own = self._texts.get(f"reason.{key}") or words.get(self("letter.language"))
        return own or self("reason.details")

    def has(self, key: str) -> bool:
        return key in self._texts


def words_of(style: Style) -> Words:
    return _words(style.templates.get(_FILE, ""))


@lru_cache(4)
def _words(replacement: str) -> Words:
    own, faults = _flat(packaged(_FILE)), []
    try:
        given = _flat(replacement)
    except tomllib.TOMLDecodeError as error:
        raise Refused(f"{_FILE} is not valid TOML: {error}.", code="words-not-toml", file=_FILE) from None
    for key, text in given.items():
        if key not in own:
            faults.append(f"{quoted(key)} is not one of a statement's texts.{did_you_mean(key, own)}")
        elif not isinstance(text, str) or not text.strip():
            faults.append(f"{key} must be text in quotes, and not blank.")
        elif key == "letter.language" and not re.fullmatch("[a-z]{2,3}(-[A-Za-z0-9]+)*", text):
            faults.append(f'{key} must be a language code, such as "de" or "pt-BR".')
        elif unknown := set(_NAME.findall(text)) - set(names := _NAME.findall(str(own[key]))):
            offered = ", ".join(f"{{{name}}}" for name in names) or "no figures"
            faults.append(f"{key} has {{{min(unknown)}}}, but can use {offered}.")
    if faults:
        raise Refused(
            "\n".join(f"{_FILE}: {fault}" for fault in faults),
            code="words-invalid",
            file=_FILE,
            faults=faults,
        )
    return Words({key: str(text) for key, text in (own | given).items()})


def _flat(source: str) -> dict[str, object]:
    flat: dict[str, object] = {}
    for section, texts in tomllib.loads(source).items():
        flat |= (
            {f"{section}.{k}": v for k, v in texts.items()} if isinstance(texts, dict) else {section: texts}
        )
    return flat
