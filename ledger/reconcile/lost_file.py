"""Teaches a restored ledger the payments of a file that was sent after its backup was taken."""

import re
from datetime import date

from ledger.actions import say
from ledger.errors import Refused
from ledger.history.present import Present
from ledger.payments.bank_files import Stamp, next_stamp
from ledger.payments.formats import Format, format_named
from ledger.payments.formats.nacha import entries_before
from ledger.payments.lost_files import Gone, record_sent
from ledger.payments.settled import Settled
from ledger.reconcile.bank_file import BankFile, read_as_one_of
from ledger.reconcile.issued_files import FORMATS, Made
from ledger.sheets.rows import AS_GIVEN
from ledger.sheets.source import Source, name_of, read_bytes
from ledger.store.database import Ledger
from ledger.store.log import one_line

_FILE_REFERENCE = re.compile(r"[A-Z]{3}-\d{6}-F\d+")


def record_lost_file(
    ledger: Ledger,
    file: Source,
    *,
    day: date | None = None,
    reason: str | None = None,
    dry_run: bool = False,
) -> Settled:
    """Records as issued exactly the payments of a file that `pay` wrote, all or none.

    `day` is the pay day of a file that gives none.
    """
    data, why = read_bytes(file), reason and one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        money = present.money
        given = BankFile(name_of(file), data, money, AS_GIVEN, lambda account: None)
        form = next(f for f in FORMATS if not f.recognises or f.recognises(given.head))
        if not (lines := [one for one in read_as_one_of([form], given) if one.amount]):
            raise Refused(
                f"{given.name} pays nobody. Is it a test file, or a listing?",
                code="lost-file-pays-nobody",
                file=given.name,
            )
        if day and lines[0].day not in (None, day):
            words = say(
                "{} says that it was paid on {}. Leave out {@date}.",
                given.name,
                lines[0].day,
            )
            raise Refused(words, code="lost-file-dated", file=given.name)
        if not (day := lines[0].day or day):
            words = say("{} does not say when it was paid. Give {@date}.", given.name)
            raise Refused(words, code="lost-file-undated", file=given.name)
        gone = [
            Gone(
                one.reference,
                one.account,
                int(one.amount.scaleb(money.digits)),
                one.day or day,
            )
            for one in lines
        ]
        named = _FILE_REFERENCE.search(given.text)
        issued_as = format_named(lines[0].made.form or form.name)
        stamp = _stamp(present, issued_as, lines[0].made)
        reference = present.register.references.read(named[0]) if named else None
        return record_sent(present, gone, issued_as, reference, stamp, why)


def _stamp(present: Present, form: Format, made: Made) -> Stamp:
    """Keeps what the file says of itself, as a bank knows a second copy by that."""
    bank, fresh = present.pool.bank, next_stamp(present.register, form, present.pool)
    serial, is_balanced = made.serial or fresh.serial, bool(bank and bank.balanced)
    return Stamp(
        serial,
        fresh.of_day if made.of_day is None else made.of_day,
        made.created.astimezone().isoformat() if made.created else fresh.created,
        entries_before(made.trace, serial, is_balanced) if made.trace else fresh.before,
    )
