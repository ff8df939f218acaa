import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from shapely import box

import ssrd
from ssrd.io.scenarios import load_scenario

NAMES = (
    "<script>document.title='x'</script>",
    '"><img src=x onerror=alert(1)>',
    "$a_1$ {{ 7 * 7 }}",
    "浦东新区",
    "A" * 80,
    "Smith &amp; Sons",
    "Park Slope",
)


@pytest.mark.parametrize(("steps", "polygons"), [(1, False), (4, True)])
def test_the_page_is_offline_fits_a_phone_and_keeps_names_as_text(
    browser, tmp_path, steps, polygons
):
    city = replace(load_scenario("brooklyn7"), names=NAMES, congested=False)
    if polygons:
        corners = [(0, 0), (0.01, 0), (0, 0.01), (0, 0)]
        rings = [
            tuple((x + dx, y + dy) for dx, dy in corners)
            for x, y in zip(city.lon, city.lat, strict=True)
        ]
        city = replace(city, outlines=tuple((ring,) for ring in rings))
    problem = ssrd.load(
        city,
        preset="planner",
        costs={"launch": 15000},
        served="r7",
        steps_per_year=steps,
        horizon=4 * steps,
    )
    result = ssrd.value(problem, "r1+r2+r3 > r4+r5")
    ssrd.write_report(result, tmp_path / "plan.html")

    page, requests = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "plan.html").as_uri())
    assert requests == [page.url]
    assert page.locator("script, img").count() == 0
    assert all(name in page.inner_text("body") for name in NAMES)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    shapes = page.locator("#map path" if polygons else "#map circle")
    fills = shapes.evaluate_all("shapes => shapes.map(shape => getComputedStyle(shape).fill)")
    assert len(set(fills[:3])) == 1 and len(set(fills)) == 4  # two stages, left out, and served
    assert page.locator("#timeline .stage").count() == 2
    assert page.locator("#spread rect").count() == 99
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize("size", [7, 40])
def test_the_business_case_fits_a_phone_and_no_name_on_its_map_covers_another(
    browser, tmp_path, size
):
    random = np.random.default_rng(size)
    names = [*NAMES, *(f"West Whitmore {number}" for number in range(size - len(NAMES)))]
    lon, lat = random.normal(0, 0.05, (2, size))
    city = ssrd.City(names=names, demand=random.uniform(2e4, 9e4, size), lon=lon, lat=lat + 40)
    money = {"margin": 4, "costs": {"launch": 25e4, "intra": 17e4}, "currency": "€"}
    problem = ssrd.load(city, preset="business", start_year=2027, k=3, **money)
    result = ssrd.solve(problem, reversals=size < 10, replan={"effort": 0.02})
    ssrd.write_report(result, tmp_path / "plan.html")

    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.locator("script, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#cash-chart polygon").count() == 1
    assert page.locator("#regions tbody tr").count() == size
    words = page.inner_text("body") + ssrd.describe(result)
    assert "10 years from 2027" in words and "€750,000" in words
    assert not re.search(
        "portfolio|spillover|myopi|option|rollout|paper|policy|hurdle", words, re.I
    )

    page.set_viewport_size({"width": 1000, "height": 700})
    boxes = page.locator("#map text").evaluate_all(
        "all => all.map(t => t.getBBox()).map(b => [b.x, b.y, b.x + b.width, b.y + b.height])"
    )
    assert len(boxes) >= 0.7 * size
    assert not any(box(*one).intersects(box(*other)) for one, other in combinations(boxes, 2))
