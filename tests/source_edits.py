"""Changes one place in source code, however the formatter has laid it out."""

import re


def replaced(source, old, new):
    """Gives nothing unless `old` is there once, but for spacing and trailing commas."""
    if source.count(old) == 1:
        return source.replace(old, new)
    tokens = re.findall(r"\w+|\S", re.sub(r",\s*(?=[)\]}])", "", old))
    parts = (rf",?\s*\{t}" if t in ")]}" else re.escape(t) for t in tokens)
    changed, places = re.subn(r"\s*".join(parts), lambda _: new.strip(), source)
    return changed if places == 1 else None
