"""A newer version of a file meets the study's corrections, and hides nothing."""

import pytest

from blastrisk import assess
from blastrisk.errors import InputError
from blastrisk.study import build_study
from blastrisk.study.corrected_from import missing_was, moving
from blastrisk.study.typed_edits import items_of
from blastrisk.web.document import Document
from blastrisk.web.file_preview import files_like, unsettled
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


def previewed(bench, path, was=None):
    return unsettled(bench.lists.sheet_at(path[:2]), bench.document.get(path[:3]), was or {})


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


def test_a_hand_typed_correction_learns_from_the_file_that_is_replaced(bench):
    bench.document.change({(*SHELLS, "count"): 42})
    was = missing_was(bench.lists, SHELLS[:2])
    assert was == {"E6/Shell": {"count": 40}}
    write(bench, count=80)
    assert "gave 40 and now gives 80" in previewed(bench, SHELLS, was)[0]


def test_a_row_that_is_left_out_is_watched_by_its_people(bench):
    bench.put((*FARM, "ignore"), True)
    assert not found(bench)
    write(bench, people=30)
    assert "leaves the row out" in found(bench)[0]


def test_a_mended_cell_is_remembered_as_it_stood(bench):
    write(bench, people="many")
    bench.put((*FARM, "people"), 9)
    assert (bench.document.get((*FARM, "was")), found(bench)) == ({"people": "many"}, [])


@pytest.mark.parametrize(("mill", "shared"), [("0,6000", 2), ("0,7000", 1)])
def test_the_same_rows_under_another_file_name_are_recognised(bench, mill, shared):
    folder = bench.document.folder
    rows = f"name,x,y,people\nBarn,9,5000,1\nFarm,5000.0,0,8\nMill,{mill},2\n"
    (folder / "2027.csv").write_text(rows)
    ((entry, likeness),) = files_like(bench.lists, "places", folder, "2027.csv")
    assert (entry.name, likeness, likeness.is_version) == ("homes.csv", (shared, 3, 2), shared == 2)
    assert not found(bench, "rows-in-two-files")
    bench.change({("places", 1): {"file": "2027.csv"}})
    for _ in ("read", "from the cache"):
        (said,) = found(bench, "rows-in-two-files")
        assert said.startswith(f"2027.csv has {shared} row")


def test_a_new_item_follows_a_renamed_store(bench):
    bench.put(("stores", 0, "correct", "E6", "name"), "Igloo Six")
    with (bench.document.folder / "items.csv").open("a") as file:
        file.write("E6,Fuze,10,1\n")
    bench.revision += 1
    assert [(each.name, each.neq) for each in built(bench).stores] == [("Igloo Six", 210)]
    assert [each.name for each in items_of(bench.lists, "Igloo Six")] == ["Shell", "Fuze"]


def test_the_correction_of_a_row_that_is_gone_is_given_to_another(bench):
    bench.put((*FARM, "people"), 9)
    write(bench, farm="Manor")
    assert previewed(bench, FARM) == ["Corrected, but not in this version: Farm."]
    with pytest.raises(InputError, match="no row called"):
        moving(bench.lists, FARM, "Castle")
    bench.change(moving(bench.lists, FARM, "Manor"))
    assert (built(bench).people.head_count, found(bench, "correction-vanished")) == (11, [])
    assert not found(bench)
