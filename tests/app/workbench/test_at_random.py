"""Random edits, drops, undos, saves and restarts, through the server's routes."""

import html
import json
import random
import re

import numpy as np
import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.app.workbench.reader import read_problem
from ssrd.app.workbench.showing.views import TABS
from ssrd.settings.typed import read_typed
from tests.app.workbench import towns

STEPS = 45
FIELDS = {
    "margin": ["4.5", "3,5", "5", "lots", "4.125", ""],
    "discount_rate": ["8", "12%", "0.5", ""],
    "cash": ["900k", "£2m", "1,5m", ""],
    "currency": ["€", ""],
    "ramp": ["70, 85, 95", ""],
    "start_year": ["2027", "2028"],
    "horizon": ["1", "2", "3"],
    "steps_per_year": ["1", "2"],
    "change.demand": ["-20", ""],
    "costs.launch": ["150k", "200000"],
    "input.keep": ["Centre+Harbour", ""],
    "input.drop": ["Old Town", ""],
    "constraints.order": ["Harbour > Old Town", ""],
}
CELLS = {
    "name": ["Quay", "Centre", "Total", "", "=A+B; <i>C</i>", "Zoë", " Bay "],
    "demand": ["55k", "81 000", "27,500", "1,500", "", "-3"],
    "launch_cost": ["180k", "250.000", "", "£90,000"],
    "running_cost": ["120000", "140k", "soon"],
    "served": ["yes", "no", "maybe"],
    "growth": ["5", "0.5", ""],
    "capacity": ["65000", ""],
}
GOOD_FILES = [
    ("town.csv", towns.TABLE.replace("70000", "75000")),
    ("coded.csv", towns.CODED),
    ("orders.csv", towns.log()),
    ("map.geojson", towns.outlines(towns.NAMES[:2])),
    ("sales.csv", towns.monthly_sales()),
    ("year.csv", towns.ACTUALS),
]
FIGURES = ("demand", "launch_cost", "running_cost", "margin", "growth", "volatility", "served")


def facts(problem):
    """All that a plan depends on."""
    arrays = {name: np.asarray(getattr(problem, name), float).tolist() for name in FIGURES}
    arrays |= {name: problem.figure(name).tolist() for name in ("capacity", "lead_years")}
    arrays |= {"from": problem.limits.earliest.tolist(), "by": problem.limits.latest.tolist()}
    reading = ("columns.", "input.", "forecast.features", "history.")
    settings = {
        e.name: e.value for e in problem.settings.entries() if not e.name.startswith(reading)
    }
    return arrays | settings | {"names": problem.names, "order": problem.limits.order}


def facts_or_none(read):
    try:
        return facts(read())
    except ssrd.InputError:
        return None


def table_on_show(client):
    """By each row's key, its cells."""
    rows = re.findall(r'(?s)<tr id="row(.*?)"(.*?)</tr>', client.page("regions", whole=False))
    cells = r'<input name="(.*?)" value="(.*?)"'
    return {
        html.unescape(key): {name: html.unescape(text) for name, text in re.findall(cells, row)}
        for key, row in rows
    }


