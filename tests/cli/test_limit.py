import tomlkit
from sites import place, store


def written(folder, **keys):
    usual = {"format": 1, "crs": "local", "distances": {"rules": ["norway"]}}
    (folder / "study.toml").write_text(tomlkit.dumps(usual | keys))
    return folder


def test_json_has_the_promised_keys_for_stores_and_ranges(cli, tmp_path):
    template = [[-500, 8500], [500, 8500], [500, 9500], [-500, 9500]]
    lane = {"name": "L", "aim": [0, 9000], "template": template, "rounds": 1, "ammunition": "40mm"}
    lane["fire"] = "indirect"
    places = [place(444, name="Farm"), place(420, 9000, name="Hut")]
    written(tmp_path, stores=[store(neq=50, frequency=1e-8)], ranges=[lane], places=places)
    found = cli("limit", tmp_path, "--json").json
    for part in (found, found["together"]):
        (one,), (other,) = part["stores"], part["ranges"]
        assert (one["name"], one["max_neq_kg"], one["by_division_kg"]) == (
            "M1",
            8000,
            {"1.1": 8000},
        )
        assert one["governed_by"].startswith("Farm")
        assert other["max_rounds"] > 1
        assert other["governed_by"].startswith("Hut")


def test_the_table_marks_what_is_provisional_and_what_is_none(cli, tmp_path):
    stores = [store(frequency=1e-8), store(name="[red]M2", x=9000, frequency=1e-8)]
    written(tmp_path, stores=stores, places=[place(444), place(9100)])
    alone, together = cli("limit", tmp_path).out.split("All together")
    assert "8,000 *" in alone
    assert "* Provisional" in alone
    assert "[red]M2: No amount passes" in alone
    assert "8,000 " in together
    assert "Provisional" not in together


def test_a_site_of_clouds_has_nothing_to_limit(cli, tmp_path):
    written(tmp_path, clouds=[{"x": 0, "y": 0, "volume": 100, "strength": 5, "frequency": 1e-5}])
    assert "no quantity to limit" in cli("limit", tmp_path).out
    assert cli("limit", tmp_path, "--json").json["stores"] == []
