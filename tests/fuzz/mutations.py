"""Ways to spoil a file: its bytes, its lines, its fields and its numbers."""

import io
import re
import zipfile

NUMBERS = [
    text.encode()
    for text in (
        *("", "0", "-0", "-1", "1", "00", "0.001", "1,5", "1/0", "150", "999", "65536"),
        *(
            "1e999999",
            "1e-999999",
            "1e9999999999999999999",
            "1e308",
            "1e30",
            "0e999999",
        ),
        *("NaN", "nan", "sNaN", "inf", "-Infinity", "0x10", "1_0", "100%", "-100%"),
        *("9" * 18, "9" * 19, "9" * 30, "9" * 400, "9" * 5000, "0." + "0" * 400 + "1"),
        *("²", "٣", "１２", "½", "①", "0000", "0001", "9999", "10000"),
    )
]
DATES = [
    text.encode()
    for text in (
        *("0000-00-00", "0001-01-01", "9999-12-31", "2023-02-29", "1899-12-30"),
        *("01/01/0001", "31/12/9999", "00010101", "99991231", "000000", "991231"),
        *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00", "2024-W01-1"),
    )
]
PIECES = [
    *(
        bytes([byte])
        for byte in b"\0\n\r\t\x0c\x1a\x1b\"',;|:/\\.-+%*?& ([{)]}=<>\xff\xc3"
    ),
    *(text.encode() for text in ("\ufeff", "\xa0", "\u2028", "ß", "İ", "€", "😀")),
    *(b"Total", b"true", b"null", b"[]", b"{}", b'""', b"\\ud800", b"\\u0000"),
    *(b"&#0;", b"<a>", b"<!--", b"<![", b"{a=", b"a."),
]
# Unlike a field, a token stops at anything that could be a format's own punctuation.
_NUMBER = rb"\d+(?:\.\d+)?"
_DATE = rb"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|2024\d{4}|24\d{4}"
_FIELD = rb"[^,;\t\r\n<>=\"]+"
_TOKEN = rb"[\w.%-]+|\"[^\"\n]*\""
_LINE = rb"[^\n]*\n|[^\n]+"
_ELEMENT = rb"<([\w:]+)[^<>]*>.*?</\1>"


def mutated(data, chance):
    """Mostly one fault, so that the reader gets far enough to meet it."""
    if data.startswith(b"PK\3\4") and chance.random() < 0.7:
        return _within_zip(data, chance)
    for _ in range(chance.choice((1, 1, 1, 2, 2, 4))):
        data = chance.choice(_WAYS)(data, chance)
    return data


def _within_zip(data, chance):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(copy := io.BytesIO(), "w") as new,
    ):
        chosen = chance.choice(old.namelist())
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, mutated(content, chance) if name == chosen else content)
    return copy.getvalue()


def _span(pattern, data, chance):
    """Of one match; or an empty one anywhere."""
    start = chance.randint(0, len(data))
    finder = re.compile(pattern, re.DOTALL)
    if pattern is _ELEMENT:  # these nest, so a list of matches has only the outermost
        match = finder.search(data, start, start + 2000)
        return match.span() if match else (start, start)
    return chance.choice([m.span() for m in finder.finditer(data)] or [(start, start)])


def _replacing(pattern, choices):
    def replace(data, chance):
        start, end = _span(pattern, data, chance)
        new = chance.choice(choices)
        if chance.random() < 0.15 and end > start + 1:
            return data.replace(data[start:end], new)  # totals then still agree
        return data[:start] + new + data[end:]

    return replace


def _overwrite(data, chance):
    """Keeps the places of a format of fixed width."""
    at, _ = _span(rb"[^ ]", data, chance)
    new = chance.choice([bytes([chance.randrange(256)]), *PIECES, *NUMBERS[:12]])
    return data[:at] + new + data[at + len(new) :]


def _flip(data, chance):
    copy = bytearray(data or b" ")
    copy[chance.randrange(len(copy))] ^= 1 << chance.randrange(8)
    return bytes(copy)


def _insert(data, chance):
    at, _ = _span(chance.choice((_TOKEN, _LINE, rb".")), data, chance)
    piece = chance.choice([*PIECES, b"9", b"A", b"1,", b"1 "])
    # Many of one piece give deep nesting, and find a pattern that backtracks.
    return data[:at] + piece * chance.choice((1, 1, 1, 2, 50, 3000)) + data[at:]


def _rearrange(data, chance):
    pattern = chance.choice((_LINE, _LINE, _FIELD, _TOKEN, _ELEMENT))
    (a, b), (c, d) = sorted(_span(pattern, data, chance) for _ in range(2))
    return chance.choice(
        (
            data[:a] + data[b:],
            data[:a] + data[d:],
            data[:b] + data[a:],
            data[:a] + data[c:d] + data[b:],
            data[:a] + data[c:d] + data[b:c] + data[a:b] + data[d:],
        )
    )


def _cut(data, chance):
    at = chance.randint(0, len(data))
    return chance.choice((data[:at], data[:at], data[at:], data * 2, b""))


def _recode(data, chance):
    encoding = chance.choice(("utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp037"))
    return data.decode(errors="replace").encode(encoding, "replace")


_WAYS = [
    *[_replacing(_NUMBER, NUMBERS)] * 4,
    *[_replacing(_DATE, DATES)] * 2,
    *[_replacing(pattern, NUMBERS + DATES + PIECES) for pattern in (_FIELD, _TOKEN)],
    *[_rearrange] * 4,
    *[_insert, _overwrite] * 2,
    *(_flip, _cut, _recode),
]