class Planner:
    """Each method is one thing that they might do next, and returns the server's answer."""

    def __init__(self, client, seed, capsys):
        self.client, self.random, self.capsys = client, random.Random(seed), capsys
        self.saves = 0

    def pick(self, items):
        return self.random.choice(list(items))

    def type_in_a_field(self):
        name = self.pick(FIELDS)
        return self.client.tried("settings", {name: self.pick(FIELDS[name])})

    def type_in_a_cell(self):
        if not (table := table_on_show(self.client)):
            return None
        key = self.pick(table)
        column = self.pick(name for name in table[key] if name in CELLS)
        text = self.pick(CELLS[column])
        answer = self.client.tried("cell", {"#row": key, column: text})
        if answer.status == 200 and text:
            assert table_on_show(self.client)[key][column] == text
        return answer

    def add_a_region(self):
        if not (table := table_on_show(self.client)):
            return None
        key = list(table)[-1]
        cells = {"name": f"New {len(table)}", "demand": "60k", "running_cost": "99k"}
        for column, text in (cells | {"launch_cost": "99k"}).items():
            self.client.tried("cell", {"#row": key, column: text})
        return None

    def remove_a_region(self):
        key = self.pick(table_on_show(self.client) or ["=gone"])
        return self.client.tried("remove-row", {"#row": key})

    def add_a_column(self):
        return self.client.tried("add-column", {"column": self.pick([*CELLS, "lon", "nothing"])})

    def change_a_menu(self):
        mappings = [each for each in self.client.desk.as_read().mappings if each.headers]
        if not mappings:
            return None
        mapping = self.pick(mappings)
        place, role = self.random.randrange(len(mapping.headers)), self.pick(["", "launch_cost"])
        where = f"{mapping.file}/{mapping.source}"
        return self.client.tried("columns", {"#file": where, str(place): role})

    def mark(self):
        date = self.pick(["now", "never", "2029", ""])
        return self.client.tried("mark", {"region": self.pick(towns.NAMES), "date": date})

    def drop_a_good_file(self):
        role = self.pick(["any", "any", "regions", "od", "history_file", "actuals"])
        return self.client.dropped(*self.pick(GOOD_FILES), role, self.pick(["", "meant"]))

    def drop_a_broken_file(self):
        role = self.pick(["any", "regions", "od", "outlines", "overlaps", "actuals"])
        answer = self.client.dropped(*self.pick(towns.BROKEN.items()), role)
        # A header alone is sound as actuals: it says that nothing was open.
        assert answer.status == 400 or role == "actuals"
        return answer

    def remove_a_file(self):
        return self.client.tried("remove", {"role": self.pick(["od", "outlines", "actuals"])})

    def work_on_scenarios(self):
        name = self.pick(["base", *self.client.draft.study.scenarios])
        texts = [("case", {"name": name})] * 3 + [("scenario", {"new": self.pick("xyz")})]
        texts += [("scenario", {"old": name}), ("scenario", {"old": name, "new": "a: b"})]
        return self.client.tried(*self.pick(texts))

    def undo(self):
        return self.client.tried(self.pick(["undo", "undo", "undo", "redo", "discard"]))

    def restart(self):
        before = self.client.draft, table_on_show(self.client), self.client.state()["can_undo"]
        self.client.restart()
        assert before == (
            self.client.draft,
            table_on_show(self.client),
            self.client.state()["can_undo"],
        )

    def save(self):
        client, draft, table = self.client, self.client.draft, table_on_show(self.client)
        cases = {name: draft.study.case(name) for name in (None, *draft.study.scenarios)}
        shown = {
            n: facts_or_none(lambda c=c: read_problem(c, to_plan=True)) for n, c in cases.items()
        }
        plan = client.desk.awaited("plan").outcome
        if (answer := client.tried("save")).status != 200:
            assert plan is None or draft.slips or "the table of" in answer.message
            return answer
        for name, expected in shown.items():
            assert facts_or_none(lambda n=name: ssrd.load(client.path, scenario=n)) == expected
        assert client.state()["saved"]
        if plan is not None:
            self.saves += 1
            self.check_fresh_plan(plan.result, table, draft)
        return answer

    def check_fresh_plan(self, shown, table, draft):
        scenario = [] if draft.scenario is None else ["--scenario", draft.scenario]
        self.capsys.readouterr()
        assert main(["plan", str(self.client.path), "--json", *scenario]) == 0
        fresh = json.loads(self.capsys.readouterr().out)
        assert (fresh["added_value"], fresh["launch_now"]) == (shown.added_value, shown.launch_now)
        city = ssrd.load(self.client.path, scenario=draft.scenario).city
        assert table, self.client.page("regions")[:900]
        rows = {" ".join(row["name"].split()): row for row in table.values() if row["name"]}
        assert set(city.names) == set(rows) or draft.case.choices.get("input.keep")
        for place, name in enumerate(city.names):
            for column in ("demand", "launch_cost", "running_cost"):
                if text := rows[name].get(column):
                    assert getattr(city, column)[place] in map(
                        pytest.approx, read_typed(text).values
                    )


