"""Names, spelt in the characters that a scheme carries."""

import re
from dataclasses import dataclass

from anyascii import anyascii

_APOSTROPHES = re.compile("['`]")


@dataclass(frozen=True)
class Alphabet:
    """Letters, digits, the space and some marks."""

    marks: str
    capitals: bool = True

    def fit(self, text: str, width: int) -> str:
        """Cut last, as transliteration changes lengths. It is empty if nothing can be spelt."""
        text = anyascii(text)
        if self.capitals:
            text = text.upper()
        if "'" not in self.marks:
            text = _APOSTROPHES.sub("", text)  # O'Brien is one word
        if "&" not in self.marks:
            text = text.replace("&", "+")
        words = re.split(f"[^A-Za-z0-9{re.escape(self.marks)}]+", text)
        return " ".join(filter(None, words))[:width].rstrip()


BACS = Alphabet(".&/-")
ABA = Alphabet("+-@$!%&()*./#=:;?,'[]_^", capitals=False)
SEPA = Alphabet("/-?:().,'+", capitals=False)
PLAIN = Alphabet(".,&/-'()")  # for NACHA and CPA-005, whose banks differ on the rest of ASCII
