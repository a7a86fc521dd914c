import numpy as np
import pytest
import rasterio
import shapely
from written_files import numbers, refusal, said, write_raster

from blastrisk.errors import InputError
from blastrisk.study.files import read_background, read_table


def test_inhabited_cells_become_squares(tmp_path):
    path = write_raster(tmp_path / "Wow! 1.tif", [[4.0, -200, 0], [np.nan, 2.5, 0]], nodata=-200)
    table = read_table(path)
    assert numbers(table, "people") == [4, 2.5]
    assert table.geometry[1].equals(shapely.box(500_100, 6_650_800, 500_200, 6_650_900))
    assert table.crs.to_epsg() == 25832
    assert "2 cells with no data" in said(table)
    assert "2 cells with no people" in said(table)


def test_scale_and_offset(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[10, 255]], dtype=np.uint8), nodata=255)
    with rasterio.open(path, "r+") as dataset:
        dataset.scales, dataset.offsets = [0.5], [1]
    assert numbers(read_table(path), "people") == [6]


@pytest.mark.parametrize(
    ("value", "kind"), [(-9999, "int16"), (65535, "uint16"), (3e38, "float32")]
)
def test_no_data_that_is_not_declared(tmp_path, value, kind):
    path = write_raster(tmp_path / "a.tif", np.array([[4, value]], dtype=kind))
    assert "no head count" in refusal(path)
    (tmp_path / "a.tif.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1"><NoDataValue>{value}</NoDataValue>'
        "</PAMRasterBand></PAMDataset>"
    )
    table = read_table(path)
    assert numbers(table, "people") == [4]
    assert set(table.hashes) == {"a.tif", "a.tif.aux.xml"}


def test_a_large_raster_is_read_in_whole_cells_near_the_site(tmp_path):
    people = np.arange(1, 250_001, dtype=np.int32).reshape(500, 500)
    path = write_raster(tmp_path / "a.tif", people)
    table = read_table(path, near=lambda crs: (500_150, 6_650_450, 500_350, 6_650_750))
    assert table.clipped
    assert numbers(table, "people") == people[2:6, 1:4].ravel().tolist()
    assert shapely.total_bounds(table.geometry).tolist() == [500_100, 6_650_400, 500_400, 6_650_800]
    assert read_table(path, near=lambda crs: (0, 0, 1, 1)).rows == 0


def test_bands_densities_and_missing_positions(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[1.0]], [[2.0]]])
    assert "2 bands" in refusal(path)
    assert numbers(read_table(path, layer="2"), "people") == [2]
    with rasterio.open(path, "r+") as dataset:
        dataset.units = ["persons/km2", ""]
    assert "density" in refusal(path, layer="1")
    assert "where on the map" in refusal(write_raster(path, [[1.0]], transform=None, crs=None))


def test_a_large_background_is_shrunk_and_keeps_its_extent(tmp_path):
    image = np.zeros((3, 10, 5000), dtype=np.uint8)
    image[0, :, :2500] = 200
    background = read_background(write_raster(tmp_path / "a.tif", image, nodata=0))
    assert background.rgba.shape == (4, 2000, 4)
    assert background.rgba[0, 0].tolist() == [200, 0, 0, 255]
    assert background.rgba[0, -1, 3] == 0
    assert background.transform == (250, 0, 500_000, 0, -250, 6_651_000)
    assert background.crs.to_epsg() == 25832


@pytest.mark.parametrize(("name", "world"), [("a.png", "a.pgw"), ("a.jpg", "a.JGW")])
def test_a_background_with_a_world_file(tmp_path, name, world):
    grey = np.full((8, 8), 128, dtype=np.uint8)
    driver = "PNG" if name == "a.png" else "JPEG"
    path = write_raster(tmp_path / name, grey, driver=driver, transform=None, crs=None)
    with pytest.raises(InputError, match="world file"):
        read_background(path)
    (tmp_path / world).write_text("2,0\n0\n0\n-2,0\n501\n999\n")
    background = read_background(path)
    assert background.transform == (2, 0, 500, 0, -2, 1000)
    assert background.rgba[0, 0].tolist() == [128, 128, 128, 255]
    assert background.crs is None
    assert set(background.hashes) == {name, world}


def test_palettes_and_deep_images(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[0, 1]], dtype=np.uint8))
    with rasterio.open(path, "r+") as dataset:
        dataset.write_colormap(1, {0: (1, 2, 3, 255), 1: (4, 5, 6, 255)})
    assert read_background(path).rgba.tolist() == [[[1, 2, 3, 255], [4, 5, 6, 255]]]
    write_raster(path, np.array([[100, 4000]], dtype=np.uint16))
    assert read_background(path).rgba[0, :, 0].tolist() == [0, 255]
