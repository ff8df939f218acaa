"""Every solver's gap against time, at 9, 18 and 50 regions, on one core."""

from pathlib import Path
from typing import Any

import ssrd
from benchmarks.measure import print_table
from pipelines.style import METHODS, line_style, panels, shared_legend
from ssrd.model.generated import generate_city
from ssrd.paper.solvers.registry import find_solver, load_kernels
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor, TracePoint
from ssrd.settings import SOLVERS

PLOT = Path("docs/images/gap_against_time.png")
EPISODES = 500
PAPER_SOLVERS = [solver for solver in SOLVERS if solver not in ("auto", "replan")]
INSTANCES: dict[str, tuple[ssrd.City | str, int]] = {
    "Beijing, 9 regions": ("beijing9", 4),
    "Generated, 18 regions": (generate_city(18, seed=0, measured_od=True), 4),
    "Generated, 50 regions": (generate_city(50, seed=0, measured_od=True), 12),
}
STYLES: dict[str, dict[str, Any]] = {
    "exact": {"label": "Exact", "color": "k", "marker": "*", "markersize": 9, "linestyle": ""},
    "search": {"label": "Search", "color": "k", "linestyle": "-", "marker": "."},
    "enumerate": {"label": "Enumerate", "color": "saddlebrown", "linestyle": "-.", "marker": "|"},
}


def trace(city: ssrd.City | str, k: int, solver: str) -> list[TracePoint] | None:
    """The solver's improvements and its end, or None if it refuses."""
    problem = ssrd.load(city, k=k, solver=solver, episodes=EPISODES, roa={"threads": 1})
    solve, valuer, monitor = find_solver(solver), Valuer(problem), Monitor()
    try:
        solve(valuer, monitor)
    except ssrd.InputError:
        return None
    return [
        *monitor.trace,
        TracePoint(valuer.evaluations, monitor.seconds, monitor.trace[-1].value),
    ]


def main() -> None:
    load_kernels()
    figure, (row,) = panels(1, len(INSTANCES), 3.3, sharey=True)
    cells: dict[str, list[str]] = {solver: [] for solver in PAPER_SOLVERS}
    for axes, (title, instance) in zip(row, INSTANCES.items(), strict=True):
        traces = {solver: trace(*instance, solver) for solver in cells}
        best = max(points[-1].value for points in traces.values() if points)
        for solver, points in traces.items():
            if points is None:
                cells[solver].append("refused")
                continue
            gaps = [100 * (1 - point.value / best) for point in points]
            style = line_style(solver) if solver in METHODS else STYLES[solver]
            axes.step(
                [point.seconds for point in points], gaps, where="post", markevery=[-1], **style
            )
            cells[solver].append(f"{gaps[-1]:.2f}% in {points[-1].seconds:.2g} s")
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set_yticks([0, 0.1, 1, 10], ["0", "0.1", "1", "10"])
        axes.set(xscale="log", xlabel="Seconds", title=title, ylim=(-0.03, 30))
    row[0].set_ylabel("Gap to the best known (%)")
    shared_legend(figure, columns=5)
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=170)
    print_table("Final gaps", ["Solver", *INSTANCES], ([name, *row] for name, row in cells.items()))


if __name__ == "__main__":
    main()
