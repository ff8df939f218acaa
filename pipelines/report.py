"""From the sweeps to results/: tables, figures, metrics and REPORT.md."""

import json
from pathlib import Path

import pandas as pd
from jinja2 import StrictUndefined, Template

from pipelines import figures, tables
from pipelines.claims import judge
from pipelines.claims.verdict import Claim, Evidence
from pipelines.output import markdown, save_table
from pipelines.runs import RESULTS, RUNS, Sweeps, best_runs, read_sweeps
from pipelines.style import save_figure
from ssrd.app.config import read_params
from ssrd.io import write_text

TEMPLATE = Path(__file__).with_name("report.md.jinja")


def gather_evidence(sweeps: Sweeps, published: Evidence) -> Evidence:
    searched = pd.concat(
        [sweeps[name] for name in ("table2", "table3", "table4")], ignore_index=True
    )
    return published | {
        "timings": tables.timings(sweeps),
        "learning_scores": tables.learning_scores(tables.figure3_runs(sweeps)),
        "best_runs": best_runs(searched),
        "beijing_dates": tables.launch_dates(sweeps["table5"]),
        "co_launches": tables.co_launches(sweeps["table5"]),
    }


def draw_figures(sweeps: Sweeps, evidence: Evidence, boundaries: str | None) -> None:
    drawn = {
        "table2": figures.value_histograms(sweeps["table2"]),
        "figure3": figures.figure3(tables.figure3_runs(sweeps)),
        "figure4": figures.figure4(evidence["figure4"]),
        "figure5": figures.figure5(sweeps["table5"]),
        "figure6": figures.figure6(sweeps["table7"], boundaries),
        "figure7": figures.figure7(evidence["figure7_scale"], evidence["figure7_costs"]),
        "estimators": figures.estimator_noise(evidence["estimators"]),
    }
    for name, figure in drawn.items():
        save_figure(figure, RESULTS / "figures" / name)


def headline_metrics(evidence: Evidence, claims: list[Claim]) -> dict[str, dict[str, float]]:
    gaps = ["tppo_gap", "greedy_gap", "random_gap"]
    metrics = {
        name: {gap: round(float(evidence[name][gap].mean()), 4) for gap in gaps}
        for name in ("table3", "table4", "table5", "table6")
    }
    verdicts = [claim.verdict for claim in claims]
    names = {"hold": "holds", "hold_in_part": "holds in part", "do_not_hold": "does not hold"}
    return metrics | {"claims": {name: verdicts.count(verdict) for name, verdict in names.items()}}


def main() -> None:
    sweeps, params = read_sweeps(), read_params()
    published = tables.all_tables(sweeps) | {
        "estimators": pd.read_csv(RUNS / "estimators/study.csv")
    }
    evidence = gather_evidence(sweeps, published)
    claims = judge(evidence)
    metrics = headline_metrics(evidence, claims)
    for name, table in published.items():
        save_table(table, RESULTS / "tables" / f"{name}.csv")
    save_table(evidence["timings"], RESULTS / "timings.csv")
    draw_figures(sweeps, evidence, params["report"]["boundaries"])
    write_text(RESULTS / "metrics.json", json.dumps(metrics, indent=2) + "\n")
    template = Template(
        TEMPLATE.read_text(encoding="utf-8"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    regions = pd.read_csv(RESULTS / "scenarios/table_a1.csv")
    text = template.render(
        evidence, claims=claims, metrics=metrics, params=params, regions=regions, markdown=markdown
    )
    write_text(RESULTS / "REPORT.md", text)


if __name__ == "__main__":
    main()
