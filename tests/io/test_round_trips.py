"""Seeded properties: a table reads back the same in any dress, and damage never crashes."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ssrd.errors import InputError

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

WESTERN = ["Köln-Süd", "Saint-Étienne", "Park Slope, Red Hook", 'The "Hill"', "A;B", "NA", "04001"]
CHINESE = ["黄浦区", "闵行", "浦东新区", "徐汇区", "Zone 7"]
HEADERS = {
    "cp1252": [("Bezirk", "Fläche (km²)", "Einwohner"), ("NAME", "area_km2", "Population 2020")],
    "gbk": [("地区", "面积(平方公里)", "常住人口"), ("name", "Area (sq km)", "population")],
}
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]


def spell(value, digits, marks):
    return f"{value:,.{digits}f}".translate({ord("."): marks[0], ord(","): marks[1]})


@st.composite
def files(draw, rows, legacy):
    """`rows` as bytes, among titles and notes, in any delimiter, line ending and encoding."""
    above = draw(
        st.sampled_from([[], [["City survey, 2020"], []], [["Table 1"], ["Area; people"]]])
    )
    below = draw(st.sampled_from([[], [[], ["Source: census, 2020"]], [["* provisional"]]]))
    buffer = io.StringIO()
    csv.writer(
        buffer,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(above + rows + below)
    return buffer.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", legacy])))


@st.composite
def places(draw):
    legacy, pool = draw(st.sampled_from([("cp1252", WESTERN), ("gbk", CHINESE)]))
    return legacy, draw(st.lists(st.sampled_from(pool), min_size=2, unique=True))


@seeded
@given(places(), st.integers(0, 2**32 - 1), st.data())
def test_regions_read_back(read, place, seed, data):
    legacy, names = place
    generator = np.random.default_rng(seed)
    area = np.round(10 ** generator.uniform(-1, 4, len(names)), 2)
    population = np.round(10 ** generator.uniform(2, 7, len(names)))
    marks = [data.draw(st.sampled_from(MARKS)) for _ in range(2)]
    totals = [("Total", area.sum(), population.sum())] * data.draw(st.booleans())
    rows = [[*data.draw(st.sampled_from(HEADERS[legacy])), "Schools"]] + [
        [name, spell(km2, 2, marks[0]), spell(people, 0, marks[1]), "12"]
        for name, km2, people in [*zip(names, area, population, strict=True), *totals]
    ]
    order = data.draw(st.permutations(range(4)))
    content = data.draw(files([[row[column] for column in order] for row in rows], legacy))
    city = read(content, input_encoding=legacy)  # a few names are too few to detect a code page by
    assert city.names == tuple(names)
    assert city.area_km2 == approx(area)
    assert city.population == approx(population)


@pytest.mark.slow
@seeded
@given(places(), st.integers(0, 2**32 - 1), st.sampled_from(MARKS), st.booleans(), st.data())
def test_trips_read_back_in_the_order_of_the_regions(read, place, seed, marks, long, data):
    legacy, names = place
    trips = np.round(10 ** np.random.default_rng(seed).uniform(0, 5, (len(names),) * 2), 1)
    starts, ends = (data.draw(st.permutations(range(len(names)))) for _ in range(2))
    if long:
        rows = [["From", "To", "Trips"]]
        rows += [[names[i], names[j], spell(trips[i, j], 1, marks)] for i in starts for j in ends]
    else:
        rows = [["", *(names[j] for j in ends), "Total"]] + [
            [names[i], *(spell(value, 1, marks) for value in (*trips[i, ends], trips[i].sum()))]
            for i in starts
        ]
    regions = data.draw(files([["name", "demand"], *([name, "1"] for name in names)], legacy))
    assert read(regions, data.draw(files(rows, legacy)), input_encoding=legacy).od == approx(trips)


WORDS = """
    name id area density population drift served lon lat after origin destination trips year
    A B A B Total All 2018 2019 2020 0 1 2 1.234 -1 1e400 5% km2 Note: "
"""
CELLS = st.sampled_from(["", *WORDS.split()])


@pytest.mark.slow
@settings(seeded, max_examples=400)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6), st.integers(0, 2))
def test_any_table_gives_a_sound_city_or_an_input_error(read, rows, role):
    text = "\n".join(map(",".join, rows))
    try:
        city = read(*[(text,), (None, text), ("name,demand\nA,1\nB,2\n", None, text)][role])
    except InputError as error:
        assert str(error).startswith(("regions: ", "od: ", "history: "))
    else:
        assert len(set(city.names)) == len(city.names) > 0
        for values in (city.area_km2, city.population, city.demand, city.od):
            assert values is None or np.all((values >= 0) & np.isfinite(values))
