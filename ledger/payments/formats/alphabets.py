"""Names, spelt in the characters that a scheme carries."""

import re
from dataclasses import dataclass
from functools import cached_property

from anyascii import anyascii

_LETTER = re.compile("[A-Za-z0-9]")
_PLAIN_WORDS = re.compile("[A-Za-z0-9]+(?: [A-Za-z0-9]+)*")
_APOSTROPHES = re.compile("['`]")


@dataclass(frozen=True)
class Alphabet:
    """Letters, digits, the space and some marks."""

    marks: str
    capitals: bool = True

    def fit(self, text: str, width: int) -> str:
        """Cut last, as transliteration changes lengths. It is empty if nothing can be spelt."""
        if not text.isascii():
            text = anyascii(text)
        if self.capitals:
            text = text.upper()
        if _PLAIN_WORDS.fullmatch(text):  # most names, and much quicker
            return text[:width].rstrip()
        if "'" not in self.marks:
            text = _APOSTROPHES.sub("", text)  # O'Brien is one word
        if "&" not in self.marks:
            text = text.replace("&", "+")
        return self._foreign.sub(" ", text).strip()[:width].rstrip()

    def spells(self, text: str) -> bool:
        """Whether any letter or digit would be left."""
        return bool(_LETTER.search(text) or _LETTER.search(anyascii(text)))

    @cached_property
    def _foreign(self) -> re.Pattern[str]:
        return re.compile(f"[^A-Za-z0-9{re.escape(self.marks)}]+")


BACS = Alphabet(".&/-")
ABA = Alphabet("+-@$!%&()*./#=:;?,'[]_^", capitals=False)
SEPA = Alphabet("/-?:().,'+", capitals=False)
PLAIN = Alphabet(
    ".,&/-'()"
)  # for NACHA and CPA-005, whose banks differ on the rest of ASCII
