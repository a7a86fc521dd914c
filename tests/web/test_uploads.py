import numpy as np
import pytest
import rasterio

from blastrisk.errors import InputError
from blastrisk.study.listed_rows import StudyLists
from blastrisk.web.file_preview import preview_of
from blastrisk.web.plane import Plane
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


def test_a_preview_counts_heads_marks_bad_cells_and_says_what_changed(tmp_path):
    (tmp_path / "old.csv").write_text("Navn;Øst;Nord;Antall\nA;0;0;4\nB;9;0;2\n", "utf-8")
    (tmp_path / "new.csv").write_text("Navn;Øst;Nord;Antall\nA;0;0;5\nC;9;0;mange\n", "utf-8")
    lists = StudyLists({"crs": "local"}, tmp_path)
    new, old = (lists.sheet("places", {"file": name}) for name in ("new.csv", "old.csv"))
    preview = preview_of(new, old, has_hazard=True)
    assert [cell.text for row in preview.sample.cells() for cell in row if cell.tone] == ["mange"]
    assert preview.changes[1:] == ["People: 6 before, 5 now.", "New: C.", "Gone: B.", "Changed: A."]


def test_a_large_raster_is_previewed_before_there_is_a_site(tmp_path):
    grid = {"crs": "EPSG:25833", "transform": rasterio.Affine(100, 0, 2e5, 0, -100, 7e6)}
    shape = {"width": 3000, "height": 3000, "count": 1, "dtype": "uint8"}
    with rasterio.open(tmp_path / "people.tif", "w", **grid, **shape) as raster:
        raster.write(np.ones((1, 3000, 3000), "uint8"))
    lists = StudyLists({"crs": "local"}, tmp_path, near=Plane().box_in)
    preview = preview_of(lists.sheet("areas", {"file": "people.tif"}), None, has_hazard=False)
    assert preview.sample.note.startswith("The file is large.")
