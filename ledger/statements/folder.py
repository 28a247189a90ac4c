"""The folder of one run of statements: safe file names, and what lets a run be taken up again."""

import re
from collections.abc import Collection
from pathlib import Path

from ledger.errors import Refused
from ledger.files import replacing

MANIFEST = "manifest.csv"
_MARKER = ".tontine-statements"  # the run's fingerprint, then the files that lack a font
_PLAIN = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?")
_RESERVED = re.compile(r"manifest|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def file_stem(member_id: str, place: int, clashing: Collection[str]) -> str:
    """The ID itself, if that is a name of its own on every file system; else its safe part and the place.

    `clashing` holds, in lower case, the IDs that differ from another only by case.
    """
    if (
        _PLAIN.fullmatch(member_id)
        and not _RESERVED.fullmatch(member_id)
        and member_id.lower() not in clashing
    ):
        return member_id
    return f"{re.sub('[^A-Za-z0-9]+', '_', member_id)[:40].strip('_') or 'member'}~{place + 1}"


class Folder:
    """Holds one run only, so that a file which is there is known to be right."""

    def __init__(self, path: Path, fingerprint: str, suffix: str) -> None:
        if path.exists() and not path.is_dir():
            raise Refused(
                f"{path} is a file. Give the name of a folder.", code="not-a-folder", path=str(path)
            )
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.path, self._fingerprint, self._marker = path, fingerprint, path / _MARKER
        found, *lacking = (
            self._marker.read_text(errors="replace").split("\n") if self._marker.exists() else [""]
        )
        self._to_redo = set(lacking)
        self.lacking_fonts: list[str] = []
        if found != fingerprint:
            if any(file.suffix == suffix or file.name == MANIFEST for file in path.iterdir()) or (
                found and any(not file.name.startswith(".") for file in path.iterdir())
            ):
                raise Refused(
                    f"{path} holds files from another close, range, format or design, which could be posted "
                    "by mistake. Choose another folder, or empty this one.",
                    code="folder-holds-another-run",
                    path=str(path),
                )
            self.finish()
        for leftover in path.glob(".*.partial"):
            leftover.unlink(missing_ok=True)

    def holds(self, name: str) -> bool:
        file = self.path / name
        return name not in self._to_redo and file.is_file() and file.stat().st_size > 0

    def put(self, name: str, content: bytes, lacks_font: bool) -> None:
        if lacks_font:  # noted first, so that a later run tries it again and repeats the warning
            self.lacking_fonts.append(name)
            with self._marker.open("a") as marker:
                marker.write(f"\n{name}")
        with replacing(self.path / name) as partial:
            partial.write_bytes(content)

    def finish(self) -> None:
        with replacing(self._marker) as partial:
            partial.write_text("\n".join([self._fingerprint, *self.lacking_fonts]))
