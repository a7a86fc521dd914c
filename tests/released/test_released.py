"""Each folder here holds a study and its results as a release wrote them. Never edit one."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("format-*"))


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
