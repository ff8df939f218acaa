"""An edit in one case changes nothing in another that was not asked for."""

import pytest

import ssrd
from ssrd.app.workbench.reader import read_problem
from tests.app.workbench import towns

TRIPS = "trip_id,started_at,origin,destination\n" + "".join(
    f"{n},2026-03-0{2 + n % 5} 09:{n % 59:02},{towns.NAMES[n % 3]},{towns.NAMES[n // 3 % 3]}\n"
    for n in range(180)
)
FILES = {
    "own.csv": "name,demand\nCentre,10000\nHarbour,20000\nElsewhere,30000\n",
    "tables.csv": towns.sites_to_forecast().replace("Seats", "Tables"),
    "overlaps.csv": "region,loses_to,share\nCentre,Harbour,0.25\n",
}
AREAS = "name,demand,Floor area\nCentre,9,100\nHarbour,8,200\nOld Town,7,300\n"
MAP = towns.outlines(demand=[9, 8, 7])


def figures(problem):
    arrays = (problem.demand, problem.launch_cost, problem.volatility, problem.served)
    shares = [] if problem.overlap is None else problem.overlap.ravel()
    return [*(each for array in arrays for each in array), *shares, *problem.limits.earliest]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("regions", "settings", "scenario"),
    [
        (TRIPS, "served: Centre", "input.od_scale: 200"),
        (towns.log(), "served: Centre", "input.od_scale: 100"),
        (AREAS, "served: all", "served: Centre"),
        (towns.monthly_sales(), "served: Centre", "regions: own.csv"),
        (TRIPS, "served: Centre", "regions: own.csv"),
        (MAP, "served: Harbour", "regions: own.csv"),
        (towns.sites_to_forecast(), "", "regions: tables.csv"),
        (AREAS, "constraints.launch: Harbour:never", "regions: own.csv"),
        (AREAS, "", "costs.launch_per: 'Floor area:2000'"),
        (AREAS, "", "overlaps: overlaps.csv"),
    ],
    ids=lambda each: each[:20],
)
def test_a_scenario_keeps_its_figures_when_the_study_renames_a_region(
    opened, regions, settings, scenario
):
    study = towns.study(f"{towns.COSTS}{settings}\nscenarios: {{own: {{{scenario}}}}}\n")
    client = opened(FILES | {"town.csv": regions, "study.yaml": study})
    before = figures(read_problem(client.draft.study.case("own")))
    client.set(discount_rate="9")
    client.do("save")
    client.cell("Harbour", "name", "Port")
    client.do("save")
    assert "Port" in ssrd.load(client.path).names
    assert figures(ssrd.load(client.path, scenario="own")) == pytest.approx(before)


def test_a_mark_reaches_a_scenario_with_its_own_regions_only_if_that_has_the_region(opened):
    study = towns.study(towns.COSTS + "scenarios: {own: {regions: own.csv}}\n")
    client = opened(FILES | {"town.csv": AREAS, "study.yaml": study})
    for name in ("Harbour", "Old Town"):
        client.do("mark", {"region": name, "date": "never"})
    client.do("save")
    assert ssrd.load(client.path, scenario="own").limits.earliest.tolist() == [0, 3, 0]


def test_a_mark_does_not_bring_back_those_that_a_scenario_has_lifted(opened):
    lifted = "constraints.launch: Harbour:never\nscenarios: {free: {constraints.launch: }}\n"
    client = opened(more={"study.yaml": towns.study(lifted)})
    client.do("case", {"name": "free"})
    client.do("mark", {"region": "Old Town", "date": "2028"})
    assert client.problem().limits.earliest.tolist() == [0, 0, 1]


@pytest.mark.parametrize("marks", ["Harbour+Old Town:never", "harbour:never; Old Town:never"])
def test_a_scenario_can_remove_a_region_that_the_study_has_marked(opened, marks):
    client = opened(
        more={"study.yaml": towns.study(f"constraints.launch: {marks}\n{towns.SCENARIOS}")}
    )
    client.do("case", {"name": "thin"})
    client.do("remove-row", {"#row": "=Harbour"})
    assert client.problem().limits.earliest.tolist() == [0, 3]


def test_a_field_that_needs_mending_is_not_lost_by_turning_to_another_case(opened):
    client = opened()
    client.set(margin="4,5 each")
    assert "Mend or clear" in client.tried("case", {"name": "thin"}).message


@pytest.mark.slow
@pytest.mark.parametrize("saves", [False, True])
def test_a_scenarios_edited_table_follows_the_study_in_every_other_cell(opened, saves):
    client = opened()
    client.do("mark", {"region": "Old Town", "date": "2028"})
    client.do("case", {"name": "thin"})
    client.cell("Harbour", "launch_cost", "300k")
    client.do("case", {"name": "base"})
    if saves:
        client.do("save")
    edits = [("Harbour", "launch_cost", "1k"), ("Harbour", "running_cost", "2k")]
    edits += [("Old Town", "name", "Total"), ("Old Town", "name", "Quay"), ("+1", "demand", "5k")]
    edits += [("+1", "name", "New"), ("+1", "launch_cost", "3k"), ("+1", "running_cost", "4k")]
    for edit in edits:
        client.cell(*edit)
    client.do("remove-row", {"#row": "=Centre"})
    client.do("mark", {"region": "Quay", "date": "2029"})
    client.do("save")
    thin = ssrd.load(client.path, scenario="thin")
    assert (thin.names, thin.limits.latest[1]) == (("Harbour", "Quay", "New"), 2)
    assert thin.launch_cost.tolist() == [300000, 200000, 3000]
    assert thin.running_cost.tolist() == [2000, 160000, 4000]
    client.do("compare")
    assert "Launch cost of Harbour: 300,000" in client.page("scenarios")
