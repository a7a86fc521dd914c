"""A newer version of a file meets the study's corrections, and hides nothing."""

import pytest

from blastrisk import assess
from blastrisk.study import build_study
from blastrisk.web.document import Document
from blastrisk.web.file_preview import unsettled
from blastrisk.web.workbench import Workbench

STUDY = """format = 1
crs = "local"
[[stores]]
file = "stores.csv"
type = "light"
frequency = 1e-5
[[items]]
file = "items.csv"
[[places]]
file = "homes.csv"
"""
SHELLS, FARM = ("items", 0, "correct", "E6/Shell"), ("places", 0, "correct", "Farm")


def write(bench, count=40, people=3, farm="Farm"):
    folder = bench.document.folder
    (folder / "stores.csv").write_text("name,x,y\nE6,0,0\n")
    (folder / "items.csv").write_text(f"store,name,count,neq\nE6,Shell,{count},5\n")
    (folder / "homes.csv").write_text(f"name,x,y,people\n{farm},5000,0,{people}\nMill,0,6000,2\n")
    bench.revision += 1


@pytest.fixture
def bench(tmp_path, monkeypatch):
    (tmp_path / "study.toml").write_text(STUDY)
    bench = Workbench(Document(tmp_path))
    monkeypatch.setattr(bench, "follow", lambda: None)
    write(bench)
    return bench


def built(bench):
    return build_study(bench.document.keys, bench.document.folder, cache=bench.cache)


def found(bench, code="correction-outdated"):
    return [each.text for each in built(bench).provenance.findings if each.code == code]


def previewed(bench, path):
    return unsettled(bench.lists.sheet_at(path[:2]), bench.document.get(path[:3]))


@pytest.mark.parametrize(("path", "key", "old"), [(SHELLS, "count", 40), (FARM, "people", 3)])
def test_a_correction_does_not_hide_a_changed_value(bench, path, key, old):
    bench.put((*path, key), 42)
    assert bench.document.get(path) == {key: 42, "was": {key: old}}
    for harmless in (old, 42, "42.0"):
        write(bench, **{key: harmless})
        assert not found(bench)
    write(bench, **{key: 800})
    for (said,) in (found(bench), previewed(bench, path)):
        assert all(part in said for part in (path[-1], f"gave {old}", "gives 800", "says 42"))
    assert assess(built(bench)).verdict == "incomplete"
    bench.change({(*path, key): 21})  # As Apply scales it.
    assert found(bench)
    bench.put((*path, key), 43)
    assert not found(bench)
    bench.put((*path, key), None)
    assert bench.document.get(path[:3]) is None


def test_a_row_that_is_left_out_is_watched_by_its_people(bench):
    bench.put((*FARM, "ignore"), True)
    assert not found(bench)
    write(bench, people=30)
    assert "leaves the row out" in found(bench)[0]


def test_a_mended_cell_is_remembered_as_it_stood(bench):
    write(bench, people="many")
    bench.put((*FARM, "people"), 9)
    assert (bench.document.get((*FARM, "was")), found(bench)) == ({"people": "many"}, [])
