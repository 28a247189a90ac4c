"""The pool's figures, close by close."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.close.columns import (
    ACCOUNTS,
    BEQUEST,
    OWING,
    TONTINE,
    corrected,
    in_each_account,
)
from ledger.close.movements import APPENDED, LISTED_INLINE
from ledger.events.close import CloseRecord, LifeCounts
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.sharing import RULES
from ledger.store.database import Ledger

_COLUMNS = (
    *(
        "close_date",
        "members",
        "deaths",
        "opening",
        "correction",
        *LISTED_INLINE,
        "closing",
        *ACCOUNTS,
    ),
    *("corrections_account", "corrections_balance", "expected_deaths", "late_deaths"),
)
# Of people, where `members` and `deaths` count accounts.
_LIVES = ("lives", "life_deaths", "expected_life_deaths", "spouses_alone")


def closes(ledger: Ledger) -> Listing:
    """`corrections_account` is that account's movement at the close; negative is a cost to the operator."""
    with ledger.reading() as log:
        present = Present(log)
        factors = ("mea", "ira", "cea") if RULES[present.pool.rule].collective else ()
        steady = ("steady",) if factors else ()
        return Listing(
            (*_COLUMNS, *factors, *APPENDED, *_LIVES, *steady),
            list(_rows(present, factors, steady)),
        )


def _rows(
    present: Present, factors: tuple[str, ...], steady: tuple[str, ...]
) -> Iterator[Row]:
    for closed in present.closes:
        record = closed.record
        moved = [
            record.total(*map(corrected, ACCOUNTS)),
            *(record.total(*in_each_account(m)) for m in LISTED_INLINE),
        ]
        closing = record.total(*ACCOUNTS)
        appended = [record.total(*in_each_account(m)) for m in APPENDED]
        opening = closing - sum(moved) - sum(appended)
        amounts = [
            opening,
            *moved,
            closing,
            record.total(TONTINE),
            record.total(BEQUEST),
        ]
        amounts += [
            -record.total(OWING),
            record.corrections_account,
            record.corrections_balance,
        ]
        yield (
            record.date,
            record.members,
            record.deaths,
            *map(present.money.decimal, amounts),
            Decimal(f"{record.expected_deaths:.4f}"),
            record.restatement.late_deaths if record.restatement else 0,
            *_adjustments(record, factors),
            *map(present.money.decimal, appended),
            *_lives(record),
            *_adjustments(record, steady),
        )


def _adjustments(record: CloseRecord, names: tuple[str, ...]) -> Row:
    given = record.adjustments
    return [Decimal(f"{given[name]:.12f}") if name in given else None for name in names]


def _lives(record: CloseRecord) -> Row:
    lives = record.lives or LifeCounts(
        alive=record.members,
        deaths=record.deaths,
        expected_deaths=record.expected_deaths,
        spouses_alone=0,
    )
    return (
        lives.alive,
        lives.deaths,
        Decimal(f"{lives.expected_deaths:.4f}"),
        lives.spouses_alone,
    )
