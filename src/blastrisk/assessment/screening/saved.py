"""Each site's result on disk, from which an interrupted screening resumes."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from blastrisk._version import __version__
from blastrisk.assessment.screening.site_summary import Kept, SiteSummary
from blastrisk.assessment.screening.sites import ScreenedSite
from blastrisk.study.files.guards.file_checks import sha256

# Files that change how their namesake is read, merely by appearing beside it.
_SIDE_FILES = (".prj", ".cpg", ".shx", ".dbf", ".tfw", ".xsd", ".aux.xml", "-wal")


class Screened(Kept):
    summary: SiteSummary
    version: str = __version__
    inputs: dict[str, str]
    """The SHA-256 of each file that was read, by its path."""
    side_files: tuple[str, ...] = ()


class Saved:
    """One run's view of the saved results. A site that could not be read is never saved."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listed = cache(_side_files_in)

    def get(self, site: ScreenedSite) -> Screened | None:
        """None unless it is whole, from this version, and from the files as they are now."""
        try:
            found = Screened.model_validate_json(self._file(site).read_bytes())
            is_current = (
                found.version == __version__
                and str(site.path) in found.inputs
                and all(sha256(Path(path)) == then for path, then in found.inputs.items())
                and found.side_files == self._side_files(found.inputs)
            )
        except (OSError, ValidationError):
            return None
        return found if is_current else None

    def put(self, site: ScreenedSite, screened: Screened) -> None:
        if screened.summary.verdict == "error":
            return
        kept = screened.model_copy(update={"side_files": self._side_files(screened.inputs)})
        self._file(site).unlink(missing_ok=True)
        self._file(site).write_text(kept.model_dump_json(), encoding="utf-8")

    def _file(self, site: ScreenedSite) -> Path:
        key = json.dumps([str(site.path), site.part and [site.part.column, site.part.value]])
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"

    def _side_files(self, inputs: Iterable[str]) -> tuple[str, ...]:
        found = {
            name
            for path in map(Path, inputs)
            for name in self._listed(path.parent)
            if name.lower().startswith(path.stem.lower() + ".")
        }
        return tuple(sorted(found))


def _side_files_in(folder: Path) -> list[str]:
    if not folder.is_dir():
        return []
    sides = (each for each in folder.iterdir() if each.name.lower().endswith(_SIDE_FILES))
    return [each.name for each in sides if each.is_file() and each.stat().st_size]
