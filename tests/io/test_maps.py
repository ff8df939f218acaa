"""Maps as GIS programs really write them."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import duckdb
import geopandas
import pytest
import shapely

import ssrd
from ssrd.io import read_city
from ssrd.settings import Settings

SQUARES = [shapely.box(10 + n / 10, 50, 10.1 + n / 10, 50.1) for n in range(3)]
PEOPLE = [500, 400, 300]


def frame(names=("Ash", "Elm", "Oak"), **columns):
    columns = {"name": names, "population": PEOPLE} | columns
    return geopandas.GeoDataFrame(columns, geometry=SQUARES, crs=4326)


def load(regions, od=None, **settings):
    return read_city(regions, od, None, Settings().chosen(settings))


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (
            {"county_code": ["1", "3", "1"], "geoid": ["71", "73", "81"]},
            ("Ash (71)", "Elm", "Ash (81)"),
        ),
        (
            {"code": ["1", "3", "1"], "state": ["Up", "Up", "Down"]},
            ("Ash (Up)", "Elm", "Ash (Down)"),
        ),
        ({"code": ["1", "3", "1"], "OBJECTID": [1, 2, 3]}, ("Ash", "Elm")),
    ],
)
def test_features_of_one_name_are_joined_only_if_nothing_tells_them_apart(columns, names):
    city = load(frame(("Ash", "Elm", "Ash"), **columns))
    assert city.names == names and city.population.sum() == 1200


@pytest.mark.parametrize(
    ("names", "encoding", "stated"),
    [
        (("Görz", "Łuk", "Île"), "utf-8", None),
        (("Липа", "Сосна", "Дуб"), "cp1251", "cp1251"),
        (("Görz", "Fürth", "Île"), "cp1252", None),
    ],
)
def test_a_shapefile_need_not_name_its_encoding(tmp_path, names, encoding, stated):
    frame(names).to_file(tmp_path / "m.shp", encoding=encoding)
    (tmp_path / "m.cpg").unlink()
    assert load(tmp_path / "m.shp", **{"input.encoding": stated}).names == names


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_headers_that_a_shapefile_cut_short_are_known(tmp_path):
    frame(launch_cost=[9, 8, 7], running_cost=[3, 2, 1]).to_file(tmp_path / "m.shp")
    city = load(tmp_path / "m.shp")
    assert (city.launch_cost[0], city.running_cost[0]) == (9, 3)


def test_two_fields_of_one_name_are_asked_about(tmp_path):
    frame(populatioX=[1, 2, 3]).to_file(tmp_path / "m.shp")
    table = tmp_path / "m.dbf"
    table.write_bytes(table.read_bytes().replace(b"populatioX", b"population"))
    (tmp_path / "m.json").write_text(frame(x=[1, 2, 3]).to_json().replace('"x"', '"population"'))
    for name in ("m.shp", "m.json"):
        with pytest.raises(ssrd.InputError, match=r"'population' \(#2\) or 'population' \(#3\)"):
            load(tmp_path / name)
        assert load(tmp_path / name, **{"columns.population": "#2"}).population.tolist() == PEOPLE


@pytest.mark.parametrize("suffix", ["kml", "geojson"])
def test_properties_in_a_description_are_columns_and_outrank_a_placeholder(tmp_path, suffix):
    rows = "<tr><th>ZONE_N</th> <td>{}</td></tr><tr><th>CRC</th><td>F{}A</td></tr>"
    rows += "<tr><td>Population</td><td><b>{}</b></td></tr>"
    texts = [
        f"<table>{rows.format(name, n, n)}</table>"
        for name, n in zip(("Ash", "Elm", "Oak &amp; Yew"), PEOPLE, strict=True)
    ]
    columns = {"Name": ["kml_1", "kml_2", "kml_3"], "Description": texts}
    geopandas.GeoDataFrame(columns, geometry=SQUARES, crs=4326).to_file(
        tmp_path / f"m.{suffix}", driver=suffix
    )
    city = load(tmp_path / f"m.{suffix}")
    assert (city.names, city.population.tolist()) == (("Ash", "Elm", "Oak & Yew"), PEOPLE)


@pytest.mark.parametrize("layer", ["city wards", "wards-2024"])
def test_a_geopackage_may_have_any_layer_name_and_be_joined_by_its_key(tmp_path, layer):
    frame(zone_id=[11, 12, 13]).to_file(tmp_path / "m.gpkg", layer=layer, FID="zone_id")
    (tmp_path / "od.csv").write_text("origin,destination,trips\n11,12,50\n13,11,4\n")
    assert load(tmp_path / "m.gpkg", tmp_path / "od.csv").od[0, 1] == 50


def test_edits_that_are_still_beside_a_geopackage_count(tmp_path):
    frame().to_file(tmp_path / "open.gpkg", layer="w", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(tmp_path / "open.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE w SET population = 7;")
        shutil.copy(tmp_path / "open.gpkg", tmp_path / "without.gpkg")
        assert load(tmp_path / "open.gpkg").population.tolist() == [7, 7, 7]
    assert load(tmp_path / "without.gpkg").population.tolist() == PEOPLE


def test_a_far_cell_in_an_ods_is_refused_before_the_sheet_is_filled_in(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-row table:number-rows-repeated="9000"><table:table-cell/></table:table-row>'
    blanks = '<table:table-cell table:number-columns-repeated="900"/>'
    far = f"<table:table-row>{blanks}{cell}</table:table-row>"
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as book:  # no manifest, so calamine would fail
        book.writestr("content.xml", f'<table:table table:name="S">{gap}{far}</table:table>')
    with pytest.raises(ssrd.InputError, match="'S' is past the limit of 5,000,000 cells"):
        load(tmp_path / "far.ods")


def test_a_long_parquet_table_is_refused_as_the_regions(tmp_path):
    duckdb.sql("SELECT 'a' AS name, 1 AS demand FROM range(1200000)").write_parquet(
        str(tmp_path / "t")
    )
    with pytest.raises(ssrd.InputError, match=r"has 1,200,000 rows.*pass it with --od"):
        load(tmp_path / "t")
