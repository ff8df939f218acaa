"""Formats that libraries read, frames, and outlines in a file of their own."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import duckdb
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import box

import ssrd

TABLE = pd.DataFrame({"name": ["Ash", "Élm", "Oak"], "population": [500, 300, 900]})
SHAPES = [box(10 + n / 10, 50, 10.1 + n / 10, 50.1 + n / 10) for n in range(3)]
MAP = gpd.GeoDataFrame(TABLE, geometry=SHAPES, crs=4326)
AREAS_KM2 = (MAP.to_crs(6933).area / 1e6).tolist()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_is_the_map(city):
    assert city.names == ("Ash", "Élm", "Oak")
    assert city.population.tolist() == [500, 300, 900]
    assert city.area_km2 == approx(AREAS_KM2, rel=1e-3)
    assert city.lon == approx([10.05, 10.15, 10.25], abs=1e-3)


@pytest.mark.parametrize(("name", "crs"), [("a.shp", 4326), ("a.shp", 32632), ("a.gpkg", 3857)])
def test_maps_are_measured_on_the_globe_whatever_their_projection(tmp_path, name, crs):
    MAP.to_crs(crs).to_file(tmp_path / name)
    assert_is_the_map(ssrd.load(tmp_path / name).city)


def test_a_zipped_shapefile_is_read_and_one_without_its_table_is_refused(tmp_path, read, refusal):
    MAP.to_file(tmp_path / "a.shp")
    parts = {f"folder/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
    assert_is_the_map(read(zipped(parts)))
    del parts["folder/a.dbf"]
    assert "without its .dbf" in refusal(zipped(parts))


def test_of_several_layers_the_user_chooses(tmp_path):
    MAP.iloc[:1].to_file(tmp_path / "a.gpkg", layer="old")
    MAP.to_file(tmp_path / "a.gpkg", layer="new")
    with pytest.raises(ssrd.InputError, match=r"input\.sheet"):
        ssrd.load(tmp_path / "a.gpkg")
    assert_is_the_map(ssrd.load(tmp_path / "a.gpkg", input={"sheet": "new"}).city)


def kml(extra=""):
    marks = [
        f"<Placemark><name>{row.name}</name><ExtendedData><Data name='population'><value>"
        f"{row.population}</value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing>"
        f"<coordinates>{' '.join(f'{x},{y},0' for x, y in row.geometry.exterior.coords)}"
        "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for row in MAP.itertuples()
    ]
    folders = "".join(f"<Folder><name>f{n}</name>{mark}</Folder>" for n, mark in enumerate(marks))
    return (
        f"<kml xmlns='http://www.opengis.net/kml/2.2'><Document>{extra}{folders}</Document></kml>"
    )


def test_kml_and_kmz_are_read_across_their_folders(read):
    assert_is_the_map(read(kml()))
    assert_is_the_map(read(zipped({"doc.kml": kml(), "icon.png": b"x"})))


def test_topojson_is_read(read, refusal):
    geometries = [
        {"type": "Polygon", "arcs": [[n]], "properties": properties}
        for n, properties in enumerate(TABLE.to_dict("records"))
    ]
    topology = {
        "type": "Topology",
        "arcs": [list(shape.exterior.coords) for shape in SHAPES],
        "objects": {"wards": {"type": "GeometryCollection", "geometries": geometries}},
    }
    assert_is_the_map(read(json.dumps(topology)))
    assert "not a number" in refusal(json.dumps(topology).replace("50.0", "null"))


def test_a_file_that_a_map_names_is_not_opened(tmp_path, read, refusal):
    other = tmp_path / "other.kml"
    other.write_text(kml().replace("Ash", "Secret"))
    city = read(kml(f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"))
    assert_is_the_map(city)
    assert "were not opened" in city.warnings[0]
    assert "document type" in refusal(f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{other}">]>{kml()}')
    source = f"<OGRVRTLayer name='a'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    assert "XML" in refusal(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")


def test_a_geopackage_whose_table_stands_for_another_file_is_refused(tmp_path):
    MAP.to_file(tmp_path / "a.gpkg")
    link = f"CREATE VIRTUAL TABLE link USING VirtualOGR('{tmp_path / 'other.csv'}')"
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = on")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'link', 'link', 0, ?)", [link])
    with pytest.raises(ssrd.InputError, match="could read other files"):
        ssrd.load(tmp_path / "a.gpkg")


def test_xls_is_read_and_a_damaged_one_is_refused(read, refusal):
    book = Path(__file__).with_name("districts.xls").read_bytes()  # saved by LibreOffice
    city = read(book)
    assert city.names == ("Ash", "Élm", "Oak")
    assert city.population.tolist() == [500, 300, 900] and city.area_km2.tolist() == [1.5, 2.25, 4]
    assert "damaged" in refusal(book[:2000])


def test_ods_is_read(read):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    rows = "".join(
        f"<table:table-row>{''.join(f'{cell(each)}</table:table-cell>' for each in row)}"
        "</table:table-row>"
        for row in [list(TABLE), *TABLE.to_numpy().tolist()]
    )
    sheet = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table>'
    book = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content>{sheet}</office:spreadsheet>"
        "</office:document-content>",
    }
    assert read(zipped(book)).population.tolist() == [500, 300, 900]


OD = pd.DataFrame({"origin": ["Oak", "Ash"], "destination": ["Ash", "Élm"], "trips": [7, 2.5]})
HISTORY = pd.DataFrame({"name": "Oak", "year": [2020, 2021, 2022], "trips": [100, 110, 121]})
MATRIX = [[0, 2.5, 0], [0, 0, 0], [7, 0, 0]]


@pytest.mark.parametrize("form", ["frame", "parquet"])
def test_all_three_inputs_may_be_frames_or_parquet(tmp_path, form):
    sources = [TABLE, OD, HISTORY]
    if form == "parquet":
        for number, frame in enumerate(sources):
            sources[number] = str(tmp_path / f"{number}.parquet")
            duckdb.from_df(frame).write_parquet(sources[number])
    city = ssrd.load(*sources).city
    assert city.od.tolist() == MATRIX
    assert city.drift[2] == approx(np.log(1.1))


def test_frames_go_by_their_labels_and_are_left_unchanged():
    matrix = pd.DataFrame(MATRIX, index=TABLE["name"], columns=TABLE["name"]).iloc[::-1, [1, 0, 2]]
    before = matrix.copy()
    assert ssrd.load(TABLE.set_index("name"), matrix).city.od.tolist() == MATRIX
    assert matrix.equals(before)
    assert_is_the_map(ssrd.load(MAP.to_crs(32632)).city)


def test_a_frame_may_be_a_log():
    times = pd.date_range("2023-04-01", periods=240, freq="h", tz="Asia/Tokyo")
    log = pd.DataFrame({"started_at": times, "from": "Oak", "to": "Ash", "fare": 9.5})
    assert ssrd.load(TABLE, log).city.od[2, 0] == approx(24 * 365)


def test_a_city_of_sorted_columns_keeps_each_number_with_its_name():
    frame = TABLE.sort_values("population")
    for names in (frame["name"], TABLE["name"]):
        city = ssrd.City(names=names, population=frame["population"])
        people = dict(zip(city.names, city.population, strict=True))
        assert people == {"Ash": 500, "Élm": 300, "Oak": 900}
    by_name = frame.set_index("name")["population"]
    assert ssrd.City(names=("Oak", "Ash", "Élm"), demand=by_name).demand.tolist() == [900, 500, 300]
    with pytest.raises(ssrd.InputError, match="different indexes"):
        ssrd.City(names=TABLE["name"], demand=pd.Series([1, 2, 3], index=[7, 8, 9]))


def test_outlines_join_by_name_or_id_and_never_by_position(tmp_path):
    assert_is_the_map(ssrd.load(TABLE, outlines=MAP[["name", "geometry"]].iloc[::-1]).city)
    coded = gpd.GeoDataFrame({"code": [7, 8, 9]}, geometry=SHAPES, crs=4326).iloc[[2, 0, 1]]
    coded.to_file(tmp_path / "a.gpkg")
    table = TABLE.assign(id=["007", "008", "009"])
    assert_is_the_map(ssrd.load(table, outlines=tmp_path / "a.gpkg").city)


def test_a_region_without_an_outline_is_named():
    problem = ssrd.load(TABLE, outlines=MAP.iloc[:2])
    assert any("no outline for 'Oak'" in warning for warning in problem.warnings)


def test_features_with_one_id_are_one_region():
    parts = MAP.assign(name=["Ash", "Oak", "Oak"], id=[1, 2, 2], population=[500, 900, 900])
    city = ssrd.load(parts).city
    assert (city.names, city.population.tolist()) == (("Ash", "Oak"), [500, 900])
    assert city.area_km2[1] == approx(sum(AREAS_KM2[1:]), rel=1e-3)
