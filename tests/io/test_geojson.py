"""Areas, centroids and outlines."""

import json

import pytest
from pytest import approx

# On WGS 84, a degree at the equator is 111.3195 km along it and 110.5743 km across it.
TENTH_SQUARE = 11.13195 * 11.05743


def square(west, south, side=0.1):
    east, north = west + side, south + side
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def collection(*geometries, crs=None, **properties):
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"R{row}", "population": 100} | properties,
            "geometry": geometry and {"type": geometry[0], "coordinates": geometry[1]},
        }
        for row, geometry in enumerate(geometries)
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features} | named)


def test_holes_count_against_the_area_however_rings_are_wound(read):
    city = read(
        collection(
            ("Polygon", [square(0, 0)[::-1]]),
            ("Polygon", [square(0, 0), square(0.025, 0.025, 0.05)]),
            ("MultiPolygon", [[square(0, 0)], [square(0.3, 0)[::-1]]]),
        )
    )
    assert city.area_km2 / TENTH_SQUARE == approx([1, 0.75, 2], rel=1e-4)
    assert city.lon == approx([0.05, 0.05, 0.2])
    assert city.lat == approx([0.05] * 3)
    assert [len(outline) for outline in city.outlines] == [1, 2, 2]
    assert city.outlines[1][0][1] == (0.1, 0)


def test_a_region_may_straddle_the_date_line(read):
    city = read(collection(("MultiPolygon", [[square(179.9, 0)], [square(-180, 0)]])))
    assert city.area_km2 == approx([2 * TENTH_SQUARE], rel=1e-4)
    assert abs(city.lon[0]) == approx(180)
    assert city.warnings == ()


def test_a_bow_tie_is_repaired_rather_than_cancelled(read):
    city = read(collection(("Polygon", [[[0, 0], [0.1, 0.1], [0.1, 0], [0, 0.1], [0, 0]]])))
    assert city.area_km2 == approx([TENTH_SQUARE / 2], rel=1e-4)
    assert "repaired" in city.warnings[0]


def test_projected_coordinates_need_their_system(read, refusal):
    # A kilometre square on the central meridian of UTM zone 33, where the scale is 0.9996.
    polygon = ("Polygon", [square(499_500, 5_800_000, 1000)])
    assert "input.crs" in refusal(collection(polygon))
    assert "'EPSG:0' is unknown" in refusal(collection(polygon, crs="EPSG:0"))
    for city in (
        read(collection(polygon, crs="urn:ogc:def:crs:EPSG::32633")),
        read(collection(polygon), input_crs="EPSG:32633"),
    ):
        assert city.area_km2 == approx([0.9996**-2], rel=1e-5)
        assert city.lon == approx([15])


@pytest.mark.parametrize(
    ("properties", "area"), [({"Shape_Area": 7}, TENTH_SQUARE), ({"area_km2": 100}, 100)]
)
def test_only_an_area_with_a_unit_outranks_the_outline(read, properties, area):
    city = read(collection(("Polygon", [square(0, 0)]), **properties))
    assert city.area_km2 == approx([area], rel=1e-4)


def test_points_give_positions_and_no_areas(read):
    city = read(collection(("Point", [-73.9, 40.7, 12])))
    assert (city.lon[0], city.lat[0], city.area_km2, city.outlines) == (-73.9, 40.7, None, None)


def test_missing_and_broken_geometries_name_their_feature(refusal):
    polygon = ("Polygon", [square(0, 0)])
    assert "feature 2 has no polygon" in refusal(collection(polygon, None))
    assert "feature 2 has a broken geometry" in refusal(collection(polygon, ("Polygon", [[1]])))
