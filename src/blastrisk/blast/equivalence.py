"""TNT equivalence of common explosives."""

import re
from collections.abc import Mapping
from functools import cache

from blastrisk.blast.piecewise import coefficient_rows
from blastrisk.errors import InputError, suggest


@cache
def materials() -> Mapping[str, tuple[float, float]]:
    return {
        row["material"]: (float(row["pressure_factor"]), float(row["impulse_factor"]))
        for row in coefficient_rows("tnt_equivalence.csv")
    }


def tnt_factors(name: str) -> tuple[float, float]:
    """The kilograms of TNT that match 1 kg of a material: in peak pressure, and in impulse.

    The pressure factor serves pressures and the arrival time; the impulse factor serves impulses
    and the duration. Letter case, spaces, hyphens and the word "Composition" do not matter.

    >>> tnt_factors("C-4")
    (1.37, 1.19)
    """
    return materials()[material_named(name)]


def material_named(name: str) -> str:
    """The table's own spelling of a material."""
    for material in materials():
        if _plain(material) == _plain(name):
            return material
    raise InputError(
        f'There is no TNT equivalence for "{name}"', suggest(name, map(str.lower, materials()))
    )


def _plain(name: str) -> str:
    return re.sub(r"^comp(osition)?|[\W_]", "", name.strip().lower())
