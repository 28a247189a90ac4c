"""A statement for every member, with a manifest for the mailing house.

Only this process reads the ledger and writes files. Workers are sent members' figures, and send back bytes.
"""

import gc
import os
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import func, select

from ledger.actuarial.outlook import Outlook
from ledger.close.columns import DEAD
from ledger.errors import Notice
from ledger.facts import DEATHS, MEMBERS
from ledger.files import replacing
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row, write
from ledger.pages.document import Rendered
from ledger.pages.formats import FONT_REMEDY
from ledger.pages.style import PLAIN, Style
from ledger.progress import Progress, silent
from ledger.statements.dossier import Dossier, Gatherer, Scope, standing, with_details
from ledger.statements.figures import active_closes, figures
from ledger.statements.folder import MANIFEST, Folder, file_stem
from ledger.statements.member_statement import gatherer_for, render_statement, suffix_of
from ledger.statements.words import words_of
from ledger.store.database import Ledger
from ledger.store.log import E, batches
from ledger.wording import count, some_of
from ledger.workers import map_tasks

_COLUMNS = ("member_id", "file", "kind", "name", "address", "email", "close_date", "sha256", "check")
_BATCH = {"pdf": 16}  # members in a task; the other formats are quicker
_DIED, _ALIVE, _NO_FONT = "death recorded since", "death retracted since", "a character has no font"


@dataclass(frozen=True)
class Mailing:
    manifest: Path
    close_date: date
    written: int
    kept: int  # from an earlier try at the same run
    left_out: int  # with no balance or movement in the range
    warnings: list[Notice]


class _Task(NamedTuple):
    scope: Scope
    form: str
    style: Style
    outlook: Outlook | None
    dossiers: Sequence[Dossier]


class _Envelope(NamedTuple):
    place: int
    member_id: str
    file: str
    is_estate: bool
    addressee: Sequence[str | None]  # the name, address and email as they are now, not as at the close
    check: str
    is_written: bool


def write_statements(
    ledger: Ledger,
    folder: str | os.PathLike[str],
    first: date | None = None,
    last: date | None = None,
    *,
    form: str = "text",
    style: Style = PLAIN,
    outlook: Outlook | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Mailing:
    """Run again after an interruption, it writes only what is missing.

    Given a range, it leaves out the members who had no balance or movement in it.
    """
    suffix, tally = suffix_of(form), Counter[str]()
    words_of(style)  # refuses bad wording before anything is written
    with ledger.reading() as log:
        present = Present(log)
        gatherer = gatherer_for(present, first, last, outlook)
        scope, day = gatherer.scope, present.calendar.date(gatherer.scope.closes[-1])
        ranged = bool(first or last)
        run = (
            version("tontine-ledger"),
            scope.hash,
            scope.closes,
            ranged,
            form,
            style,
            outlook and outlook.saved,
        )
        out = Folder(Path(folder), sha256(repr(run).encode()).hexdigest(), suffix)
        waiting: deque[list[_Envelope]] = deque()

        def tasks() -> Iterator[_Task]:
            for batch in batches(_addressed(gatherer, out, suffix, ranged), _BATCH.get(form, 64)):
                waiting.append([envelope for envelope, _ in batch])
                yield _Task(
                    scope, form, style, outlook, [d for envelope, d in batch if not envelope.is_written]
                )

        def rows(results: Iterator[list[Rendered]]) -> Iterator[Row]:
            for made in map(iter, results):
                for to in waiting.popleft():
                    content, lacks_font = (
                        Rendered((out.path / to.file).read_bytes()) if to.is_written else next(made)
                    )
                    if not to.is_written:
                        out.put(to.file, content, lacks_font)
                    tally.update(["kept" if to.is_written else "written", to.check])
                    check = "; ".join(filter(None, [to.check, _NO_FONT if lacks_font else None]))
                    kind = "estate" if to.is_estate else "member"
                    yield to.member_id, to.file, kind, *to.addressee, day, sha256(content).hexdigest(), check
                    progress("Writing statements", to.place + 1, gatherer.enrolled)

        with (
            closing(map_tasks(_render, tasks(), scheduler=scheduler, workers=workers)) as results,
            replacing(out.path / MANIFEST) as partial,
            partial.open("w", encoding="utf-8", newline="") as manifest,
        ):
            write(Listing(_COLUMNS, rows(results)), "csv", manifest)
        out.finish()
        left_out = log.enrolled() - tally["written"] - tally["kept"]
    return Mailing(out.path / MANIFEST, day, tally["written"], tally["kept"], left_out, _warnings(tally, out))


def _render(task: _Task) -> list[Rendered]:
    made = (figures(task.scope, dossier, task.outlook) for dossier in task.dossiers)
    return [render_statement(statement, task.form, task.style) for statement in made]


def _addressed(
    gatherer: Gatherer, out: Folder, suffix: str, ranged: bool
) -> Iterator[tuple[_Envelope, Dossier]]:
    log, folded = gatherer.log, func.lower(E.key)
    alike = select(folded).where(E.kind == MEMBERS.name, E.seq <= gatherer.scope.seq).group_by(folded)
    clashing = set(log.connection.scalars(alike.having(func.min(E.member) < func.max(E.member))))
    for places in gatherer.runs():
        gc.collect()  # spent queries hold their rows in cycles, which would pile up over a long run
        people = with_details(log, standing(log, MEMBERS.name, places))
        dead = standing(log, DEATHS.name, places)
        for dossier in gatherer.dossiers(places):
            if ranged and max(active_closes(dossier), default=-1) < gatherer.scope.closes.start:
                continue
            place, is_estate = dossier.place, bool(dossier.history[DEAD][-1])
            file = file_stem(dossier.member_id, place, clashing) + suffix
            addressee = [people.get(place, {}).get(field) for field in ("name", "address", "email")]
            check = "" if is_estate == (place in dead) else _ALIVE if is_estate else _DIED
            yield (
                _Envelope(place, dossier.member_id, file, is_estate, addressee, check, out.holds(file)),
                dossier,
            )


def _warnings(tally: Counter[str], out: Folder) -> list[Notice]:
    warnings = [
        Notice(
            f'{count(tally[check], "statement")} should not be posted as usual: see "{check}" in the manifest.',
            code="check-before-posting",
            check=check,
            count=tally[check],
        )
        for check in (_DIED, _ALIVE)
        if tally[check]
    ]
    if out.lacking_fonts:
        warnings.append(
            Notice(
                f"A font is missing for a character in {some_of(out.lacking_fonts)}. {FONT_REMEDY}",
                code="font-missing",
                files=out.lacking_fonts,
            )
        )
    return warnings
