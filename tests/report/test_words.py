from dataclasses import replace

import pytest

import ssrd
from ssrd.io.writing import printable
from ssrd.report import story
from ssrd.report.page.charts import dot_plot
from ssrd.report.text import amount, chance, with_error
from ssrd.results.result import case_of
from tests.problems import BARE, still_city


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (amount(7300.918), "7,301"),
        (amount(0.012345), "0.01235"),
        (amount(-1e-12, "+"), "0"),
        (with_error(627.263, 0.861), "627.26 ± 0.86"),
        (with_error(9128152, 14729), "9,128,152 ± 14,729"),
        (with_error(-599.65868, 0.0009, "+"), "-599.7"),
        (chance(0.001), "<1%"),
        (chance(0.999), ">99%"),
        (printable("a\x1b[31m\nb"), "a [31m b"),
    ],
)
def test_formats(text, expected):
    assert text == expected


def test_the_recommendation_says_what_goes_now_later_and_maybe_never():
    od = [[200, 0, 0, 0], [0, 150, 0, 0], [0, 0, 80, 0], [0, 0, 0, 1]]
    city = still_city(od, volatility=[0, 0, 0.3, 0])
    settings = {"k": 1, "horizon": 3, "optional": True, "discount_rate": 0.01}
    problem = ssrd.load(city, **BARE | settings | {"costs": {"intra": 100, "inter": 0}})
    lines = story.recommendation(case_of(ssrd.solve(problem)))
    assert lines[:2] == ["Launch A now.", "Then launch B, in year 1."]
    assert lines[2].startswith("C may never pay") and lines[3].endswith("sequence: D.")


def test_flexibility_is_measured_against_the_best_fixed_plan_of_any_sequence():
    problem = ssrd.load("shanghai4", optional=True, costs={"launch": 1000})
    result = ssrd.solve(problem, solver="enumerate")
    assert result.best_fixed_value == pytest.approx(ssrd.solve(problem, solver="exact").fixed_value)
    other = replace(result, best_fixed_value=result.fixed_value + 10)
    assert story.flexibility(case_of(other)) == pytest.approx(
        result.value - result.fixed_value - 10
    )


def test_a_forced_loss_is_called_one():
    problem = ssrd.load("shanghai4", costs={"launch": 5000})
    assert "less than doing nothing" in ssrd.describe(ssrd.solve(problem))


def test_the_dot_plot_keeps_losses_apart_from_gains():
    plot = dot_plot([value - 10.5 for value in range(99)])
    losses = {position for position, _, is_loss in plot.dots if is_loss}
    gains = {position for position, _, is_loss in plot.dots if not is_loss}
    zero = next(position for position, label in plot.ticks if label == "0")
    assert sum(is_loss for *_, is_loss in plot.dots) == 11 and max(losses) < zero < min(gains)
    assert dot_plot([5.0] * 99) is None
