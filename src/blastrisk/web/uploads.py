"""Files from the browser. They wait outside the study until the user adds them to it."""

import filecmp
import re
import shutil
import tempfile
import unicodedata
import weakref
from itertools import count
from pathlib import Path, PurePath

from blastrisk.errors import InputError
from blastrisk.report.atomic import replacing

IMAGES = (".png", ".jpg", ".jpeg")
DATA = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".shp", ".zip"),
    *(".geojson", ".json", ".kml", ".kmz", ".gml", ".dxf", ".gpx", ".fgb", ".pbf", ".osm"),
    *(".tif", ".tiff", *IMAGES),
)
SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg", ".pgw", ".jgw", ".tfw", ".wld")
_WINDOWS_DEVICE = re.compile(r"(?i)(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)")
_LONGEST_STEM = 60


def safe_name(name: str) -> str:
    """A plain name within one folder, for a kind of file that a study can read."""
    path = PurePath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    suffix = path.suffix.lower()
    if suffix not in DATA + SIDE_FILES:
        cause = f'A study cannot use a file that ends in "{suffix[:20]}"'
        raise InputError(cause, "Upload a spreadsheet, a map layer or a georeferenced image")
    stem = re.sub(r"[^\w.-]+", "_", path.stem)[:_LONGEST_STEM].strip("._-") or "upload"
    return "_" * bool(_WINDOWS_DEVICE.match(stem)) + stem + suffix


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

    def clashes(self, folder: Path) -> list[str]:
        """The files of the study that keeping it would replace with something else."""

        def is_in_the_way(ours: Path, theirs: Path) -> bool:
            is_same = theirs.is_file() and filecmp.cmp(ours, theirs, shallow=False)
            return theirs.is_symlink() or (theirs.exists() and not is_same)

        return [each.name for each in self._files() if is_in_the_way(each, folder / each.name)]

    def keep(self, folder: Path, *, overwrite: bool = False) -> str:
        """Copy it into the study, under another name if its own is taken. Returns the name."""
        files, mark = self._files(), ""
        if self.clashes(folder) and not overwrite:
            taken = {each.stem.casefold() for each in folder.iterdir()}
            marks = (f"-{number}" for number in count(2))
            mark = next(
                m for m in marks if all((f.stem + m).casefold() not in taken for f in files)
            )
        names = {each.name: each.stem + mark + each.suffix for each in files}
        with replacing(folder, list(names.values())) as staging:
            for name, kept in names.items():
                shutil.copyfile(self.folder / name, staging / kept)
        return names[self.name]

    def _files(self) -> list[Path]:
        return sorted(self.folder.iterdir())
