"""One look for all figures. Colours are Okabe and Ito's, which colour-blind readers tell apart."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from ssrd.app.locations import option_values
from ssrd.model.calibration import READING_ORIGINS

METHODS = {
    "tppo": ("TPPO", "#0072B2", "o", "-"),
    "standard_ppo": ("Standard PPO", "#009E73", "s", "-"),
    "ppo": ("PPO with TPPO's heads", "#000000", "x", ":"),
    "sac": ("SAC", "#E69F00", "^", "--"),
    "tsac": ("TSAC", "#CC79A7", "v", "--"),
    "random": ("Random search", "#8C8C8C", "x", ":"),
    "sorted": ("Sorted by demand", "#E69F00", "^", "--"),
    "search": ("Local search", "#000000", "*", "-"),
    "pretrained": ("Pretrained", "#D55E00", "o", "-"),
    "tppo_pretrained": ("TPPO from pretrained", "#56B4E9", "v", "--"),
    "best": ("Best known", "#000000", "", "--"),
    "myopia_l": ("Myopia-L", "#009E73", "D", "-."),
    "myopia_h": ("Myopia-H", "#CC79A7", "P", "-."),
    "printed": ("Algorithm 1 as printed", "#D55E00", "^", ":"),
    "plain": ("plain", "#0072B2", "o", "--"),
    "anchored": ("anchored", "#009E73", "s", "-"),
}
NEUTRAL = "#4A6378"
RAMP = "cividis"
WIDTH = 7.2  # inches: two columns of a journal

mpl.rcParams.update(
    {
        "font.size": 8.5,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "pdf.fonttype": 42,
    }
)


def line_style(method: str, *, markers: bool = True) -> dict[str, Any]:
    label, colour, marker, dashes = METHODS[method]
    if not markers:
        marker = ""
    return {"label": label, "color": colour, "marker": marker, "linestyle": dashes}


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) array of axes."""
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def shared_legend(figure: Figure, columns: int | None = None) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = columns or len(entries)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def scenario_title(scenario: str) -> str:
    return f"{scenario[:-1].title()}, {scenario[-1]} regions"


def reading_origin(reading: str) -> str:
    """Empty, unless the reading was chosen after seeing results or fitted."""
    return READING_ORIGINS.get(option_values("reading", reading)["reading"]["origin"], "")


def reading_title(reading: str) -> str:
    origin = reading_origin(reading)
    return f"reading={reading} ({origin})" if origin else f"reading={reading}"


def save_figure(figure: Figure, stem: Path) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(stem.with_suffix(".png"), dpi=170)
    figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
