import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from shapely import LineString, Point, box

import ssrd
from ssrd.app.cli import main
from ssrd.io.scenarios import load_scenario
from ssrd.report.page.cash_chart import cash_chart
from ssrd.report.page.labels import Spot, place_labels
from ssrd.report.page.typography import unbroken
from ssrd.report.stories import board_story, funding_story
from ssrd.results.result import case_of
from tests.commands import ROOT

NAMES = (
    "<script>document.title='x'</script>",
    '"><img src=x onerror=alert(1)>',
    "$a_1$ {{ 7 * 7 }}",
    "浦东新区",
    "A" * 80,
    "Smith &amp; Sons",
    "Park Slope",
)


@pytest.mark.slow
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
    by_row = "all => all.map(shape => [+shape.dataset.row, getComputedStyle(shape).fill])"
    fills = [fill for _, fill in sorted(shapes.evaluate_all(by_row))]
    assert len(set(fills[:3])) == 1 and len(set(fills)) == 4  # two stages, left out, and served
    assert page.locator("#timeline .stage").count() == 2
    assert page.locator("#spread rect").count() == 99
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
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
    # The map shares the first screen, so of many long names only some have room.
    named = page.locator("#map > svg > text").evaluate_all("all => all.map(t => t.textContent)")
    starts = {re.sub(r"\W", "", name)[:14] for name in named}
    assert {re.sub(r"\W", "", name)[:14] for name in result.launch_now} <= starts
    assert len(named) >= min(size, 15)
    assert ("Not every name has room" in words) == (len(named) < size)
    assert not any(box(*one).intersects(box(*other)) for one, other in combinations(boxes, 2))


def shown(browser, tmp_path, result, width=1280):
    ssrd.write_report(result, tmp_path / "plan.html")
    page = browser.new_page(viewport={"width": width, "height": 720})
    page.goto((tmp_path / "plan.html").as_uri())
    return page


@pytest.mark.slow
def test_the_first_screen_stands_alone_and_names_no_setting(browser, tmp_path):
    result = ssrd.solve(ssrd.load(ROOT / "examples/darkstores/study.yaml"), replan={"effort": 0.05})
    page = shown(browser, tmp_path, result)
    assert page.locator(".sheet").bounding_box()["height"] <= 700
    assert page.locator(".figures div > span").all_text_contents() == [
        *("Commits today", "NPV", "IRR", "Cash needed", "Chance of a loss"),
        "Cash runs out",
    ]
    assert 1 <= page.locator("#turns .turn").count() <= 3
    assert page.locator("#map line.overlap").count() and "km" in page.text_content("#map .scale")
    before_appendix = page.inner_text("body").partition("\nAppendix\n")[0]
    assert not re.search(r"\w[_=]\w|doubt\.|costs\.\w", before_appendix)
    assert not re.search("correlation|median|volatility", page.inner_text(".sheet"), re.IGNORECASE)
    assert before_appendix.count(page.inner_text(".figures b >> nth=1")) == 1


def test_a_regions_colour_and_its_track_say_when_it_opens(browser, tmp_path):
    city = ssrd.City(
        ("Soon", "Late", "Never"), demand=[100, 90, 1], lon=[0, 0.1, 0], lat=[0, 0, 0.1]
    )
    sure = {"volatility": 0, "doubt": {"city": 0, "region": 0}, "reversals": False}
    money = {"margin": 1, "costs": {"launch": 50, "intra": 10}, "start_year": 2027}
    later = {"not_before": "Late:2029"}
    result = ssrd.solve(ssrd.load(city, preset="business", constraints=later, **sure, **money))
    page = shown(browser, tmp_path, result)
    titles = page.locator("#map circle title").all_text_contents()
    assert sorted(titles) == [
        "Late: Launch in 2029",
        "Never: Unlikely, or left out",
        "Soon: Launch now",
    ]
    assert "Fixed by you" not in page.inner_text(".sheet")
    assert page.locator("#when [data-row='1'] td").all_inner_texts() == ["", ""] + ["100%"] * 4


