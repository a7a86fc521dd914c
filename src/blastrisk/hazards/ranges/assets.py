"""Livestock and property near a firing range."""

from dataclasses import dataclass
from typing import Literal

import shapely


@dataclass(frozen=True)
class Asset:
    """Livestock or property, counted apart from people."""

    name: str
    kind: Literal["livestock", "property"]
    geometry: shapely.Geometry
    count: float = 1.0
    area: float | None = None
    """What each presents to a round, in m²; by default its footprint, or else a person's."""
