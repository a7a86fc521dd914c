"""The constants of the ballistic debris model. None was fitted to a trial or to NATO's curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, get_args

from blastrisk.errors import Problems

Shelter = Literal["open-air", "light-building", "normal-building", "strong-building", "vehicle"]
SHELTERS: tuple[Shelter, ...] = get_args(Shelter)


class ConstantRange(NamedTuple):
    """What a constant means, and the values that the calculation accepts."""

    meaning: str
    low: float
    high: float
    unit: str


def _constant(default: float, low: float, high: float, unit: str, meaning: str) -> Any:
    return field(default=default, metadata={"range": ConstantRange(meaning, low, high, unit)})


@dataclass(frozen=True)
class BallisticConstants:
    """Each may be set or sampled within its range in `CONSTANT_RANGES`."""

    launch_speed: float = _constant(
        525.0, 100, 2000, "m/s", "Launch speed of debris where Q = V^⅔·m"
    )
    speed_spread: float = _constant(0.2, 0.05, 0.5, "", "Standard deviation of ln(launch speed)")
    piece_size: float = _constant(0.05, 0.01, 0.25, "m", "Mean side of a piece at 1 kg/m³")
    finest_loading: float = _constant(
        130.0, 1, 2000, "kg/m³", "Loading density above which pieces get no smaller"
    )
    largest_piece_share: float = _constant(
        0.5, 0.1, 1, "", "Largest mean side of a piece, as a share of the panel's thickness"
    )
    wall_elevation: float = _constant(6.0, -10, 30, "°", "Mean elevation of a wall's pieces")
    elevation_spread: float = _constant(10.0, 2, 25, "°", "Standard deviation of the elevation")
    bearing_spread: float = _constant(
        10.0, 2, 45, "°", "Standard deviation of the bearing about a wall's normal"
    )
    all_round_share: float = _constant(
        0.1, 0, 1, "", "Share of a wall's pieces that fly evenly all round"
    )
    roof_tilt: float = _constant(15.0, 3, 30, "°", "Most likely tilt of the roof's pieces")
    drag_coefficient: float = _constant(1.2, 0.4, 3, "", "Drag on debris: C_d·area over side²")
    air_density: float = _constant(1.225, 0.4, 1.7, "kg/m³", "Density of the air")
    concrete_density: float = _constant(2400.0, 500, 4000, "kg/m³", "Density of concrete")
    brick_density: float = _constant(1900.0, 500, 4000, "kg/m³", "Density of brickwork")
    earth_density: float = _constant(1800.0, 500, 3000, "kg/m³", "Density of the earth cover")
    earth_cover: float = _constant(0.6, 0, 10, "m", "Depth of earth on a covered store's roof")
    barricade_height: float = _constant(1.0, 0.1, 5, "", "Height of a barricade, in store heights")
    barricade_gap: float = _constant(
        1.0, 0.1, 10, "", "Gap from wall to barricade, in store heights"
    )
    person_height: float = _constant(1.8, 0.2, 2.5, "m", "Height of a person")
    person_width: float = _constant(0.32, 0.1, 2, "m", "Width of a person")
    person_top_area: float = _constant(0.1, 0, 2, "m²", "Area of a person from above")
    deadly_energy: float = _constant(103.0, 10, 2000, "J", "Energy of a hit that kills half")
    deadly_energy_spread: float = _constant(
        0.538, 0.2, 1.5, "", "Standard deviation of ln(deadly energy)"
    )
    light_building_absorbs: float = _constant(70.0, 0, 1e6, "J", "Energy lost in a light building")
    normal_building_absorbs: float = _constant(
        400.0, 0, 1e6, "J", "Energy lost in a normal building"
    )
    strong_building_absorbs: float = _constant(
        13_600.0, 0, 1e6, "J", "Energy lost in a strong building"
    )
    vehicle_absorbs: float = _constant(270.0, 0, 1e6, "J", "Energy lost in a car or a train")
    glass_share: float = _constant(0.15, 0, 1, "", "Share of pieces that meet glass, and lose none")

    def __post_init__(self) -> None:
        problems = Problems()
        for each in fields(self):
            value, (_, low, high, unit) = getattr(self, each.name), each.metadata["range"]
            if not low <= value <= high:
                problems.add(
                    f"The debris model cannot use {value:g}",
                    f"Give {low:,.10g} to {high:,.10g} {unit}".rstrip(),
                    each.name,
                )
        problems.raise_if_any()

    @property
    def absorbed(self) -> Mapping[Shelter, float]:
        """The energy in J that each shelter takes from a piece."""
        return {
            "open-air": 0.0,
            "light-building": self.light_building_absorbs,
            "normal-building": self.normal_building_absorbs,
            "strong-building": self.strong_building_absorbs,
            "vehicle": self.vehicle_absorbs,
        }


DEFAULT_CONSTANTS = BallisticConstants()
CONSTANT_RANGES: Mapping[str, ConstantRange] = {
    each.name: each.metadata["range"] for each in fields(BallisticConstants)
}
