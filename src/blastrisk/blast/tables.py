"""The tables of coefficients that ship in `data/`."""

import csv
from importlib.resources import files


def coefficient_rows(name: str) -> list[dict[str, str]]:
    lines = (files("blastrisk.blast") / "data" / name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
