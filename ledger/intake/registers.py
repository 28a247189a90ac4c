"""Facts of any kind, from a file, from command-line options or from a Python caller."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from ledger.currency import Currency
from ledger.errors import Refused, did_you_mean, quoted
from ledger.facts import DEATHS, Kind, Type
from ledger.intake import series
from ledger.intake.cross_checks import other_currencies, wrong_totals
from ledger.intake.rows import ReadOptions, Rows
from ledger.intake.sheets import headings
from ledger.intake.sheets.body import Header, find_header, read_body
from ledger.intake.sheets.cells import Cell, counted
from ledger.intake.sheets.columns import AMOUNTS, Column, Setting
from ledger.intake.sheets.containers import number_cell, sheets_in
from ledger.intake.sheets.dates import is_date
from ledger.intake.sheets.parsed import parse_rows, sound_rows, within_dates
from ledger.intake.sheets.source import MAX_CELL_LENGTH, name_of, read_bytes
from ledger.terms import Pool

_MONEY = (*AMOUNTS, Type.PRICE)


def read_facts(
    source: Path,
    kind: Kind,
    currency: Currency,
    options: ReadOptions,
    funds: Sequence[str],
    *,
    pool: Pool | None = None,
    holdings: Sequence[str] = (),
) -> Rows:
    """Faults of the whole file raise `Refused`; those of its rows are in `Rows.problems`."""
    value = series.value_of(kind)
    _check_options(kind, options, funds)
    header = _header(source, kind, currency, options, funds if value else ())
    places = headings.match_fields(header.headings, kind, currency, options.columns, header.place)
    wide = {}
    if value and "fund" not in places and "date" in places:
        wide = series.fund_columns(header, value, places, options, funds)
    _check_columns(header, kind, places, wide, options)

    money = any(field.type in _MONEY for field in kind.fields) and "currency" not in kind.names
    stated = [
        at
        for at, name in enumerate(header.headings)
        if money and headings.folded(name) in ("currency", "ccy")
    ]
    used = [*places.values(), *wide.values(), *stated]
    dates = [places[field.name] for field in kind.fields if field.type is Type.DATE and field.required]
    body = read_body(header, used, dates[0] if dates else None)
    header = replace(header, sheet=replace(header.sheet, records=lambda: iter(())))  # frees the file's bytes
    notes = [*header.sheet.notes, *_layout_notes(header, places, wide, used, options), *body.notes]
    commas = header.sheet.delimiter == ","
    setting = Setting(
        currency,
        options,
        header.sheet.delimiter,
        commas,
        "birth_date" in kind.names,
        None,
        notes,
        pool and pool.country,
    )
    columns = [
        Column(field, header.headings[places[field.name]], body.cells[places[field.name]])
        for field in kind.fields
        if field.name in places
    ]
    foreign = [
        fault
        for at in stated
        for fault in other_currencies(header.headings[at], body.lines, body.cells[at], currency)
    ]
    if value and wide:
        rows = series.wide_rows(header, body, kind, columns[0], wide, setting)
        rows.problems += foreign
    else:
        rows = parse_rows(header.sheet.source, body.lines, columns, setting)
        rows.problems += foreign + wrong_totals(body, rows, places, setting)
        if value:
            rows = series.long_rows(rows, kind, body.cells[places[value]], options)
        rows = sound_rows(within_dates(rows, options))
    rows.problems += body.problems
    rows.notes = list(dict.fromkeys(rows.notes))
    return rows


def facts_from_options(
    kind: Kind,
    values: Mapping[str, str],
    currency: Currency,
    options: ReadOptions,
    source: str = "options",
    *,
    pool: Pool | None = None,
) -> Rows:
    return _typed(kind, [values], [0], currency, options, source, pool)


def facts_from_records(
    kind: Kind,
    records: Iterable[Mapping[str, object]],
    currency: Currency,
    options: ReadOptions,
    *,
    pool: Pool | None = None,
) -> Rows:
    """Values are text, numbers or dates, and amounts are in major units."""
    records = list(records)
    return _typed(kind, records, list(range(1, len(records) + 1)), currency, options, "records", pool)


def _typed(
    kind: Kind,
    records: Sequence[Mapping[str, object]],
    lines: list[int],
    currency: Currency,
    options: ReadOptions,
    source: str,
    pool: Pool | None,
) -> Rows:
    given = {name for record in records for name in record}
    for name in sorted(given - {*kind.names, "fact_id"}, key=str):
        raise Refused(
            f"{source}: {kind.name} have no field {quoted(str(name))}.{did_you_mean(str(name), kind.names)} "
            f"Their fields are {', '.join(kind.names)}.",
            code="field-unknown",
            kind=kind.name,
            field=str(name),
        )
    columns = [
        Column(field, field.name, [_cell(record.get(field.name)) for record in records])
        for field in kind.fields
        if field.required or field.name in given
    ]
    setting = Setting(
        currency, options, enrolling="birth_date" in kind.names, country=pool.country if pool else None
    )
    return sound_rows(within_dates(parse_rows(source, lines, columns, setting), options))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return number_cell(value)
    text = "" if value is None else value.isoformat() if isinstance(value, date) else str(value)
    if len(text) > MAX_CELL_LENGTH:
        raise Refused(
            f"{quoted(text)} is over the limit of {MAX_CELL_LENGTH:,} characters.",
            code="cell-too-long",
            limit=MAX_CELL_LENGTH,
        )
    return text


def _check_options(kind: Kind, options: ReadOptions, funds: Sequence[str]) -> None:
    known = [*kind.names, *(funds if series.value_of(kind) else ())]
    for name in options.columns:
        if name not in known:
            raise Refused(
                f"--column names {quoted(name)}, not one of {', '.join(known)}.{did_you_mean(name, known)}",
                code="field-unknown",
                kind=kind.name,
                field=name,
            )
    if options.funds and not series.value_of(kind):
        raise Refused(
            f"--fund is for prices and returns, not for {kind.name}. Leave it out.",
            code="option-not-for-kind",
            option="--fund",
            kind=kind.name,
        )
    series.check_funds(options, funds)
    if (options.first or options.last) and "date" not in kind.names:
        raise Refused(
            f"--from and --to go by the date column, which {kind.name} do not have. Leave them out.",
            code="option-not-for-kind",
            option="--from",
            kind=kind.name,
        )
    if options.first and options.last and options.first > options.last:
        raise Refused(
            f"--from {options.first} is after --to {options.last}. Swap them.",
            code="dates-reversed",
            first=options.first,
            last=options.last,
        )


def _header(
    source: Path, kind: Kind, currency: Currency, options: ReadOptions, funds: Sequence[str]
) -> Header:
    required = {field.name for field in kind.fields if field.required}

    def score(row: list[str]) -> int:
        """Two for each required field, and one for having any other."""
        found = set(headings.candidates(row, kind, currency, options.columns))
        if funds and "date" in found and sum(map(bool, row)) > 1 and not any(map(is_date, row)):
            return 2 * len(required) + len(found) + any(headings.places_of(fund, row) for fund in funds)
        return 2 * len(found & required) + bool(found - required)

    sheets = sheets_in(read_bytes(source), name_of(source), options.sheet, options.encoding)
    return find_header(sheets, score, 2 * len(required), kind.name)


def _check_columns(
    header: Header, kind: Kind, places: Mapping[str, int], wide: Mapping[str, int], options: ReadOptions
) -> None:
    spare = headings.unused(header.headings, [*places.values(), *wide.values()])
    faults = []
    for field in kind.fields:
        name = field.name
        if name in places or wide or (series.value_of(kind) and "date" not in places and name != "date"):
            continue
        alike = None if name in options.columns else headings.lookalike(kind, name, spare)
        if alike:
            otherwise = "" if field.required else f" If it is not, say --column {name}=- to leave it out."
            faults.append(
                f"the heading {quoted(alike)} looks like {name}, but is not understood. If that is what it "
                f"holds, correct it or say --column {name}={quoted(alike)}.{otherwise}"
            )
        elif field.required:
            faults.append(
                f"there is no {name} column. The headings are {headings.listed(header.headings)}. "
                f"Head a column {name}, or name it with --column {name}=HEADING."
            )
    if "tontine_share" in kind.names and options.columns.get("tontine_share") != headings.ABSENT:
        offered = [header.headings[places["tontine_share"]]] if "tontine_share" in places else spare
        faults += [
            f"{quoted(heading)} looks like the part kept for heirs, but tontine_share is the part at stake: "
            "a bequest of 20% is a tontine_share of 80%. Add a column of those, or say --column tontine_share=- "
            "to give everyone the pool's default."
            for heading in offered
            if headings.is_bequest_share(heading)
        ]
    # Every file of payments has the columns of a file of deaths.
    if kind is DEATHS and "amount" in map(headings.folded, spare) and "date" not in options.columns:
        dated = header.headings[places["date"]] if "date" in places else ""
        if headings.folded(dated) == "date":
            faults.append(
                "there is an amount column, so these look like payments, not deaths. "
                f"If they are deaths, say --column date={quoted(dated)}."
            )
    if faults:
        raise Refused(
            "\n".join(f"{header.place}: {fault}" for fault in faults),
            code="columns-not-understood",
            place=header.place,
            faults=faults,
        )


def _layout_notes(
    header: Header,
    places: Mapping[str, int],
    wide: Mapping[str, int],
    used: Sequence[int],
    options: ReadOptions,
) -> list[str]:
    notes = (
        [f"Read the sheet {quoted(header.sheet.name)}."] if header.sheet.name and not options.sheet else []
    )
    if header.line > 1:
        notes.append(f"Skipped {counted(header.line - 1, 'line')} above the headings.")
    renamed = [
        f"{quoted(header.headings[place])} as {name}"
        for name, place in {
            **{name: at for name, at in places.items() if at not in wide.values()},
            **wide,
        }.items()
        if headings.folded(header.headings[place]) != headings.folded(name)
    ]
    if renamed:
        notes.append(f"Read {', '.join(renamed)}.")
    if spare := headings.unused(header.headings, used):
        notes.append(f"Columns not used: {headings.listed(spare)}.")
    return notes
