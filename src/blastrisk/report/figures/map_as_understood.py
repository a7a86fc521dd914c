"""A map of the site as it was understood, before any risk is computed."""

from pathlib import Path

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.errors import InputError
from blastrisk.report.atomic import write_atomically
from blastrisk.report.figures.canvas import FORMATS, drawing, to_bytes
from blastrisk.report.figures.map_view import new_map, with_legend
from blastrisk.report.figures.site_layers import (
    add_background,
    add_names,
    add_site,
    box_around,
    hazard_shapes,
)
from blastrisk.study.study import Study

_NEIGHBOURHOOD = 2500.0
_ALWAYS_SHOWN = 3
_NAMED = 25


def draw_site(study: Study, path: Path) -> None:
    """Writes a PNG, SVG or PDF, by the path's suffix."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(
            "The map cannot be saved as that", "End its name in .png, .svg or .pdf", str(path)
        )
    hazards, shapes = hazard_shapes(study), study.people.column("geometry")
    site = shapely.box(*box_around(hazards, margin=0))
    away = shapely.distance(shapes, site)
    nearest = np.argsort(away, kind="stable")
    # The nearest are shown however far off they are: a wrong position is what one looks for here.
    shown = nearest[: max(int((away < _NEIGHBOURHOOD).sum()), _ALWAYS_SHOWN)]
    box = box_around([site.buffer(50), *shapely.shortest_line(shapes[shown], site)], margin=0.08)
    with drawing():
        view = new_map(box, study.frame, height=170, width=220, coordinates=True)
        add_background(view, study.map.background)
        add_site(view, study)
        add_names(view, study.people, nearest, most=_NAMED)
        title = numbers.shortened(study.name, 60)
        if outside := int((~view.sees(shapes)).sum()):
            title += f" ({outside:,} of {len(shapes):,} places, areas and routes lie off this map)"
        view.add_title(title)
        content = to_bytes(with_legend(view), kind)
    write_atomically(path, content, [each.path for each in study.provenance.inputs])
