"""Map layers: finds those that a file holds, and reads the one that is meant."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Protocol

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.data_table import Table
from blastrisk.study.files.gis import drawings, dxf, esri, gpkg, kml, text_formats
from blastrisk.study.files.gis.ogr import gdal, with_warnings
from blastrisk.study.files.guards import zip_and_xml
from blastrisk.study.files.guards.file_checks import hashes
from blastrisk.study.files.request import Request


class _Layer(Protocol):
    @property
    def driver(self) -> str: ...

    def read(self, name: str, request: Request) -> Table: ...


# Each gives a file's layers by name. A format of one layer calls it "".
_OPENERS: dict[str, Callable[[Path, Path, Request], Mapping[str, _Layer]]] = {
    ".gpkg": gpkg.layers,
    ".shp": esri.shapefile,
    ".gdb": esri.geodatabase,
    ".geojson": text_formats.geojson,
    ".json": text_formats.geojson,
    ".kml": kml.folders,
    ".gml": text_formats.gml,
    ".dxf": dxf.drawing_layers,
    ".gpx": text_formats.gpx,
    ".fgb": gpkg.flatgeobuf,
}
_OTHER_FILES: dict[str, Callable[[Path], list[Path]]] = {
    ".gpkg": gpkg.unsaved_edits,
    ".shp": esri.shapefile_parts,
    ".gdb": esri.geodatabase_parts,
}
_PACKED = {
    ".kmz": (".kml",),
    ".zip": (*(suffix for suffix in _OPENERS if suffix != ".json"), *esri.SHAPEFILE_PARTS),
}
_MOST_LAYERS_TRIED = 30
_UNREAD = ("entities-unread", "features-unread")


def read(request: Request) -> Table:
    suffix = request.path.suffix.lower()
    with gdal() as (scratch, caught):
        if suffix in _PACKED:
            sources = _packed_layers(scratch, request)
        else:
            sources = _OPENERS[suffix](request.path, scratch, request)
        table = with_warnings(_chosen(sources, request), caught)
    if not table.rows and not table.clipped:
        raise InputError(
            "The layer has nothing that can be used",
            " ".join(finding.text for finding in table.findings)
            or "Check that it is the right one",
            table.where(),
        )
    others = _OTHER_FILES[suffix](request.path) if suffix in _OTHER_FILES else []
    return replace(table, hashes=hashes(request.label, request.path, others))


def _packed_layers(scratch: Path, request: Request) -> Mapping[str, _Layer]:
    folder = scratch / "unpacked"
    files = zip_and_xml.unpack(request.path, folder, _PACKED[request.path.suffix.lower()])
    paths = dict.fromkeys(f.parent if f.parent.suffix.lower() == ".gdb" else f for f in files)
    found = [path for path in paths if path.suffix.lower() in _OPENERS]
    if not found:
        raise InputError(
            "The archive holds no map layer", "Unpack it, and name the file that holds the data"
        )
    # Shapefiles are named by their stems, so the others need not be opened.
    named = [path for path in found if path.suffix.lower() == ".shp" and path.stem == request.layer]
    sources: dict[str, _Layer] = {}
    for path in named if len(named) == 1 else found:
        opened = _OPENERS[path.suffix.lower()](path, Path(mkdtemp(dir=scratch)), request)
        for name, source in opened.items():
            full = f"{path.relative_to(folder).as_posix()}/{name}".rstrip("/")
            short = name or path.stem
            sources[full if short in sources else short] = source
    return sources


def _chosen(sources: Mapping[str, _Layer], request: Request) -> Table:
    def table_of(name: str) -> Table:
        table = sources[name].read(name, request)
        if sources[name].driver in drawings.DRIVERS:
            return drawings.data_of(table, request.role)
        return table

    names = list(sources)
    if names == [""]:
        if request.layer is not None:
            request.choose("layer", [request.path.stem], [])
        return table_of("")
    drawn = all(source.driver in drawings.DRIVERS for source in sources.values())
    if request.layer is None and drawn and 1 < len(names) <= _MOST_LAYERS_TRIED:
        tables = {name: table_of(name) for name in names}
        name = request.choose("layer", names, [name for name in names if tables[name].rows])
        # The user did not choose against the other layers, so what is unread in them still counts.
        unread = [e for other in names if other != name for e in tables[other].left_out]
        table = tables[name].accounting_for(*(e for e in unread if e.reason.code in _UNREAD))
    else:
        table = table_of(name := request.choose("layer", names, names))
    if not drawn or len(names) == 1:
        return table
    others = tuple(f'"{other}"' for other in names if other != name)
    return table.noting(Finding.of("other-layers", request.label, count=len(others), others=others))
