"""Each folder here holds studies and their results as a release gave them. Never edit one."""

import json
import math
import tomllib
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import pytest
from released.freeze import figures_of, public_interface

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("format-*"))
STUDIES = {
    f"{each.parts[-3]}/{each.name}": each for each in sorted(HERE.glob("format-*/studies/*"))
}
# Processors and versions of NumPy differ in the last digits. Debris flies in single precision.
WITHIN = {"format-1": 1e-6, "format-2": 1e-4}
CORRECTIONS = tomllib.loads((HERE / "corrections.toml").read_text("utf-8"))


def paths(value, above=""):
    """The name of every key, at any depth."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{above}.{key}"
            yield from paths(inner, f"{above}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from paths(inner, above)


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_released_study_runs_and_its_results_lose_no_key(cli, folder, tmp_path):
    assert cli("run", folder, "--out", tmp_path, "--formats", "json").status == 0
    then, now = (
        json.loads((each / "results.json").read_text("utf-8")) for each in (folder, tmp_path)
    )
    assert set(paths(then)) - set(paths(now)) == set()
    assert now["people"] == 4 + 2.5 + 120 + 1 + 30


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_released_results_open_beside_their_study(cli, folder):
    compared = cli("compare", folder / "results.json", folder, "--json").json
    rows = [*compared["places"], *compared["areas"], *compared["routes"]]
    assert len(rows) == 6
    assert all(row["a"] and row["b"] for row in rows)


def is_same(then, now, within):
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(partial(is_same, within=within), then, now))
    if isinstance(then, float) and now is not None:
        return math.isclose(then, now, rel_tol=within)
    return then == now


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_study_keeps_its_figures(name):
    folder, within = STUDIES[name], WITHIN[name.partition("/")[0]]
    then, now = json.loads((folder / "figures.json").read_text("utf-8")), figures_of(folder)
    changed = [key for key in then if not is_same(then[key], now.get(key), within)]
    corrected = CORRECTIONS.get(name, {}).get("figures", [])
    assert [key for key in changed if not any(fnmatchcase(key, each) for each in corrected)] == []
    assert [each for each in corrected if not any(fnmatchcase(key, each) for key in changed)] == []


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_released_names_arguments_and_flags_remain(folder):
    now = public_interface()
    for name, released in json.loads((folder / "interface.json").read_text("utf-8")).items():
        if name.startswith("blastrisk "):
            assert set(released) <= set(now[name]), name
        else:
            positional = [each for each in released if not each.startswith(("keyword ", "**"))]
            assert now[name][: len(positional)] == positional, name
            assert set(released) <= set(now[name]), name
            assert all("=" in added for added in set(now[name]) - set(released)), name
