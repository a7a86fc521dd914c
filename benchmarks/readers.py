"""How fast users' files are read: from the file to numbers in SI."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyogrio.raw
import shapely
from figure import Figure, seconds, show

from blastrisk.errors import Problems
from blastrisk.study.files import read_table

ROWS = 100_000
NAMES = ("name", "kind", "people", "neq", "x", "y")


def columns(rows: int) -> list[np.ndarray]:
    chance = np.random.default_rng(1)
    return [
        np.array([f"Blåbærveien {number}" for number in range(rows)], dtype=object),
        chance.choice(["dwelling", "office"], rows).astype(object),
        chance.integers(1, 9, rows),
        chance.uniform(1, 5000, rows).round(2),
        chance.uniform(490_000, 510_000, rows).round(2),
        chance.uniform(6_640_000, 6_660_000, rows).round(2),
    ]


def clean_csv(folder: Path, rows: int) -> Path:
    lines = [NAMES, *zip(*(column.tolist() for column in columns(rows)), strict=True)]
    path = folder / f"clean-{rows}.csv"
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines), encoding="utf-8")
    return path


def nordic_csv(folder: Path, rows: int) -> Path:
    """With a title, a total, decimal commas, spaces between thousands and units in cells."""
    cells = columns(rows)
    lines = (
        f"{name};{kind};{people};{neq:_} lb;{x};{y}\n".replace(".", ",").replace("_", " ")
        for name, kind, people, neq, x, y in zip(*(c.tolist() for c in cells), strict=True)
    )
    path = folder / f"nordic-{rows}.csv"
    text = f"Boliger\n\n{';'.join(NAMES)}\n{''.join(lines)}Totalt;;{cells[2].sum()};;;\n"
    path.write_text(text, encoding="cp1252")
    return path


def geopackage(folder: Path, rows: int) -> Path:
    *fields, x, y = columns(rows)
    path = folder / f"buildings-{rows}.gpkg"
    outlines = shapely.to_wkb(shapely.box(x, y, x + 12, y + 8))
    pyogrio.raw.write(path, outlines, fields, NAMES[:4], geometry_type="Polygon", crs="EPSG:25832")
    return path


def load(path: Path) -> None:
    table = read_table(
        path, expected=NAMES, near=lambda crs: (499_000, 6_649_000, 501_000, 6_651_000)
    )
    problems = Problems()
    for column in table.columns:
        if column.header in ("name", "kind"):
            column.texts(problems)
        elif column.header in ("x", "y"):
            column.coordinates(problems)
        else:
            column.numbers(problems, "mass" if column.header == "neq" else None)
    problems.raise_if_any()


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)

        def timed(path: Path) -> float:
            return seconds(lambda: load(path))

        for kind, write in (
            ("a clean CSV file", clean_csv),
            ("a CSV file with decimal commas and units", nordic_csv),
            ("a GeoPackage of outlines", geopackage),
        ):
            whole, quarter = timed(write(folder, ROWS)), timed(write(folder, ROWS // 4))
            yield Figure(f"Read {ROWS:,} rows from {kind}", whole, 3, "s")
            yield Figure(
                "  time for each row, over that in a quarter as many", whole / quarter / 4, 1.5, "×"
            )
        national = timed(geopackage(folder, 5 * ROWS))
        yield Figure(f"Read the site's part of a GeoPackage of {5 * ROWS:,}", national, 1, "s")


if __name__ == "__main__":
    show(figures())
