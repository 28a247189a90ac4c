"""Spreads hashing, compressing and long array operations, which all let other threads run, over the cores."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_IT = 1_000_000  # bytes
_MOST = 4  # beyond which memory sets the pace


def threaded(
    function: Callable[[Item], Result], items: Sequence[Item], size: int
) -> list[Result]:
    """The results in order. `size` is about how many bytes they work on in all."""
    crew = min(os.cpu_count() or 1, len(items), _MOST)
    if size < _WORTH_IT or crew < 2:
        return list(map(function, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(crew) as pool:
        shares = list(
            pool.map(lambda first: list(map(function, items[first::crew])), range(crew))
        )
    return [shares[at % crew][at // crew] for at in range(len(items))]
