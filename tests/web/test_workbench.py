import asyncio
import json
import math
import struct

import pytest

from blastrisk.web.calculation import Question, answer
from blastrisk.web.document import Document
from blastrisk.web.live_results import risk_at_point, spots_near, without_slow_parts
from blastrisk.web.scenery import scenery_of
from blastrisk.web.sketch import features_of
from blastrisk.web.workbench import Workbench

STORE = {"name": "M1", "x": 0, "y": 0, "type": "light", "neq": "1 t", "frequency": 1e-4}
HOMES = {"file": "homes.csv", "surroundings": "open-air"}


def followed(folder, *steps):
    """The bench after each step has settled, and all that it told."""
    (folder / "homes.csv").write_text("name,x,y,people\nNear,90,0,2\nFar,0,900,3\n")
    bench, told = Workbench(Document(folder)), []
    bench.listeners.append(told.append)

    async def run():
        for step in steps:
            step(bench) if callable(step) else bench.change(step)
            await bench.settled()

    asyncio.run(run())
    return bench, told


def test_only_the_last_of_quick_edits_is_assessed(tmp_path):
    def edits(bench):
        for neq in (100, 200, 300):
            bench.change({("stores", 0): STORE} if neq == 100 else {("stores", 0, "neq"): neq})

    bench, told = followed(tmp_path, edits)
    assert told.count("verdict") == 1
    assert bench.assessment.value.study.stores[0].neq == 300
    assert bench.is_fresh(bench.warnings)


def test_an_edit_is_followed_without_samples_or_a_huge_map(tmp_path):
    uncertain = {"target": "stores.M1.frequency", "uniform": [1e-5, 1e-4]}
    study = {("stores", 0): STORE, ("uncertainty", "inputs", 0): uncertain, ("map", "cell"): 0.5}
    bench, _ = followed(tmp_path, study)
    assert bench.is_fresh(bench.warnings)
    assert "uncertainty" not in vars(bench.assessment.value)
    light = without_slow_parts(bench.assessment.value)
    assert (light.study.uncertainty, light.map.values.size <= 1e6) == (None, True)


def test_a_steady_map_has_the_contours_of_a_run(tmp_path):
    now = followed(tmp_path, {("stores", 0): STORE})[0].assessment.value
    steady = without_slow_parts(now, steady=True)
    assert steady.map.grid.cell == now.map.grid.cell
    for level, shape in now.contours.items():
        assert shape.symmetric_difference(steady.contours[level]).area <= 1e-6 * shape.area


def test_a_fault_leaves_the_earlier_results_stale(tmp_path):
    bench, _ = followed(tmp_path, {("stores", 0): STORE}, {("stores", 0, "neq"): "1 ton"})
    assert [problem.path for problem in bench.problems] == [("stores", 0, "neq")]
    assert bench.summary is not None
    assert not bench.is_fresh(bench.summary)


def test_neighbours_are_drawn_before_there_is_a_hazard(tmp_path):
    bench, _ = followed(tmp_path, {("places", 0): HOMES})
    crowd = bench.scenery.files[bench.scenery.described["crowd"]]
    assert "no hazard" in bench.problems[0].cause
    assert struct.unpack_from("<2I4d", crowd) == (2, 2, 90, 0, 0, 900)


@pytest.mark.parametrize("has_tiles", [False, True])
@pytest.mark.parametrize(
    "slip",
    [
        {("crs",): "EPSG:4326"},
        {("crs",): "EPSG:4326", ("stores", 0, "y"): 6650000},
        {("crs",): "EPSG:25832", ("stores", 0, "x"): 9e8},
        {("crs",): "nowhere"},
        {("map", "background"): "https://maps.example/a.png"},
        {("places", 0, "columns"): 3},
        {("routes",): 3, ("situations",): [1]},
    ],
    ids=str,
)
def test_a_slip_is_named_and_leaves_a_map_that_can_be_drawn(tmp_path, slip, has_tiles):
    def slipping(bench):
        bench.tiles = "some" * has_tiles
        bench.change({("stores", 0): STORE, ("places", 0): HOMES} | slip)

    bench, _ = followed(tmp_path, slipping)
    assert bench.problems
    assert all(problem.path for problem in bench.problems)
    sketch = [each.described() for each in features_of(bench.document.keys, bench.scenery.plane)]
    json.dumps([bench.scenery.described, sketch], allow_nan=False)
    crowd = bench.scenery.files[bench.scenery.described["crowd"]]
    corners = struct.unpack_from("<2I", crowd)[1]
    assert all(map(math.isfinite, struct.unpack_from(f"<{2 * corners}d", crowd, 8)))


