"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all that need no files."""

import subprocess
import sys
import time

BUSINESS = ["policy", "releases", "agreement", "policy_floor", "tricks", "workbench", "logs"]
BUSINESS += [
    "fixed_plans",
    "cash",
    "board",
    "panels",
    "refusals",
    "encodings",
    "competition",
    "sites",
    "forecasts",
    "reviews",
    "review_speed",
    "sight",
    "closed_loop",
]
PAPER = ["valuation", "accuracy", "american_put", "growth", "commands", "solvers"]
PAPER += ["learners", "maskable_ppo"]
RESEARCH = ["plug_ins", "sets", "operator_ppo"]
OTHER_AGENTS = "learners --solvers ppo sac tsac --suites unseen --seeds 1"

for name in sys.argv[1:] or [*BUSINESS, *PAPER, *RESEARCH, OTHER_AGENTS]:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", *f"benchmarks.{name}".split()], check=True)
    print(f"\n({name}: {time.perf_counter() - start:.0f} s)\n", flush=True)
