"""What the caller asks of a file."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pyproj import CRS
from pyproj.exceptions import CRSError

from blastrisk.errors import InputError, suggest

Box = tuple[float, float, float, float]
"""West, south, east, north."""
Role = Literal["places", "routes", "areas"]
OSM_TAGS = Path(__file__).parent / "gis" / "osm_tags.csv"
"""The table of OpenStreetMap tags that ships with the package, for users to copy."""
OSM_TAGS_BY_FORMAT = {1: OSM_TAGS, 2: OSM_TAGS.with_name("osm_tags_format_2.csv")}

_UNDEFINED_CRS = re.compile(r'(?:LOCAL_CS|ENGCRS)\[|\w+\["Undefined', re.IGNORECASE)


def flat_crs(stated: str) -> CRS | None:
    """The coordinate system that a file states, without heights. None if it is no real one."""
    if _UNDEFINED_CRS.match(stated):
        return None
    try:
        crs = CRS.from_user_input(stated.lstrip("\ufeff"))
    except CRSError:
        raise InputError(
            "The file's coordinate system is not understood", "Set it in a GIS, and export again"
        ) from None
    return without_heights(crs)


def without_heights(crs: CRS) -> CRS:
    # What `to_2d` gives has lost the codes of its parts, and PROJ is slow to find them by name.
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


@dataclass(frozen=True)
class Request:
    """The arguments of `read_table`, which explains them."""

    path: Path
    label: str
    expected: Collection[str] = ()
    layer: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    crs: CRS | None = None
    near: Callable[[CRS], Box] | None = None
    role: Role | None = None
    tags: Path | None = None
    format: int = 1

    def choose(self, noun: str, names: list[str], likely: list[str]) -> str:
        """The layer or sheet that was asked for among `names`, else the only likely one."""
        if self.layer is not None:
            wanted = self.layer.strip().casefold()
            alike = [name for name in names if name.strip().casefold() == wanted]
            if self.layer in names or len(alike) == 1:
                return self.layer if self.layer in names else alike[0]
            raise InputError(f'There is no {noun} "{self.layer}"', suggest(self.layer, names))
        if not likely:
            raise InputError(
                f"The file has no {noun} with anything in it", "Check that it is the right file"
            )
        if len(likely) > 1:
            listed = ", ".join(f'"{name}"' for name in likely[:40])
            raise InputError(
                f"The file has {len(likely)} {noun}s: {listed}",
                f'Name one beside `file` in the study, such as layer = "{likely[0]}"',
            )
        return likely[0]
