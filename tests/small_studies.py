"""The least that a study needs, for tests of how studies are read."""

import numpy as np
import pytest
import shapely
from pyogrio.raw import write as write_features

from blastrisk.errors import InputError
from blastrisk.study import build_study

STORE = {"name": "M1", "x": 0, "y": 0, "type": "light", "neq": "1 t", "frequency": 1e-4}
DAY_AND_NIGHT = {"day": 0.4, "night": 0.6}
UTM = {"crs": "EPSG:25832", "stores": [STORE | {"x": 500_000, "y": 6_650_000}]}


def study_with(folder=".", cache=None, **keys):
    definition = {"format": 1, "crs": "local", "stores": [STORE]} | keys
    return build_study(definition, folder, cache=cache)


def store_with(**keys):
    return study_with(stores=[STORE | keys]).stores[0]


def faults(folder=".", **keys):
    with pytest.raises(InputError) as refused:
        study_with(folder, **keys)
    return refused.value.problems


def fault(folder=".", **keys):
    """The one fault, as the user reads it."""
    (only,) = faults(folder, **keys)
    return str(only)


def notices(study, prominent=False):
    return " ".join(
        n.text for n in study.provenance.findings if n.severity == "warning" or not prominent
    )


def understood(study, section, name):
    (entry,) = [e for e in study.provenance.entries if (e.section, e.name) == (section, name)]
    return {each.key: each for each in entry.values}


def write(folder, name, *lines):
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def write_layer(folder, name, shapes, crs, /, **columns):
    cells = [np.array(v, dtype=object if isinstance(v[0], str) else None) for v in columns.values()]
    wkb = shapely.to_wkb(np.array(shapes))
    write_features(folder / name, wkb, cells, list(columns), crs=crs, geometry_type="Unknown")
    return name