ODDS = {
    Planner.type_in_a_field: 5,
    Planner.type_in_a_cell: 7,
    Planner.add_a_region: 1,
    Planner.remove_a_region: 1,
    Planner.add_a_column: 1,
    Planner.change_a_menu: 1,
    Planner.mark: 3,
    Planner.drop_a_good_file: 2,
    Planner.drop_a_broken_file: 2,
    Planner.remove_a_file: 1,
    Planner.work_on_scenarios: 3,
    Planner.undo: 2,
    Planner.restart: 2,
    Planner.save: 5,
}
CASES = [(folder, 100 * n + seed) for seed in range(3) for n, folder in enumerate(towns.FOLDERS)]


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "seed"), CASES)
def test_nothing_is_lost_and_a_saved_study_plans_as_it_was_shown(opened, capsys, folder, seed):
    client = opened(folder)
    planner, theirs = Planner(client, seed, capsys), client.files()
    first_text = theirs.pop("study.yaml")
    for act in planner.random.choices(list(ODDS), list(ODDS.values()), k=STEPS):
        before, files = client.draft, client.files()
        answer = act(planner)
        if answer is not None and answer.status != 200:
            assert (answer.status, client.draft, client.files()) == (400, before, files)
        elif answer is not None and act not in (
            Planner.undo,
            Planner.save,
            Planner.work_on_scenarios,
        ):
            check_undo(client, before)
        assert client.files().items() >= theirs.items() and first_text in client.files().values()
        if act is Planner.drop_a_good_file:
            theirs |= {name: text for name, text in client.files().items() if name not in files}
        if act is not Planner.save:
            assert {n for n in client.files() if "-edited" in n} == {
                n for n in files if "-edited" in n
            }
        assert "ssrd failed" not in client.page(planner.pick(TABS[1:]), whole=False)
        # Most planners mend what stops the plan, and so get far enough for the rest to matter.
        is_stuck = client.draft.slips or client.desk.as_read().error
        if is_stuck and client.desk.current and planner.random.random() < 0.7:
            client.do("undo")
    while not planner.saves:  # so that no run passes without a plan to compare
        planner.save()
        if not planner.saves:
            client.do("undo")


def check_undo(client, before):
    if (after := client.draft) != before:
        client.do("undo")
        assert client.draft == before
        client.do("redo")
        assert client.draft == after


@pytest.mark.mostly_slow
@pytest.mark.parametrize("folder", towns.FOLDERS)
def test_a_first_edit_changes_nothing_but_its_cell(opened, folder):
    client = opened(folder)
    cases = (None, *client.draft.study.scenarios)
    before = [read_problem(client.draft.study.case(name)) for name in cases]
    client.do("add-column", {"column": "rival_chance"})
    client.do("save")
    for name, old in zip(cases, before, strict=True):
        new = ssrd.load(client.path, scenario=name)
        ours, theirs = (facts(each) | {"seasons": None} for each in (new, old))
        assert {key: ours[key] == pytest.approx(theirs[key]) for key in FIGURES} == dict.fromkeys(
            FIGURES, True
        )
        assert ours | dict.fromkeys(FIGURES) == theirs | dict.fromkeys(FIGURES)
        assert (new.noun, new.neighbours) == (old.noun, old.neighbours)
        assert (new.settings.seasons or new.city.seasons) == pytest.approx(old.city.seasons)
        assert list(map(len, new.city.outlines or ())) == list(map(len, old.city.outlines or ()))
