"""Map layers: finds those that a file holds, and reads the one that is meant."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from blastrisk.study.files import geopackage
from blastrisk.study.files.guards import hashes
from blastrisk.study.files.ogr import gdal, read_layer, with_warnings
from blastrisk.study.files.request import Request
from blastrisk.study.files.table import Table


def read(request: Request) -> Table:
    with TemporaryDirectory(prefix="blastrisk-") as folder, gdal(Path(folder)) as caught:
        sources = geopackage.layers(request.path, Path(folder))
        name = request.choose("layer", list(sources), list(sources))
        table = with_warnings(read_layer(sources[name], name, request), caught)
    return replace(table, hashes=hashes(request.label, request.path))
