"""Our own solvers on the sets of `ssrd.benchmark`, by the two commands that anyone would run.

python -m benchmarks.sets [SET ...]

The jobs are kept under runs/, so a second run only prints the tables.
"""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import print_table
from ssrd.app.experiments.gap_table import HEADER, cells, gap_table, read_jobs

USUAL = "search,pretrained,random,myopia_l,myopia_h,tppo"
SOLVERS = {
    "paper-v1": f"auto,{USUAL},ppo,standard_ppo,sac,tsac",
    "large-v1": USUAL,
    "operator-v1": "replan,search",
}
SWEEP = [sys.executable, "-m", "ssrd", "run", "seed=0,1,2", "roa.threads=1"]

if __name__ == "__main__":
    for name in sys.argv[1:] or SOLVERS:
        sweep = [*SWEEP, f"benchmark={name}", f"solver={SOLVERS[name]}", "tracking.enabled=false"]
        subprocess.run(sweep, check=True, stdout=subprocess.DEVNULL)
        methods, notes = gap_table(read_jobs([Path("runs", name)]))
        print_table(name, list(HEADER), (list(cells(each)) for each in methods))
        print(*notes, sep="\n")
