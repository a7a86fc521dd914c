"""A made-up region with a table of sites and a shared layer of homes, for tests of screening."""

import numpy as np
import pyogrio.raw
import shapely

STUDY = """
format = 1
crs = "EPSG:25832"

[[stores]]
file = "stores.csv"
type = "open"

[[places]]
file = "homes.gpkg"
"""
X, Y = 500_000, 6_650_000
# Death is certain within a few metres of 10 t, so the risk there is the frequency.
STORES = f"""site,name,x,y,neq (t),frequency
West,M1,{X - 2},{Y},10,6e-7
East,M1,{X + 2},{Y},10,7e-7
Fjord,M1,{X - 150_000},{Y + 400_000},10,2e-6
fjord ,M2,{X - 150_000},{Y + 400_002},10,3e-6
Moor,M1,{X + 20_000},{Y},1,1e-4
"""
HOMES = {
    "Between": (X, Y, 4),
    "Quay": (X - 150_000, Y + 400_001, 2),
    "Croft": (X + 20_600, Y, 3),
}


def write_homes(path, homes=HOMES, more=0):
    """`more` are spread over empty country, far from every site."""
    homes = homes | {f"Far {k}": (X + 60_000 + 10 * k, Y + 9000, 1) for k in range(more)}
    x, y, people = np.array(list(homes.values()), dtype=float).T
    path.unlink(missing_ok=True)
    columns = [np.array(list(homes), dtype=object), people]
    shapes = shapely.to_wkb(shapely.points(x, y))
    options = {"geometry_type": "Point", "crs": "EPSG:25832"}
    pyogrio.raw.write(path, shapes, columns, ["name", "people"], **options)


def write_country(folder, stores=STORES):
    (folder / "study.toml").write_text(STUDY)
    (folder / "stores.csv").write_text(stores, encoding="utf-8")
    write_homes(folder / "homes.gpkg")
    return folder
