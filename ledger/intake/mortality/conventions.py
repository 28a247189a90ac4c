"""Published scales whose figures are not yearly falls in mortality, and how each becomes one.

The library's other scales are falls, as fractions.
"""

import re
from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import NamedTuple

from ledger.arithmetic import EXACT
from ledger.mortality.tables import Improvement

_CONVERTED = ", as yearly falls"  # ends the name of a scale that has been


class Convention(NamedTuple):
    names: str  # a pattern
    published_as: str
    as_fall: Callable[[Decimal], Decimal]


def _from_force(trend: Decimal) -> Decimal:
    with localcontext(EXACT):
        return round(1 - (-trend).exp(), 10)


_CONVENTIONS = (
    Convention("Australian Mortality Improvement Factors", "negative changes", abs),
    Convention(r"AV. 2005 ?R Lamb?da Trend", "the λ of exp(-λt)", _from_force),
)


def convention_of(scale: Improvement) -> Convention | None:
    """None if its rates are falls, as published or as converted."""
    if scale.name.endswith(_CONVERTED):
        return None
    convention = next(
        (one for one in _CONVENTIONS if re.match(one.names, scale.name)), None
    )
    # A copy may have had its sign put right by hand.
    if (
        convention
        and convention.as_fall is abs
        and any(rate > 0 for row in scale.rates for rate in row)
    ):
        return None
    return convention


def as_falls(scale: Improvement) -> Improvement:
    if not (convention := convention_of(scale)):
        return scale
    rates = tuple(tuple(map(convention.as_fall, row)) for row in scale.rates)
    return scale.model_copy(update={"name": scale.name + _CONVERTED, "rates": rates})
