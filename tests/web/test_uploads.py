import pytest

from blastrisk.errors import InputError
from blastrisk.web.uploads import Upload, is_needed, safe_name


def upload_of(**contents):
    upload = Upload()
    for suffix, content in contents.items():
        upload.path_for(f"town.{suffix}").write_text(content)
    return upload


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../homes.csv", "homes.csv"),
        ("C:\\Users\\me\\Naboer på øya.XLSX", "Naboer_på_øya.xlsx"),
        (".hidden<b>\n.csv", "hidden_b.csv"),
        ("nul.csv", "_nul.csv"),
        ("???.csv", "upload.csv"),
    ],
)
def test_names_are_made_plain(given, kept):
    assert safe_name(given) == kept


@pytest.mark.parametrize("name", ["study.toml", "page.html", "layers.vrt", "..", ""])
def test_only_data_files_are_taken(name):
    with pytest.raises(InputError, match="cannot use"):
        safe_name(name)


def test_a_taken_name_is_not_overwritten_and_side_files_follow(tmp_path):
    (tmp_path / "town.dbf").write_text("theirs")
    upload = upload_of(shp="shapes", dbf="ours")
    assert upload.clashes(tmp_path) == ["town.dbf"]
    assert upload.keep(tmp_path) == "town-2.shp"
    held = {each.name: each.read_text() for each in tmp_path.iterdir()}
    assert held == {"town.dbf": "theirs", "town-2.dbf": "ours", "town-2.shp": "shapes"}


def test_a_shapefile_is_replaced_whole(tmp_path):
    for name in ("town.shp", "town.dbf", "town.SHX", "town.qix", "town.csv", "township.shx"):
        (tmp_path / name).write_text("old")
    upload = upload_of(shp="new", dbf="new")
    assert "town.SHX" in upload.clashes(tmp_path)
    upload.keep(tmp_path, overwrite=True)
    held = {each.name: each.read_text() for each in tmp_path.iterdir()}
    assert held == {"town.shp": "new", "town.dbf": "new", "town.csv": "old", "township.shx": "old"}


def test_a_shapefiles_indexes_and_notes_are_passed_over():
    names = ["a.shp", "a.qix", "a.SBN", "a.shp.xml", "a.tif.aux.xml"]
    assert [safe_name(each) for each in names if is_needed(each)] == ["a.shp", "a.tif.aux.xml"]


def test_replacing_a_link_writes_nothing_outside_the_folder(tmp_path):
    folder, outside = tmp_path / "study", tmp_path / "outside.csv"
    folder.mkdir()
    outside.write_text("theirs")
    (folder / "town.csv").symlink_to(outside)
    upload_of(csv="ours").keep(folder, overwrite=True)
    assert (outside.read_text(), (folder / "town.csv").read_text()) == ("theirs", "ours")
