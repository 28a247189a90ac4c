"""`python -m tests.histories START SEED` prints the shortest part of that history that fails, as a script."""

import sys
import traceback

from tests.histories.search import LENGTH, failure, shortest, steps_of


def main(start, seed):
    steps = steps_of(int(seed), LENGTH)
    if not failure(start, int(seed), steps)[0]:
        return print("That history passes.")
    error, history = failure(start, int(seed), shortest(start, int(seed), steps))
    print(*history.script, sep="\n")
    return "".join(traceback.format_exception(error, limit=-2))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