def test_results_follow_a_data_file(tmp_path):
    def grow(bench):
        (tmp_path / "homes.csv").write_text("name,x,y,people\nNear,90,0,40\n")
        bench.follow_files()

    bench, _ = followed(tmp_path, {("stores", 0): STORE, ("places", 0): HOMES}, grow)
    assert "among 40 people" in bench.summary.value.expected


@pytest.mark.parametrize("is_watched_already", [False, True])
def test_results_follow_a_file_that_is_saved_just_after_it_was_read(
    tmp_path, monkeypatch, is_watched_already
):
    def saving(*read):
        monkeypatch.undo()
        (tmp_path / "homes.csv").write_text("name,x,y,people\nNear,90,0,40\n")
        return scenery_of(*read)

    def edit(bench):
        monkeypatch.setattr("blastrisk.web.workbench.scenery_of", saving)
        bench.change({("stores", 0, "neq"): 5} if is_watched_already else {("places", 0): HOMES})

    first = {("stores", 0): STORE} | ({("places", 0): HOMES} if is_watched_already else {})
    bench, _ = followed(tmp_path, first, edit, Workbench.follow_files)
    assert "among 40 people" in bench.summary.value.expected


def test_a_point_is_explained_by_the_risk_of_someone_who_lives_there(tmp_path):
    study = {("stores", 0): STORE, ("places", 0): HOMES, ("map", "surroundings"): "open-air"}
    bench, _ = followed(tmp_path, study)
    now, plane = bench.assessment.value, bench.scenery.plane
    said = risk_at_point(now, plane, [90, 0], spots_near(now.study, plane, [90, 0], 5))
    name, risk, _ = bench.summary.value.people.rows[0]
    assert (name, said["title"]) == ("Near", f"{risk} a year")
    assert sum(part["share"] for part in said["parts"]) == pytest.approx(1)
    assert said["notes"][-2].startswith("Near (dwelling, 2 people)")
    assert bench.summary.value.failing == {
        "rows": [0],
        "marks": [("Near", [90, 0])],
        "accepted": [],
        "acceptedMarks": [],
    }


def figure(text):
    return float(text.split()[0].replace(",", ""))


@pytest.mark.parametrize("to", ["dwelling", "workshop", "road"])
def test_the_calculator_agrees_with_the_commands(cli, to):
    found = answer(Question(2000, 40, "surface", "earth-covered", to, False, ()))
    wave = cli("blast", "--neq", 2000, "--distance", 40, "--json").json
    assert 1e3 * figure(found.wave.rows[0][1]) == pytest.approx(wave["pressure_pa"], rel=5e-4)
    chance = cli("harm", "eardrum", "--pressure", f"{wave['pressure_pa']} Pa", "--json").json
    (eardrum,) = (row[2] for row in found.harm.rows if row[0] == "eardrum")
    assert figure(eardrum) == round(100 * chance["probability"])
    for rules, required, _ in found.distances.rows:
        asked = "--rules", rules, "--neq", 2000, "--store", "earth-covered", "--to", to, "--json"
        asked += ("--party", 3) * (to != "road")
        metres = cli("distance", *asked).json["required_m"]
        assert required == "–" if metres is None else -1e-6 < figure(required) - metres < 0.1


def test_the_calculator_gives_no_chance_beyond_the_fits():
    found = answer(Question(1, 5000, "surface", "open", "dwelling", False, ()))
    assert {value for _, value in found.wave.rows} == {"outside the fit"}
    assert (found.harm.rows, found.harm.note[:12]) == ([], "Not assessed")


def test_a_lack_of_memory_is_said_plainly_and_the_earlier_results_stay(
    tmp_path, monkeypatch, caplog
):
    def exhaust(bench):
        monkeypatch.setattr("blastrisk.web.workbench.evaluate", lambda *_: bytearray(2**60))
        bench.change({("stores", 0, "neq"): 5})

    bench, _ = followed(tmp_path, {("stores", 0): STORE}, exhaust)
    assert "not enough memory" in bench.problems[0].cause
    assert bench.assessment.value.study.stores[0].neq == 1000
    assert not bench.is_fresh(bench.summary)
    assert not caplog.records