def test_without_positions_the_timeline_takes_the_maps_place(browser, tmp_path):
    problem = ssrd.load(ROOT / "examples/deliveries/study.yaml")
    page = shown(browser, tmp_path, ssrd.solve(problem, solver="search", reversals=False))
    assert page.locator("#where .timeline tbody tr").count() == 7
    assert page.locator(".timeline").count() == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_label_touches_only_its_own_disc_or_leads_to_it_past_all_others(seed):
    points = np.random.default_rng(seed).uniform((150, 40), (410, 340), (20, 2))
    spots = [Spot(f"Place {row}", x, y, 10, 0) for row, (x, y) in enumerate(points)]
    labels = place_labels(spots, 4, 30, 560, 380)
    assert len(labels) >= 14
    for label in labels:
        own = spots[int(label.lines[0].split()[1])]
        others = [Point(each.x, each.y) for each in spots if each is not own]
        assert min(box(*label.box).distance(each) for each in others) >= 10
        if label.leader is None:
            assert box(*label.box).distance(Point(own.x, own.y)) <= 12
        else:
            line, start = LineString([label.leader[:2], label.leader[2:]]), Point(own.x, own.y)
            assert label.leader[:2] == (own.x, own.y)
            assert all(line.distance(each) >= 9 for each in others if start.distance(each) > 17)


@pytest.mark.parametrize("amount", ["-£1.24 million", "+310,000 EUR", "-$4 billion", "−€690,000"])
def test_no_line_breaks_within_an_amount(amount):
    assert (
        unbroken(f"<b> is {amount}, so") == f'&lt;b&gt; is <span class="amount">{amount}</span>, so'
    )


def test_the_cash_chart_is_scaled_to_the_trough():
    city = ssrd.City(("A",), demand=[1000], launch_cost=[100], running_cost=[0])
    problem = ssrd.load(city, preset="business", margin=1, solver="search", reversals=False)
    chart = cash_chart(case_of(ssrd.solve(problem)))
    trough = float(chart.mean.split()[1].split(",")[1])
    assert chart.is_cut and trough - chart.zero > 50  # percent of the height


def test_the_cash_chart_shows_the_dip_of_a_later_launch():
    city = ssrd.City(("A",), demand=[1000], launch_cost=[100], running_cost=[0])
    sure = {
        "volatility": 0,
        "doubt": {"city": 0, "region": 0},
        "constraints": {"not_before": "A:2"},
    }
    problem = ssrd.load(city, preset="business", margin=1, solver="search", reversals=False, **sure)
    chart = cash_chart(case_of(ssrd.solve(problem)))
    points = [tuple(map(float, point.split(","))) for point in chart.mean.split()]
    assert max(points, key=lambda point: point[1]) == (20, pytest.approx(100 / 1.06, abs=0.01))


@pytest.mark.slow
def test_the_funding_tiles_are_of_the_amount_that_the_headline_leads_with():
    city = ssrd.City(("A", "B"), demand=[100, 90], launch_cost=[200, 200], running_cost=[0, 0])
    sure = {"volatility": 0, "doubt": {"city": 0, "region": 0}, "solver": "search"}
    problem = ssrd.load(city, preset="business", margin=1, discount_rate=0, cash=200, **sure)
    frontier = ssrd.fund(problem)
    assert funding_story.answer_line(frontier) == "Your 200 keeps the limit."
    tiles = {tile.title: tile for tile in board_story.funding_tiles(frontier)}
    assert (tiles["NPV"].figure, tiles["Launches today"].note) == ("1,320", "A")


def test_compare_writes_the_cases_side_by_side(tmp_path, capsys):
    study, report = ROOT / "examples/deliveries/study.yaml", tmp_path / "cases.html"
    words = [
        "compare",
        str(study),
        "solver=search",
        "reversals=false",
        "--json",
        "--report",
        str(report),
    ]
    assert main(words) == 0
    cases = json.loads(capsys.readouterr().out)["scenarios"]
    shown = re.findall(r'data-title="Chance of a loss">(.*?)</td>', report.read_text())
    chances = [f"{each['spread']['loss_probability']:.0%}" for each in cases]
    assert len(cases) == 3 and shown == chances
