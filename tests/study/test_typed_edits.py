"""Edits that are typed into a study's text give the study that `Study.edited` gives."""

import shutil
import tomllib
from importlib.resources import files

import pytest
from sites import close

import blastrisk
from blastrisk.assessment.whatif.licence_table import licence_table
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.errors import InputError
from blastrisk.study.edits import Edit, Target, Times, edits_of
from blastrisk.study.listed_rows import StudyLists
from blastrisk.study.text_edits import edited
from blastrisk.study.typed_edits import removing, renaming, typed_edits

NAMING_E01 = """
[[items]]
store = "e01"
count = 1
neq = "3 kg"

[[waivers]]
store = "E01"
site = "Heath Farm"
reason = "Agreed"

[[uncertainty.inputs]]
target = "stores.E01.frequency"
uniform = [1e-5, 2e-5]

[[uncertainty.inputs]]
target = "stores.E02.frequency"
uniform = [1e-5, 2e-5]
"""


class Example:
    def __init__(self, name, folder, more="", changes=None):
        shutil.copytree(files("blastrisk") / "examples" / name, folder, dirs_exist_ok=True)
        self.text = edited((folder / "study.toml").read_text("utf-8") + more, changes or {})
        self.lists = StudyLists(tomllib.loads(self.text), folder)
        self.study = self.after({})

    def after(self, changes):
        keys = tomllib.loads(edited(self.text, changes))
        return blastrisk.build_study(keys, self.lists.folder, cache=self.lists.cache)

    def typed(self, edits):
        return self.after(typed_edits(self.study, self.lists, edits))

    def assert_passes_with(self, edits, within=1e-9):
        found = blastrisk.assess(self.typed(edits))
        assert found.verdict == "pass", (edits, found.reasons)
        expected = blastrisk.assess(self.study.edited(edits))
        assert found.places.individual_risk == close(expected.places.individual_risk, within)


def held(study, name):
    return dict(next(each for each in study.stores if each.name == name).stock)


@pytest.mark.parametrize(
    ("name", "changes", "within"),
    [
        ("quarry", {("stores", 0, "frequency"): 2e-3}, 1e-9),
        # Counts are rounded down, by at most one in the hundred of the smallest.
        ("depot", {}, 0.02),
        (
            "plant",
            {
                ("clouds", 0, "frequency"): 2e-3,
                ("clouds", 0, "volume"): None,
                ("clouds", 0, "energy"): "300000 MJ",
            },
            1e-9,
        ),
        ("range", {("ranges", 0, "rounds"): 400_000}, 1e-9),
    ],
)
def test_the_advice_on_an_example_holds_when_it_is_typed(name, changes, within, tmp_path):
    site = Example(name, tmp_path, changes=changes)
    remedies, limits = blastrisk.assess(site.study).remedies, find_limits(site.study)
    site.assert_passes_with([edit for each in remedies.combined for edit in each.edits], within)
    for option in [each for each in remedies.options if each.after.verdict == "pass"][:3]:
        site.assert_passes_with(option.change.edits, within)
    if limits.together:
        site.assert_passes_with([edit for each in limits.together for edit in each.edits], within)


def test_the_licence_table_replaces_each_inventory(tmp_path):
    site = Example("depot", tmp_path)
    entries = [each for each in licence_table(site.study) if each.division == "1.3"]
    edits = [edit for each in entries for edit in each.edits]
    site.assert_passes_with(edits)
    assert held(site.typed(edits), "E01") == {"1.3": entries[0].most}


def test_counts_are_scaled_by_division_and_rounded_down(tmp_path):
    site = Example("depot", tmp_path)
    assert held(site.typed(edits_of("stores", "E01", {"neq": 6010})), "E01") == {
        "1.1": 5000,
        "1.3": 1000,
    }
    study = site.typed(edits_of("stores", "E01", {"stock.1.3": 590}))
    assert (held(study, "E01"), held(study, "E05")) == (
        {"1.1": 10_000, "1.3": 580},
        {"1.3": 18_000},
    )


def test_a_scenario_beside_a_file_is_changed_for_one_row(tmp_path):
    cases = [{"name": "low", "neq": "1 t", "share": 1}]
    site = Example("depot", tmp_path, changes={("stores", 0, "scenarios"): cases})
    study = site.typed(edits_of("stores", "E02", {"scenarios.low.neq": 700}))
    assert [each.cases[0].neq for each in study.stores[:3]] == [1000, 700, 1000]


def test_every_row_and_the_models_can_be_named(tmp_path):
    site = Example("depot", tmp_path)
    edits = [
        Edit(Target("places", "*", "people"), Times(2)),
        *edits_of("models", "", {"debris": "none"}),
    ]
    study = site.typed(edits)
    assert (study.people.head_count, study.models.debris) == (
        2 * site.study.people.head_count,
        "none",
    )


def test_a_store_that_is_left_out_takes_along_what_names_it(tmp_path):
    study = Example("depot", tmp_path, NAMING_E01).typed(
        edits_of("stores", "E01", {"ignore": True})
    )
    assert (len(study.stores), study.waivers) == (11, ())
    assert [each.target.name for each in study.uncertainty.inputs] == ["E02"]


def test_a_new_name_is_carried_to_items_waivers_and_uncertain_inputs(tmp_path):
    site = Example("depot", tmp_path, NAMING_E01)
    (store,) = site.lists.rows("stores", "E01")
    study = site.after(renaming(site.lists, store, "North 1.a"))
    assert held(study, "North 1.a") == held(site.study, "E01")
    assert {study.waivers[0].store, study.uncertainty.inputs[0].target.name} == {"North 1.a"}
    (farm,) = site.lists.rows("places", "Heath Farm")
    assert site.after(renaming(site.lists, farm, "Moor Farm")).waivers[0].site == "Moor Farm"
    with pytest.raises(InputError, match="is taken"):
        renaming(site.lists, store, "E02")


def test_taking_back_a_correction_takes_back_the_name_that_it_gave(tmp_path):
    site = Example("depot", tmp_path, NAMING_E01)
    (store,) = site.lists.rows("stores", "E01")
    renamed = Example("depot", tmp_path, NAMING_E01, renaming(site.lists, store, "North"))
    study = renamed.after(removing(renamed.lists, store.path))
    assert (study.stores, study.waivers) == (site.study.stores, site.study.waivers)


def test_a_template_is_renamed_in_its_lanes(tmp_path):
    site = Example("range", tmp_path)
    (template,) = site.lists.rows("templates")
    assert site.after(renaming(site.lists, template, "Cannon")).sources == site.study.sources
