"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all of them."""

import subprocess
import sys

ALL = ["valuation", "accuracy", "american_put", "growth", "commands", "solvers", "policy"]
ALL += ["logs", "workbench", "learners", "maskable_ppo"]

for name in sys.argv[1:] or ALL:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
