import os
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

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


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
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
