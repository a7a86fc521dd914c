"""Files from the browser. They wait outside the study until the user adds them to it."""

import filecmp
import re
import shutil
import tempfile
import unicodedata
import weakref
from itertools import count
from pathlib import Path, PurePath

from pyproj import CRS

from blastrisk.errors import InputError, writing_into
from blastrisk.report.atomic import replacing

IMAGES = (".png", ".jpg", ".jpeg")
RASTERS = (".tif", ".tiff", *IMAGES)
DATA = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".shp", ".zip"),
    *(".geojson", ".json", ".kml", ".kmz", ".gml", ".dxf", ".pbf", *RASTERS),
)
_OF_A_SHAPEFILE = (".dbf", ".shx", ".prj", ".cpg")
_WORLD_FILES = (".pgw", ".jgw", ".tfw", ".wld")
_OF_ITS_WHOLE_NAME = (".aux.xml", ".msk")
# A GIS leaves these indexes and notes beside a layer. Nothing here reads them.
_NOT_NEEDED = (".qix", ".sbn", ".sbx", ".shp.xml", ".qmd", ".qml", ".qpj", ".fix", ".ovr", ".lyr")
_WINDOWS_DEVICE = re.compile(r"(?i)(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)")
_LONGEST_STEM = 60


def safe_name(name: str) -> str:
    """A plain name within one folder, for a kind of file that a study can read."""
    if ending := next((each for each in _OF_ITS_WHOLE_NAME if name.lower().endswith(each)), None):
        return safe_name(name[: -len(ending)]) + ending
    path = PurePath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    suffix = path.suffix.lower()
    if suffix not in DATA + _OF_A_SHAPEFILE + _WORLD_FILES:
        cause = f'A study cannot use a file that ends in "{suffix[:20]}"'
        raise InputError(cause, "Upload a spreadsheet, a map layer or a georeferenced image")
    stem = re.sub(r"[^\w.-]+", "_", path.stem)[:_LONGEST_STEM].strip("._-") or "upload"
    return "_" * bool(_WINDOWS_DEVICE.match(stem)) + stem + suffix


def is_needed(name: str) -> bool:
    return not name.lower().endswith(_NOT_NEEDED)


def parts_of(path: Path) -> list[Path]:
    """A file and those beside it that belong to it, as far as they exist."""
    suffix = path.suffix.lower()
    endings = [suffix, *(suffix + each for each in _OF_ITS_WHOLE_NAME)]
    if suffix == ".shp":
        endings += [*_OF_A_SHAPEFILE, ".qix", ".sbn", ".sbx", ".qpj"]
    elif suffix in RASTERS:
        endings += [f".{suffix[1]}{suffix[-1]}w", f"{suffix}w", ".wld", f"{suffix}.ovr"]
        endings += [] if path.with_suffix(".shp").exists() else [".prj"]
    beside = path.parent.iterdir() if path.parent.is_dir() else ()
    return sorted(
        each
        for each in beside
        if each.name.startswith(path.stem) and each.name[len(path.stem) :].lower() in endings
    )


class Upload:
    """One file with its side files."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="blastrisk-upload-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def path_for(self, name: str) -> Path:
        return self.folder / safe_name(name)

    @property
    def name(self) -> str:
        """Of the file that the study will name."""
        found = [each.name for each in self._files() if each.suffix in DATA]
        if len(found) != 1:
            remedy = "Choose one file, with any that belong to it, such as a Shapefile's .dbf"
            raise InputError(f"{len(found)} of the files hold data", remedy)
        return found[0]

    def give_crs(self, crs: CRS) -> None:
        """Say in a side file which system an image's world file is in."""
        (self.folder / self.name).with_suffix(".prj").write_text(crs.to_wkt(), "utf-8")

    def clashes(self, folder: Path) -> list[str]:
        """The files of the study that keeping it would replace with something else, or remove."""

        def is_in_the_way(ours: Path, theirs: Path) -> bool:
            is_same = theirs.is_file() and filecmp.cmp(ours, theirs, shallow=False)
            return theirs.is_symlink() or (theirs.exists() and not is_same)

        taken = [each.name for each in self._files() if is_in_the_way(each, folder / each.name)]
        stale = [each.name for each in self._left_over(folder)]
        return [*taken, *(stale if taken else filter(is_needed, stale))]

    def keep(self, folder: Path, *, overwrite: bool = False) -> str:
        """Copy it into the study, under another name if its own is taken. Returns the name.

        With `overwrite` it replaces its namesake whole: no old side file stays to be read with it.
        """
        files, stem, mark = self._files(), Path(self.name).stem, ""
        if self.clashes(folder) and not overwrite:
            taken = [each.name.casefold() for each in folder.iterdir()]
            marks = (f"-{number}" for number in count(2))
            mark = next(
                m for m in marks if not any(t.startswith(f"{stem}{m}.".casefold()) for t in taken)
            )
        names = {each.name: each.name.replace(stem, stem + mark, 1) for each in files}
        stale = self._left_over(folder) if overwrite else []
        with replacing(folder, list(names.values())) as staging:
            for name, kept in names.items():
                shutil.copyfile(self.folder / name, staging / kept)
        with writing_into(folder):
            for path in stale:
                # Where letter case is ignored, "town.DBF" has just become the new "town.dbf".
                if path.exists() and not any(path.samefile(folder / n) for n in names.values()):
                    path.unlink()
        return names[self.name]

    def _left_over(self, folder: Path) -> list[Path]:
        own = {each.name for each in self._files()}
        return [each for each in parts_of(folder / self.name) if each.name not in own]

    def _files(self) -> list[Path]:
        return sorted(self.folder.iterdir())
