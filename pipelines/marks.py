"""How near each reading comes to those of the paper's results that do not depend on its scale."""

import numpy as np
import pandas as pd

from pipelines.runs import Sweeps, optima
from pipelines.tables import PAPER, best_sequences, table7

MISPRINT = 1000  # Table 5 has one value of TPPO below this, a tenth of its neighbours


def marks(readings: Sweeps, noises: pd.DataFrame) -> pd.DataFrame:
    """The paper's row, then one for each reading. Leads and noise are in percent."""
    sequences, rows = best_sequences(readings).dropna(subset="paper_sequence"), []
    for reading, noise in noises.itertuples(index=False):
        own = sequences[sequences["reading"] == reading]
        same = own["sequence"].map(_sizes) == own["paper_sequence"].map(_sizes)
        table4 = optima(readings["table4"], reading)
        ranked = table7(*(optima(readings[n], reading) for n in ("table7_unlimited", "table7")))
        rows.append(
            {"reading": reading, "shapes": f"{same.sum()} of {len(same)}"}
            | _leads(table4, "best", "")
            | {"noise": noise, "response": _response(optima(readings["table6"], reading), "best")}
            | {"rankings": _rankings(ranked, ""), "rankings_once": _rankings(ranked, "_once")}
        )
    return pd.DataFrame([_papers_marks(), *rows])[list(rows[0])]


def _papers_marks() -> dict[str, object]:
    table4, table5, table6 = (pd.read_csv(PAPER / f"table{number}.csv") for number in (4, 5, 6))
    # The paper states no noise. What regime and k leave unexplained in its Table 5 stands for it.
    table5 = table5[table5["paper_tppo"] > MISPRINT]
    effects = pd.get_dummies(table5[["regime", "k"]].astype(str), dtype=float).to_numpy()
    values = table5["paper_tppo"].to_numpy()
    weights, _, rank, _ = np.linalg.lstsq(effects, values)
    deviation = np.sqrt(np.sum((values - effects @ weights) ** 2) / (len(values) - rank))
    return {
        "reading": "paper",
        **_leads(table4, "paper_tppo", "paper_"),
        "noise": 100 * deviation / values.mean(),
        "response": _response(table6, "paper_tppo"),
    }


def _sizes(sequence: str) -> tuple[int, ...]:
    return tuple(portfolio.count("+") + 1 for portfolio in sequence.split(">"))


def _leads(table: pd.DataFrame, column: str, prefix: str) -> dict[str, float]:
    means = {side: table[f"{prefix}myopia_{side}"].mean() for side in "lh"}
    return {f"lead_{side}": 100 * (table[column].mean() / mean - 1) for side, mean in means.items()}


def _response(table6: pd.DataFrame, column: str) -> float:
    """The value at the greatest strength over that at the least, for stationary Gamma jumps."""
    values = table6.query("family == 'gamma' and exponent == 0").sort_values("strength")[column]
    return float(values.iloc[-1] / values.iloc[0])


def _rankings(table: pd.DataFrame, accounting: str) -> str:
    """How many of Table 7's orders of the strategies are the paper's."""
    same = [
        rows[metric + accounting].rank().equals(rows[f"paper_{metric}"].rank())
        for _, rows in table.groupby(["setting", "scenario"])
        for metric in ("npv", "profitability")
    ]
    return f"{sum(same)} of {len(same)}"
