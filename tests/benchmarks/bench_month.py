"""The operator's month: each command as the pool grows tenfold, `pay` in each format, and the opening close."""

import csv
import io
import shutil
import subprocess
from functools import partial
from pathlib import Path

from tests.benchmarks import pools
from tests.benchmarks.timing import COMMAND, best, check, going_on, ratio, show, tontine

# A pool's currency and its [bank], and the bank code of its members.
NATIONAL = {
    "nacha": (
        "USD",
        'bank_code = "021000021"\noriginator_id = "1234567890"',
        "011000015",
    ),
    "aba": (
        "AUD",
        'bank_code = "062-000"\noriginator_id = "301500"\ninstitution = "CBA"',
        "083-004",
    ),
    "cpa005": (
        "CAD",
        'bank_code = "003-12345"\noriginator_id = "1234567890"\ndata_centre = "00320"',
        "004-54321",
    ),
}
TAKEN_OVER = "cpa005"


def ledgers(scratch, quick):
    medium, large = pools.sizes(quick)
    for members in (large, medium):
        yield partial(pools.built, scratch, members, 0)
    for form in NATIONAL:
        yield partial(national, scratch, form, large)


def run(scratch: Path, quick: bool) -> None:
    medium, large = pools.sizes(quick)
    smaller, larger = month(scratch, medium), month(scratch, large)
    for name, timing in larger.items():
        show(
            f"{name}, {medium:,} and {large:,}",
            f"{smaller[name].wall:.2f} s, and {timing}",
        )
        ratio(
            f"{name}: {large:,} against {medium:,}", timing, smaller[name], at_most=12
        )

    opened = pools.built(scratch, large, 0)
    [close] = best(partial(pools.next_close, scratch, opened))
    show(f"a close of {large:,}, to measure `pay` by", close)

    def opening_close(of, source):
        """It leaves the closed ledger in `closing`."""
        ordinary, timing = best(
            *(partial(pools.next_close, scratch, one) for one in (opened, source))
        )
        show(
            f"the opening close of {large:,}, from {of}",
            f"{timing}; a later one, {ordinary}",
        )
        ratio(
            f"the opening close from {of}: against a close", timing, ordinary, at_most=4
        )
        return scratch / "closing"

    def paying(form, timing):
        show(f"pay --format {form}, {large:,}", timing)
        ratio(f"pay --format {form}: against a close", timing, close, at_most=6)
        check(f"pay --format {form}: memory", timing.peak, " MB", at_most=1000)

    opening_close("contributions", pools.imported(scratch, large))
    paying("pain.001", larger["pay"])
    for form in ("csv", "bacs", *NATIONAL):
        with going_on(f"pay --format {form}"):
            source = national(scratch, form, large) if form in NATIONAL else opened
            if form == TAKEN_OVER:
                source = opening_close("openings", source)
            folder = pools.copy(source, scratch / form)
            paying(form, pay(folder, form))
            shutil.rmtree(folder)


def month(scratch, members):
    """The second month of a pool, whose opening close has been paid."""
    source = pools.imported(scratch, members)
    folder = pools.copy(pools.built(scratch, members, 0), scratch / "month")
    tontine(folder, f"payment paid --through {pools.CALENDAR.start}")
    (folder / "deaths.csv").write_text(pools.deaths_file(pools.deaths(source, 2, 2)))
    lines = {
        "import prices": f"import prices {source / 'prices.csv'}",
        "import deaths": "import deaths deaths.csv",
        "status": "status",
        "close": "close",
        "dealing": "dealing",
    }
    timings = {name: tontine(folder, line) for name, line in lines.items()}
    timings["pay"] = pay(folder, "pain.001")
    entries = [
        f"{file['date']},{file['reference']},-{file['total']}"
        for file in listed(folder, "payment files")
    ]
    (folder / "bank.csv").write_text(
        "\n".join(["date,description,amount", *entries, ""])
    )
    # The statement lacks the opening month's entries, so there are differences.
    timings["reconcile bank"] = tontine(
        folder, "reconcile bank bank.csv", statuses=(0, 1)
    )
    timings |= {line: tontine(folder, line) for line in ("books", "backup saved.db")}
    shutil.rmtree(folder)
    return timings


def listed(folder, line):
    command = [COMMAND, "--ledger", "pool.db", *line.split(), "--format", "csv"]
    return list(
        csv.DictReader(
            io.StringIO(subprocess.check_output(command, cwd=folder, text=True))
        )
    )


def pay(folder, form):
    timing = tontine(folder, f"pay --format {form} --output paid.out")
    assert listed(folder, "payment files"), "nothing was paid"
    return timing


def national(scratch, form, members):
    """The same members, with accounts in the format's country. The pool that is taken over awaits its opening close."""
    source = pools.imported(scratch, members)
    return pools.shared(scratch, f"{form}-{members}", partial(_national, form, source))


def _national(form, source, folder):
    currency, bank, code = NATIONAL[form]
    terms = (
        (source / "pool.toml")
        .read_text()
        .partition("[bank]")[0]
        .replace('"GBP"', f'"{currency}"')
    )
    (folder / "pool.toml").write_text(
        f'{terms}[bank]\naccount_number = "1234567"\n{bank}\n'
    )

    with (
        (source / "members.csv").open(encoding="utf-8") as old,
        (folder / "members.csv").open("w", encoding="utf-8", newline="") as new,
    ):
        kept = ("member_id", "birth_date", "sex", "name", "address")
        writer = csv.writer(new)
        writer.writerow([*kept, "bank_code", "account_number"])
        for number, row in enumerate(csv.DictReader(old), 10**7):
            writer.writerow([*(row[name] for name in kept), code, number])
    tontine(folder, "init pool.toml")
    tontine(folder, "import members members.csv")
    if form == TAKEN_OVER:
        with (source / "contributions.csv").open(encoding="utf-8") as file:
            joined = {
                row["member_id"]: row
                for row in csv.DictReader(file)
                if row["date"] <= str(pools.CALENDAR.start)
            }
        lines = (f"{member_id},{row['amount']}\n" for member_id, row in joined.items())
        (folder / "openings.csv").write_text("".join(["member_id,tontine\n", *lines]))
        tontine(folder, "import openings openings.csv")
    else:
        tontine(folder, f"import contributions {source / 'contributions.csv'}")
        tontine(folder, "close")
