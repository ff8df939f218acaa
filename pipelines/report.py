"""From the sweeps to results/: tables, figures, metrics and REPORT.md."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import StrictUndefined, Template

from pipelines import learning, tables
from pipelines.claims import check_table, judge, verdict_table
from pipelines.claims.verdict import CHOICES, DEPENDS, FAILS, HOLDS, Evidence, Judgement
from pipelines.figures import agents, larger, regions, values
from pipelines.larger_tables import larger_tables, read_larger
from pipelines.marks import marks
from pipelines.output import markdown, save_table
from pipelines.runs import RESULTS, RUNS, Sweeps, of_solver, optima, read_readings, read_sweeps
from pipelines.style import reading_origin, save_figure
from ssrd.app.config import read_params
from ssrd.io import write_text

TEMPLATE = Path(__file__).with_name("report.md.jinja")
Tables = dict[str, pd.DataFrame]


def gather_evidence(
    sweeps: Sweeps, readings: Sweeps, published: Tables, names: list[str]
) -> dict[str, Evidence]:
    """By reading. The named sweeps run under the first, which is the default."""
    # No reading changes which sequences are feasible.
    counts = pd.concat([published["table2"], published["table3"]]).dropna(subset="paper_sequences")
    table3 = pd.concat([sweeps["table3"], readings["table3"]])
    evidence = {}
    for name in names:
        evidence[name] = {sweep: optima(runs, name) for sweep, runs in readings.items()}
        evidence[name]["counts"] = counts
        if len(of_solver(own := table3[table3["reading"] == name], "tppo")):
            evidence[name]["trained"] = own
    evidence[names[0]]["learning_scores"] = published["figure3_runs"]
    return evidence


def draw_figures(
    sweeps: Sweeps, readings: Sweeps, published: Tables, params: dict[str, Any]
) -> None:
    shown = [params["readings"]["names"][0], params["readings"]["closest"]]
    drawn = {
        "table2": values.value_histograms(sweeps["table2"]),
        "figure3": agents.curves(learning.agent_runs(sweeps)),
        "figure3_intervals": agents.intervals(published["figure3"]),
        "figure4": regions.figure4(published["figure4"], shown),
        "figure5": regions.figure5(readings["table5"], shown),
        "figure6": regions.figure6(readings["table7"], shown, params["report"]["boundaries"]),
        "figure7": values.figure7(published["figure7_scale"], published["figure7_costs"]),
        "estimators": values.estimator_noise(published["estimators"]),
    }
    for cost in larger.COSTS:
        drawn[f"larger_{cost}"] = larger.gap_against(cost, *map(read_larger, ("runs", "traces")))
    for name, figure in drawn.items():
        save_figure(figure, RESULTS / "figures" / name)


def headline_metrics(published: Tables, judgements: list[Judgement]) -> dict[str, dict[str, float]]:
    gaps = ["tppo_gap", "greedy_gap", "random_gap"]
    metrics = {
        name: {str(k): round(v, 4) for k, v in published[name][gaps].mean().dropna().items()}
        for name in ("table3", "table4", "table5", "table6", "table3_closest", "table4_closest")
    }
    by_method = published["larger_methods"].set_index("method")["gap"]
    metrics["larger"] = {f"{method}_gap": round(gap, 4) for method, gap in by_method.items()}
    verdicts = [each.verdict for each in judgements]
    names = {"hold": HOLDS, "hold_in_part": DEPENDS, "do_not_hold": FAILS}
    return metrics | {"claims": {name: verdicts.count(verdict) for name, verdict in names.items()}}


def _with_origins(table: pd.DataFrame) -> pd.DataFrame:
    """A reading that was chosen after seeing results, or fitted, says so in every file."""
    if "reading" not in table:
        return table
    origins = {name: reading_origin(name) for name in set(table["reading"]) - {"paper"}}
    return table.assign(reading_origin=table["reading"].map(origins))


def main() -> None:
    sweeps, readings, params = read_sweeps(), read_readings(), read_params()
    names, closest = params["readings"]["names"], params["readings"]["closest"]
    scores = learning.learning_scores(learning.agent_runs(sweeps))
    published = tables.all_tables(sweeps, readings, closest) | {
        "figure3": learning.score_intervals(scores),
        "figure3_runs": scores,
        "marks": marks(readings, pd.read_csv(RUNS / "readings/noise.csv")),
        "estimators": pd.read_csv(RUNS / "estimators/study.csv"),
        "jobs": tables.jobs(sweeps, readings),
    }
    published |= larger_tables(read_larger("runs"))
    judgements = judge(gather_evidence(sweeps, readings, published, names))
    published |= {"verdicts": verdict_table(judgements), "checks": check_table(judgements)}
    metrics = headline_metrics(published, judgements)
    for name, table in published.items():
        save_table(_with_origins(table), RESULTS / "tables" / f"{name}.csv")
    save_table(tables.timings(sweeps), RESULTS / "timings.csv")
    draw_figures(sweeps, readings, published, params)
    write_text(RESULTS / "metrics.json", json.dumps(metrics, indent=2) + "\n")
    template = Template(
        TEMPLATE.read_text(encoding="utf-8"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    signs = {
        "": "",
        "chosen after seeing results": "\\*",
        "fitted to the paper's results": "\\*\\*",
    }
    labels = {name: name + signs[reading_origin(name)] for name in names}
    text = template.render(
        published,
        judgements=judgements,
        metrics=metrics,
        params=params,
        labels=labels,
        changes=CHOICES,
        markdown=markdown,
    )
    write_text(RESULTS / "REPORT.md", text)


if __name__ == "__main__":
    main()
