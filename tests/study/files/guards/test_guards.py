"""A file from someone else leads nowhere. Every address here is this test's own listener."""

import json
import os
import select
import socket
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pyogrio
import pytest
import rasterio
from openpyxl import Workbook
from written_files import kml, refusal, said, write_layer, write_ods, write_raster, write_zip

from blastrisk.errors import InputError
from blastrisk.study.files import read_background, read_table
from blastrisk.study.files.guards import size_limits

POINT = {"type": "Point", "coordinates": [10, 60]}
PLACEMARK = "<Placemark>{}<Point><coordinates>10,60</coordinates></Point></Placemark>"


class Listener:
    def __init__(self, server):
        self.server = server
        self.url = f"http://127.0.0.1:{server.getsockname()[1]}/a"

    @property
    def called(self):
        return bool(select.select([self.server], [], [], 0)[0])


@pytest.fixture
def listener(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield Listener(server)


def linked_crs(url):
    return {"type": "link", "properties": {"href": url}}


def vrt(source):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


def raster_vrt(url):
    return (
        '<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand dataType="Byte" band="1">'
        f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )


def gml(attributes="", point="<gml:Point><gml:pos>10 60</gml:pos></gml:Point>"):
    return (
        '<a:FeatureCollection xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" {attributes}><gml:featureMember>'
        f"<a:home><a:shape>{point}</a:shape></a:home></gml:featureMember></a:FeatureCollection>"
    )


@pytest.mark.filterwarnings("ignore")
def test_the_listener_hears_an_unguarded_read(tmp_path, listener):
    (tmp_path / "a.gml").write_text(vrt(listener.url))
    with suppress(RuntimeError):
        pyogrio.read_info(tmp_path / "a.gml")
    assert listener.called


@pytest.mark.parametrize(
    "suffix", ["geojson", "json", "gml", "kml", "dxf", "gpkg", "shp", "tif", "osm.pbf", "kmz"]
)
def test_another_drivers_text_under_a_data_files_name(tmp_path, listener, suffix):
    url = listener.url
    command = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {url}"}
    for text in (
        vrt(url),
        raster_vrt(url),
        f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>",
        json.dumps(command),
        url,
    ):
        path = tmp_path / f"a.{suffix}"
        path.write_text(text)
        assert refusal(path, role="places")
        assert refusal(write_zip(tmp_path / "a.zip", {path.name: text}))
    assert not listener.called


def test_a_real_file_that_quotes_another_drivers_text(tmp_path, listener):
    quoted = vrt(listener.url)
    drawing = "0 SECTION 2 ENTITIES 0 POINT 8 A 10 10 20 60 0 ENDSEC 0 EOF"
    files = {
        "a.kml": kml(f"<!--{quoted}-->" + PLACEMARK.format("")),
        "a.gml": f"<!--{quoted}-->{gml()}",
        "a.geojson": json.dumps(
            {"type": "Feature", "properties": {"a": quoted}, "geometry": POINT}
        ),
        "a.dxf": f"999\n{quoted}\n" + drawing.replace(" ", "\n"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        assert read_table(tmp_path / name).geometry[0].wkt == "POINT (10 60)"
    assert not listener.called


def test_geojson_crs_links(tmp_path, listener):
    path, link = tmp_path / "a.geojson", json.dumps(linked_crs(listener.url))
    for key in ("crs", "CRS", r"\u0063rs", r"crs\u0000x"):
        point = f'{{"type": "Point", "coordinates": [10, 60], "{key}": {link}}}'
        for text in (point, f'{{"type": "Feature", "geometry": {point}}}'):
            path.write_text(text)
            assert "never followed" in refusal(path)
    named = {"type": "name", "properties": {"name": listener.url}}
    path.write_text(json.dumps(POINT | {"crs": named}))
    assert read_table(path).rows == 1
    assert not listener.called


def test_gml_schemas_links_and_side_files(tmp_path, listener, monkeypatch):
    url, path = listener.url, tmp_path / "a.gml"
    (tmp_path / "a.xsd").write_text(
        f'<schema xmlns="http://www.w3.org/2001/XMLSchema">'
        f'<include schemaLocation="{url}"/></schema>'
    )
    (tmp_path / "registry.xml").write_text(
        '<gml_registry><namespace prefix="a" uri="urn:a">'
        f'<featureType elementName="home" schemaLocation="{url}"/></namespace></gml_registry>'
    )
    monkeypatch.setenv("GML_REGISTRY", str(tmp_path / "registry.xml"))
    query = "?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:home"
    for text in (
        gml(f'xsi:schemaLocation="urn:a {url}{query}"'),
        gml(point=f'<gml:Point srsName="{url}"><gml:pos>10 60</gml:pos></gml:Point>'),
        gml(point=f'<gml:MultiPoint><gml:pointMember xlink:href="{url}#p"/></gml:MultiPoint>'),
    ):
        path.write_text(text)
        with suppress(InputError):
            read_table(path)
    assert not listener.called


def test_kml_links(tmp_path, listener):
    url, path = listener.url, tmp_path / "a.kml"
    styled = f"<styleUrl>{url}#s</styleUrl>"
    styled += f'<ExtendedData><SchemaData schemaUrl="{url}#s"/></ExtendedData>'
    link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
    path.write_text(kml(link + PLACEMARK.format(styled)))
    assert "1 link to other files not followed" in said(read_table(path))
    assert not listener.called


def test_xml_entities(tmp_path):
    (tmp_path / "other.txt").write_text("private")
    declared = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    (tmp_path / "a.kml").write_text(declared + kml(PLACEMARK.format("<name>&e;</name>")))
    (tmp_path / "a.gml").write_text(declared + gml(), encoding="utf-16")
    for name in ("a.xlsx", "a.ods"):
        write_zip(tmp_path / name, {"content.xml": f"<!--{' ' * 99_000}-->{declared}<a/>"})
    write_raster(tmp_path / "a.tif", [[1.0]])
    (tmp_path / "a.tif.aux.xml").write_text(declared + "<a/>")
    for name in ("a.kml", "a.gml", "a.xlsx", "a.ods", "a.tif"):
        assert "document type" in refusal(tmp_path / name)


def test_a_rasters_side_files_and_overviews(tmp_path, listener):
    path = write_raster(tmp_path / "a.tif", np.ones((2, 5000), dtype=np.uint8))
    for suffix in ("ovr", "msk"):
        (tmp_path / f"a.tif.{suffix}").write_text(raster_vrt(listener.url))
    assert read_background(path).rgba.shape == (1, 2000, 4)
    path = write_raster(tmp_path / "b.tif", np.ones((2, 5000), dtype=np.uint8))
    with rasterio.open(path, "r+") as dataset:
        dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{listener.url}")
    with pytest.raises(InputError, match="never followed"):
        read_background(path)
    assert not listener.called


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE a RENAME TO b; CREATE VIEW a AS SELECT * FROM b",
        "ALTER TABLE gpkg_contents RENAME TO b; CREATE VIEW gpkg_contents AS SELECT * FROM b",
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES "
        "('table', 'b', 'b', 0, 'CREATE VIRTUAL TABLE b USING VirtualOGR(''other.csv'')')",
    ],
)
def test_geopackage_views_and_virtual_tables(tmp_path, change):
    path = write_layer(tmp_path / "a.gpkg", ["POINT (1 2)"], SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(change)
    assert "a program and not data" in refusal(path)


def test_addresses_are_not_paths(tmp_path, listener):
    address = listener.url + ".gpkg"
    for path in (Path(address), tmp_path / address, Path("/vsicurl/" + address)):
        assert "Only local files" in refusal(path)
    assert not listener.called


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")
def test_pipes_devices_and_links(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "device.csv").symlink_to(os.devnull)
    for name in ("pipe.csv", "device.csv"):
        assert "not an ordinary file" in refusal(tmp_path / name)
    path = write_layer(tmp_path / "a.shp", ["POINT (1 2)"], {"people": [1]})
    (tmp_path / "a.dbf").symlink_to((tmp_path / "a.dbf").rename(tmp_path / "private.dbf"))
    assert '"a.dbf" is a link' in refusal(path)


def test_missing_files_and_unknown_formats(tmp_path):
    (tmp_path / "homes.vrt").write_text("a")
    assert "cannot be read" in refusal(tmp_path / "homes.vrt")
    assert 'Did you mean "homes.vrt"' in refusal(tmp_path / "home.vrt")
    assert "is a folder" in refusal(tmp_path)


@pytest.mark.parametrize("name", ["../a.shp", "/a.shp", "b\\..\\..\\a.shp", "C:a.shp"])
def test_archive_paths(tmp_path, name):
    assert "points outside" in refusal(write_zip(tmp_path / "a.zip", {name: "x"}))


def test_small_files_that_claim_to_be_vast(tmp_path):
    bomb = write_zip(tmp_path / "a.zip", {"a.geojson": bytes(60_000_000)})
    assert "unpacked bytes for each packed one" in refusal(bomb)
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>'
    rows = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    assert "cells in a table" in refusal(write_ods(tmp_path / "a.ods", rows))
    blocks = "0 SECTION 2 ENTITIES 0 INSERT 8 A 2 B 70 30000 71 30000 0 ENDSEC 0 EOF"
    (tmp_path / "a.dxf").write_text(blocks.replace(" ", "\n"))
    assert "rows or features" in refusal(tmp_path / "a.dxf")
    with rasterio.open(
        write_raster(tmp_path / "small.tif", np.ones((1, 1), dtype=np.uint8))
    ) as small:
        vast = small.meta | {"width": 100_000, "height": 100_000, "tiled": True, "sparse_ok": True}
    rasterio.open(tmp_path / "a.tif", "w", **vast).close()
    assert "raster cells" in refusal(tmp_path / "a.tif")
    with pytest.raises(InputError, match="pixels"):
        read_background(tmp_path / "a.tif")


def test_cells_merged_over_a_whole_sheet(tmp_path):
    book = Workbook()
    for row in (["name", "x"], ["A", 1], ["B", 2]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "a.xlsx")
    with ZipFile(tmp_path / "a.xlsx") as old:
        parts = {
            name: old.read(name).replace(b"B2:B3", b"B2:XFD1048576") for name in old.namelist()
        }
    assert read_table(write_zip(tmp_path / "a.xlsx", parts)).rows == 2


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        *(("a.csv", limit) for limit in ("TABLE_BYTES", "ROWS", "COLUMNS", "TABLE_CELLS")),
        *(("a.gpkg", limit) for limit in ("INDEXED_BYTES", "ROWS", "COLUMNS", "VERTICES")),
        *(("a.zip", limit) for limit in ("UNPACKED_BYTES", "MEMBERS", "PARSED_BYTES")),
    ],
)
def test_limits(tmp_path, monkeypatch, name, limit):
    (tmp_path / "a.csv").write_text("name,x\nA,1\nB,2\n")
    write_layer(tmp_path / "a.gpkg", ["POINT (1 2)"] * 2, {"a": [1, 2], "b": [3, 4]})
    write_zip(tmp_path / "a.zip", {"a.geojson": json.dumps(POINT), "b.txt": "b"})
    monkeypatch.setattr(size_limits, limit, replace(getattr(size_limits, limit), most=1))
    assert f"limit of 1 {getattr(size_limits, limit).what}" in refusal(tmp_path / name)


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[4] / "docs/reference/data-files.md").read_text(
        encoding="utf-8"
    )
    for limit in vars(size_limits).values():
        if isinstance(limit, size_limits.SizeLimit):
            assert f"| {limit.most:,} | {limit.what} |" in manual
