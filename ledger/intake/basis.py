"""The [basis] section of a pool file, with its tables read in."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from ledger.currency import percent
from ledger.errors import Refused
from ledger.intake import sections
from ledger.intake.mortality.tables import (
    OtherSex,
    TableChoice,
    read_improvement,
    read_table,
)
from ledger.intake.sections import Section, shown
from ledger.mortality.tables import Improvement, Table, gompertz_makeham

T = TypeVar("T")

_NUMBERS: dict[str, Callable[[Any], object]] = {
    "base_year": sections.whole,
    "age_rating": sections.whole,
    "scale": sections.multiple,
    "max_age": sections.whole,
}
_CHOICES: dict[str, Callable[[Any], object]] = {
    "sex": sections.line,
    "year": lambda value: sections.line(str(value)),
    "sheet": lambda value: sections.line(str(value)),
    "part": lambda value: sections.line(str(value)),
}
_TABLES = ("table", "male", "female")
_IMPROVEMENTS = ("improvement", "male_improvement", "female_improvement")
KEYS = ("interest", *_TABLES, *_IMPROVEMENTS, *_NUMBERS, *_CHOICES)


def read_basis(section: Section, folder: Path) -> dict[str, Any]:
    """The fields of a `Basis`. They are complete only if `section` has gained no faults."""
    choice = TableChoice(**section.read(_CHOICES))
    if not any(key in section.values for key in _TABLES):
        section.faults.append(
            'basis has no mortality table. Add table = "soa:2386" for everyone, or male and female.'
        )
    if choice.sex and "table" not in section.values:
        section.faults.append(
            "basis.sex goes with basis.table, as male and female say their own. Remove it."
        )
    return {
        "interest": section.get("interest", sections.rate, '"2%"'),
        "tables": _by_sex(
            section,
            _TABLES,
            choice,
            lambda value, choice: _table(value, choice, folder),
        ),
        "improvements": _by_sex(
            section,
            _IMPROVEMENTS,
            TableChoice(),
            lambda value, choice: _improvement(value, choice, folder),
        ),
        **section.read(_NUMBERS),
    }


def _by_sex(
    section: Section,
    keys: tuple[str, str, str],
    choice: TableChoice,
    read: Callable[[Any, TableChoice], T],
) -> tuple[T | None, ...]:
    """One for everyone, or male then female."""
    everyone, male, female = keys
    given = [key for key in keys if key in section.values]
    if given == [everyone]:
        return (section.get(everyone, lambda value: read(value, choice)),)
    if everyone in given:
        section.faults.append(
            f"{' and '.join(map(section.key, given))} contradict each other. "
            f"Keep {everyone} for everyone, or {male} and {female}."
        )
    elif len(given) == 1:
        missing = female if given == [male] else male
        section.faults.append(
            f"{section.key(given[0])} needs {section.key(missing)} too. Add it, or use one {everyone}."
        )
    crossed: list[T] = []

    def for_sex(key: str, sex: str) -> T | None:
        def either(value: Any) -> T:
            try:
                return read(value, replace(choice, sex=sex))
            except (
                OtherSex
            ):  # one table may serve both sexes, with an age rating for some members
                found = read(value, replace(choice, sex=None))
            with suppress(OtherSex):
                crossed.append(
                    read(value, replace(choice, sex="F" if sex == "M" else "M"))
                )
            return found

        return section.get(key, either)

    found = (for_sex(male, "M"), for_sex(female, "F")) if given else ()
    if len(crossed) == 2 and crossed[0] != crossed[1]:
        section.faults.append(
            f"{section.key(male)} and {section.key(female)} name each other's tables. Swap them."
        )
    return found


def _inline(
    value: dict[str, Any], keys: tuple[str, ...], read: Callable[[Section], T]
) -> T:
    inline = Section("", value, [])
    inline.allow(keys)
    found = read(inline)
    if inline.faults:
        raise ValueError("has a fault: " + " ".join(inline.faults))
    return found


def _reference(value: object, choice: TableChoice) -> tuple[str, TableChoice]:
    if isinstance(value, dict):
        file, chosen = _inline(
            value,
            ("file", *_CHOICES),
            lambda inline: (
                inline.get("file", sections.line, '"table.csv"'),
                inline.read(_CHOICES),
            ),
        )
        return str(file), replace(choice, **chosen)
    if not isinstance(value, str):
        raise ValueError(
            f'{shown(value)} should be "soa:ID", or the name of a file between quotation marks.'
        )
    return sections.line(value), choice


@contextmanager
def _choices_inline() -> Iterator[None]:
    """A key under [basis] chooses for both sexes' tables and for no scale, so the way that always works is told."""
    try:
        yield
    except Refused as refusal:
        if refusal.code != "table-choice-needed":
            raise
        raise Refused(
            f'{refusal}\nWrite them with the file\'s name, like {{ file = "tables.xlsx", part = "2" }}.',
            code="table-choice-needed",
            **refusal.fields,
        ) from None


def _table(value: object, choice: TableChoice, folder: Path) -> Table:
    if not isinstance(value, dict) or "law" not in value:
        with _choices_inline():
            return read_table(*_reference(value, choice), folder)

    def parameters(inline: Section) -> list[Any]:
        inline.get("law", sections.one_of("gompertz-makeham"))
        examples = {"a": "0.00022", "b": "2.7e-6", "c": "1.124"}
        return [
            inline.get(key, sections.number, example)
            for key, example in examples.items()
        ]

    a, b, c = _inline(value, ("law", "a", "b", "c"), parameters)
    if not (0 <= a < 1 and 0 < b < 1 and 1 < c <= 2):
        raise ValueError(
            f"has a = {a}, b = {b} and c = {c}. The force of mortality a + b·c^x needs "
            "a from 0 and below 1, b above 0 and below 1, and c above 1 and up to 2."
        )
    return gompertz_makeham(a, b, c)


def _improvement(value: object, choice: TableChoice, folder: Path) -> Improvement:
    if isinstance(value, dict) or (
        isinstance(value, str) and not re.fullmatch(r"[\d\s.,%+−-]+", value)
    ):
        with _choices_inline():
            return read_improvement(*_reference(value, choice), folder)
    if (rate := sections.rate(value)).copy_abs() > Decimal("0.25"):
        raise ValueError(
            f'{shown(value)} is {percent(rate)} a year, far too much. Write it like "1.25%".'
        )
    return Improvement(name=f"{percent(rate)} a year", rates=((rate,),))
