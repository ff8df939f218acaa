"""Frames as CSV files and as Markdown."""

from pathlib import Path

import pandas as pd

from ssrd.io import write_csv

DECIMALS = 4
AS_WRITTEN = ("drift", "strength", "exponent", "scale_effect", "end_factor")


def save_table(table: pd.DataFrame, path: Path) -> None:
    cells = table.round(DECIMALS).astype(object).where(table.notna(), "")
    write_csv(path, list(table.columns), cells.itertuples(index=False))


def markdown(table: pd.DataFrame, headers: dict[str, str]) -> str:
    """The columns named in `headers`, under those titles."""
    numeric = [pd.api.types.is_numeric_dtype(table[column]) for column in headers]
    rows = [list(headers.values()), ["---:" if right else "---" for right in numeric]]
    rows += [[_cell(name, row[name]) for name in headers] for row in table.to_dict("records")]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(column: str, value: str | float) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if column in AS_WRITTEN:
        return f"{value:g}"
    if isinstance(value, int) or column.endswith(("sequences", "valued")):
        return f"{value:,.0f}"
    if column.endswith(("spread", "loss", "bias")):
        return f"{value:z.3f}"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000 and "paper" not in column
        else f"{round(value, 2) + 0:,.2f}"
    )
