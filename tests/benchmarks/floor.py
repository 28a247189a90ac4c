"""The least that a close could cost in Python: start numpy, do the sums, hash the postings and write them.

Arguments: the members, the bytes that the real close hashed, the bytes that it stored, and a file to write.
"""

import os
import sys
from hashlib import sha256
from pathlib import Path

import numpy as np


def rounded(amounts):
    return np.rint(amounts).astype(np.int64)


def close(members, hashed, stored, file):
    places = np.arange(members)
    tontine, bequest, age = 9_000_000 + places, 1_000_000 + places, places % 360
    q, factor = np.linspace(0.0005, 0.01, 360)[age], np.linspace(220, 60, 360)[age]
    postings = []
    for account in (tontine, bequest):
        for rate in (0.004, -0.00025):  # return, fee
            postings.append(rounded(account * rate))
            account += postings[-1]
    forfeited = tontine * (places % 700 == 0)
    weights = q * tontine
    credit = rounded(weights * (forfeited.sum() / weights.sum()))
    tontine += credit - forfeited
    both = tontine + bequest
    income = rounded(both / factor)
    tontine = rounded(0.9 * (both - income))
    data = memoryview(
        np.concatenate(
            [*postings, forfeited, credit, income, tontine, both - income - tontine]
        )
    )
    data = data.cast("B")
    assert len(data) >= hashed
    sha256(data[:hashed]).digest()
    with file.open("wb") as out:
        out.write(data[:stored])
        out.flush()
        os.fsync(out.fileno())


if __name__ == "__main__":
    close(*map(int, sys.argv[1:4]), Path(sys.argv[4]))
