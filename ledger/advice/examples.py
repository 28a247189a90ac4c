"""Commands in the scripts of the example pools."""

import re

_ARREARS = re.compile(r"tontine (record arrears .*)")


def typed(line: str) -> str:
    return f"tontine {line}"


def arrears_advised(said: str) -> str:
    """The command that a retracted death offers."""
    [line] = _ARREARS.findall(said)
    return str(line)
