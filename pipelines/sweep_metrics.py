"""A sweep's few figures, by which `dvc exp show` and `dvc metrics diff` tell variations apart.

python -m pipelines.sweep_metrics NAME
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from ssrd.app.experiments.records import read_record
from ssrd.io import write_text

DIGITS = 6  # more would differ between machines


def main(name: str) -> None:
    """Each solver's jobs and their mean value. Seconds are left out, as they never repeat."""
    values = defaultdict(list)
    for record in map(read_record, sorted(Path("runs", name).glob("*.json"))):
        values[record.config["solver"]].append(record.result.value)
    metrics = {
        solver: {"jobs": len(each), "value": float(f"{fmean(each):.{DIGITS}g}")}
        for solver, each in sorted(values.items())
    }
    write_text(Path("results/sweeps", f"{name}.json"), json.dumps({name: metrics}, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
