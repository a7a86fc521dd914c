"""A firing range of many lanes with detailed templates."""

from collections.abc import Iterator

import numpy as np
from figure import Figure, seconds, show

import blastrisk
from blastrisk.assessment.range_results import range_results

LANES = 20
CORNERS = 500


def study(**more: object) -> blastrisk.Study:
    """Lanes of direct fire side by side. Each template fills most of the map's million cells."""
    random = np.random.default_rng(6)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    lanes = []
    for number in range(LANES):
        aim = np.array([0.0, 40.0 * number - 400])
        reach = (3000 + 1500 * np.cos(angles)) * random.uniform(0.98, 1.02, CORNERS)
        ring = aim + reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        lanes.append(
            {
                "name": f"Lane {number}",
                "aim": aim.tolist(),
                "template": ring.tolist(),
                "rounds": 500,
                "ammunition": "30mm-multipurpose",
                "firing_point": (aim - (1200, 0)).tolist(),
                "dispersion": "2 mrad",
                "boundary": [[-2000, -3000], [3500, -3000], [3500, 3000], [-2000, 3000]],
            }
        )
    cells = {"cell": "8 m", "extent": [-3000, -4000, 5000, 4000]}
    return blastrisk.build_study(
        {"format": 1, "crs": "local", "ranges": lanes, "map": cells} | more
    )


def figures() -> Iterator[Figure]:
    work = f"{LANES} lanes with {CORNERS}-corner templates"
    mapping = seconds(lambda: blastrisk.assess(study()).location_risk(), 2)
    yield Figure(f"{work}, a million map cells", mapping, 10, "s")
    spots = np.random.default_rng(7).uniform((3500, -3000), (6000, 3000), (1000, 2)).tolist()
    people = {
        "places": [{"x": x, "y": y, "people": 3} for x, y in spots],
        "areas": [{"polygon": [[3500, -4e3], [7e3, -4e3], [7e3, 4e3], [3500, 4e3]], "density": 5}],
    }
    finding = seconds(lambda: range_results(blastrisk.assess(study(**people)).outcome), 1)
    yield Figure(f"{work}, people and civil ground", finding, 20, "s")


if __name__ == "__main__":
    show(figures())
