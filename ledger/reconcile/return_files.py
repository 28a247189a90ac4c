"""Reads the bank's answer to a payment file, and records the returns and notices in it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Literal

from ledger.actions import RETRY, Action, say
from ledger.advice.books import WHICH_CAME_BACK
from ledger.currency import Currency
from ledger.errors import Notice, Refused, quoted
from ledger.history.layouts import by_layouts
from ledger.history.present import Present
from ledger.history.references import FILE, Reference
from ledger.payments.return_meanings import CHANGE
from ledger.payments.returns import BankReturn, Returns, record_returns
from ledger.reconcile.bank_file import Format, formats_in, opened, read_as_one_of
from ledger.reconcile.quoting import Quoting
from ledger.reconcile.return_reasons import (
    DEBIT,
    DISPUTED,
    EITHER,
    LISTED,
    NOTICE,
    RETURN,
    REVERSAL,
    UNMARKED,
    CameBack,
    is_dishonoured,
    is_understood,
    reasons_for,
)
from ledger.sheets.rows import AS_GIVEN, ReadOptions
from ledger.sheets.source import Source
from ledger.store.database import Ledger
from ledger.wording import count, some_of

_WHOSE_RETURN = say("Ask it which, and run `{payment returned}`.")
_IF_IT_CAME_BACK = say(
    "Ask it whether the money came back, and if so run `{payment returned}`."
)
_WHOSE_NOTICE = say(
    "No money came back. Ask it whose details have changed, and record the new ones."
)


def return_formats() -> list[Format[CameBack]]:
    return formats_in("ledger.reconcile.returns")


@by_layouts
def reconcile_returns(
    ledger: Ledger,
    file: Source,
    options: ReadOptions = AS_GIVEN,
    *,
    day: date | None = None,
    dry_run: bool = False,
    report_of: Literal["returns", "changes"] | None = None,
) -> Returns:
    """Marks as returned each payment that the file sends back. Reading it again changes nothing.

    `day` is when the money came back, if not on the file's own date. `report_of` says what a list is of, where the
    list itself does not.
    """
    with Present.of(ledger) as present:
        if day and day > present.today:
            raise Refused(
                say(
                    "{@date} {} is after today. Record this once it has happened.", day
                ),
                code="date-in-future",
                date=day,
            )
        files, notes = opened(file, present.money, options, lambda account: None)
        answers, returns = _Answers(present, day), list[BankReturn]()
        debits = list[CameBack]()
        for one in files:
            found = _settled(read_as_one_of(return_formats(), one), one.name, report_of)
            debits += [came for came in found if came.kind in (DEBIT, REVERSAL)]
            marked = [
                came for came in found if came.kind not in (UNMARKED, DEBIT, REVERSAL)
            ]
            _check_amounts(marked, one.name, present.money)
            returns += answers.bank_returns(marked)
            if not answers.warn_of_unmarked(found, one.name) and not marked:
                notes.append(
                    f"{one.name} tells of no payment that was returned or rejected."
                )
        answers.warn_of_debits(debits)
    recorded = record_returns(ledger, returns, dry_run=dry_run)
    return replace(
        recorded,
        lines=[*notes, *recorded.lines],
        unmatched=recorded.unmatched + answers.doubtful,
        warnings=[*answers.warnings, *recorded.warnings],
    )


def _settled(found: list[CameBack], name: str, report_of: str | None) -> list[CameBack]:
    """Asks which kind an entry is, since a notice that is taken for a return is paid twice."""
    doubtful = [quoted(came.reference) for came in found if came.kind == EITHER]
    if doubtful and report_of not in ("returns", "changes"):
        raise Refused(
            f"{name} does not say whether {some_of(doubtful)} came back, or arrived and perhaps needs new details. "
            + say(
                "Add `{}` if all of the list came back (as in Bacs's ARUCS), or `{}` if all of it arrived (AWACS). "
                'If it has some of each, give it a column "report" that says "return" or "change", '
                "and remove any row that was simply paid.",
                Action(RETRY, report_of="returns"),
                Action(RETRY, report_of="changes"),
            ),
            code="return-or-notice",
            file=name,
        )
    back = [quoted(came.reference) for came in found if came.kind == RETURN]
    is_open = any(came.kind in (EITHER, LISTED) for came in found)
    if report_of == "changes" and back and not is_open:
        raise Refused(
            f"{name} says that {some_of(back)} came back, so it is no list of changes. "
            + say("If it is the right file, leave out {@report-of}."),
            code="return-or-notice",
            file=name,
        )
    kind = NOTICE if report_of == "changes" else RETURN
    return [
        one._replace(kind=kind) if one.kind in (EITHER, LISTED) else one
        for one in found
    ]


def _check_amounts(found: list[CameBack], name: str, money: Currency) -> None:
    """Only the figure is compared with what was paid, so 50.00 of another currency would pass for it."""
    for came in found:
        if came.amount is None:
            continue
        minor = came.amount.scaleb(money.digits)
        if came.currency.upper() not in ("", money.code) or minor != round(minor):
            stated = f"{came.amount:f} {came.currency}".strip()
            raise Refused(
                f"{name} sends back {quoted(stated)} for {quoted(came.reference)}, which is not an amount "
                f"that a pool in {money.code} can have paid. Give the file of the pool's own account.",
                code="return-not-in-currency",
                file=name,
                reference=came.reference,
            )


class _Answers:
    """Finds the payment that each entry is about, and what the bank means by it."""

    def __init__(self, present: Present, day: date | None) -> None:
        self.money, self.country, self.day = present.money, present.pool.country, day
        self.register = present.register
        self.quoting = Quoting(self.register.references, self.register.nets)
        self.doubtful, self.warnings = 0, list[Notice]()
        self.back = set[Reference]()

    def warn_of_unmarked(self, found: list[CameBack], name: str) -> bool:
        """Warns of the pool's payments that a file lists, or credits, without saying what became of them."""
        # A bank's copy of a payment file marks those that failed, and the rest were paid.
        is_copy = any(came.kind != UNMARKED and came.country for came in found)
        listed = [
            quoted(came.reference)
            for came in ([] if is_copy else found)
            if came.kind == UNMARKED
            and self.quoting.mentions_any(came.passages or [came.reference])
        ]
        if listed:
            words = (
                f"{name} holds {count(len(listed), 'payment')} of this pool's with no mark of a return: "
                f"{some_of(listed)}. "
            ) + say("If the bank sent back or rejected any, run `{payment returned}`.")
            self.warnings.append(Notice(words, code="return-unmarked", file=name))
        return bool(listed)

    def warn_of_debits(self, debits: list[CameBack]) -> None:
        """A credit is no return if the bank took it back, or if it only undoes a second debit."""
        times = Counter[Reference]()
        for came in debits if self.back else []:
            amount = abs(self._bank_return(came).amount or 0)
            named = self.quoting.find(
                came.passages, amount, self.register.net
            ).reference
            if named and amount == self.register.net(named):
                # A reversal is of a credit, so it follows a first debit.
                times[named] += 2 if came.kind == REVERSAL else 1
        for one in sorted(self.back) if times else []:
            sent = [] if one.what == FILE else self.register.sent_under(one)
            files = {each.file.reference for each in sent if each.file}
            # A cheque or transfer in place of a return keeps its reference.
            if times[one] + sum(times[file] for file in files) > max(len(sent), 1):
                text = self.register.references.text(one)
                words = (
                    f"The statement credits {text} as returned, but also debits it again, so it may have been paid. "
                ) + say(
                    "Ask the bank before you reissue it. If it was paid, run `{payment undo}`."
                )
                self.warnings.append(
                    Notice(words, code="return-debited-again", reference=text)
                )

    def bank_returns(self, found: list[CameBack]) -> Iterator[BankReturn]:
        entries = [self._bank_return(came) for came in found]
        quotings = [
            self.quoting.find(
                came.passages or [came.reference], entry.amount, self.register.net
            )
            for came, entry in zip(found, entries, strict=True)
        ]
        named = defaultdict(set)
        for came, quoting in zip(found, quotings, strict=True):
            if came.part_of and quoting.reference:
                named[came.part_of].add(quoting.reference)
        # Parts with no amounts of their own cannot come to more than their credit.
        short = {
            credit
            for credit, parts in named.items()
            if self.money.decimal(sum(self.register.net(one) or 0 for one in parts))
            > credit[1]
        }
        for came, entry, quoting in zip(found, entries, quotings, strict=True):
            if came.kind == DISPUTED:
                doubt = (
                    "The report both rejects and accepts it."
                    if came.of_one
                    else "It is rejected as a whole, but the report does not reject all that is in it."
                )
                self._doubt(entry, doubt, WHICH_CAME_BACK, ())
            elif came.part_of in short:
                doubt = (
                    "It is part of a credit that is too small for all that it names."
                )
                self._doubt(entry, doubt, WHICH_CAME_BACK, ())
            elif came.kind == RETURN and is_dishonoured(came.code):
                doubt = "Its code is that of a return which was itself refused, so the payment may stand."
                self._doubt(entry, doubt, _IF_IT_CAME_BACK, ())
            elif quoting.reference:
                if came.kind == RETURN:
                    self.back.add(quoting.reference)
                text = self.register.references.text(quoting.reference)
                yield entry._replace(reference=text)
            elif quoting.doubt:
                remedy = _WHOSE_NOTICE if came.kind == NOTICE else _WHOSE_RETURN
                self._doubt(entry, quoting.doubt, remedy, quoting.candidates)
            else:
                yield entry

    def _doubt(
        self, entry: BankReturn, doubt: str, remedy: str, candidates: Iterable[str]
    ) -> None:
        self.doubtful += 1
        words = f"Not recorded: {quoted(entry.reference)}. {doubt} The bank says: {entry.reason}. "
        self.warnings.append(
            Notice(
                words + remedy,
                code="return-doubtful",
                reference=entry.reference,
                candidates=list(candidates),
            )
        )

    def _bank_return(self, came: CameBack) -> BankReturn:
        country = came.country or self.country
        [(words, meaning), *others] = reasons_for(
            came.code, came.remark, country, came.of_whole
        )
        digits = self.money.digits
        amount = None if came.amount is None else round(came.amount.scaleb(digits))
        if came.kind == NOTICE:
            amount, meaning = None, CHANGE
        if came.remark:
            words = came.remark if came.code == "NARR" else f"{words}; {came.remark}"
        return BankReturn(
            *(came.reference, amount, self.day or came.day, came.code, words, meaning),
            *(
                tuple(one.meaning for one in others),
                came.new,
                came.account,
                came.of_whole,
                is_understood(came.code, came.remark, country),
                came.of_one,
            ),
        )
