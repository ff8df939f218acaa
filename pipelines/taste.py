"""A copy of the pipeline with small grids, so that a trial leaves the committed results alone.

python -m pipelines.taste FOLDER
"""

import shutil
import sys
from pathlib import Path
from typing import Any

import yaml

from pipelines.runs import SWEEPS
from ssrd.app.config import read_params

ROOT = Path(__file__).resolve().parents[1]
EPISODES = 32
SMALLER: dict[str, dict[str, Any]] = {
    "table2": {"scenario": ["shanghai4", "shanghai5"]},
    "table3": {"scenario": "shanghai6"},
    "table4": {"scenario": "shanghai7", "k": [3, 4]},
    "table5": {"regime": ["LL", "HH"], "k": [5, 6]},
    "table6": {"spillover": {"family": "gamma", "strength": [0.8, 1.2], "exponent": [0, 1]}},
    "table7_unlimited": {"scenario": "brooklyn7", "payoff": "once"},
    "table7": {"scenario": "brooklyn7", "payoff": "once"},
    "figure7_scale": {"scenario": "brooklyn7", "costs": {"scale_effect": [0, 0.4]}},
    "figure7_costs": {"scenario": "brooklyn7", "costs": {"end_factor": [0.6, 1.4]}},
}


def small_params() -> dict[str, Any]:
    params = read_params()
    params["common"]["roa"] |= {"refit_paths": 0, "test_paths": 1000}
    # Workers take longer to start than such small jobs take to run.
    params["common"]["launcher"] = "serial"
    for name in SWEEPS:
        params[name] |= SMALLER.get(name, {})
        if "episodes" in params[name]:
            params[name] |= {"episodes": EPISODES, "seed": [0]}
    params["report"]["trial"] = True
    params["readings"]["names"] = ["network", "launch"]
    params["readings"]["noise"]["seeds"] = 3
    params["estimators"] |= {"scenario": "shanghai5", "paths": [100, 300], "seeds": 3}
    params["estimators"]["enumeration"] |= {"scenario": "shanghai4", "seeds": 2}
    params["pretrain"] |= {"cities": 24, "sizes": [6, 8], "epochs": 2}
    larger = params["larger"]
    larger["cities"] |= {"regions": [6, 8], "seed": [0]}
    larger["elsewhere"]["cities"] |= {"regions": [6], "spillover": {"exponent": 0}}
    for method in larger["methods"].values():
        method |= {"episodes": EPISODES // 2} if "episodes" in method else {}
    return params


def copy_pipeline(folder: Path) -> None:
    for name in ("src", "conf", "pipelines"):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=skipped, dirs_exist_ok=True)
    for name in ("dvc.yaml", ".dvcignore"):
        shutil.copy(ROOT / name, folder / name)
    (folder / ".dvc").mkdir(exist_ok=True)
    config = (ROOT / ".dvc/config").read_text().replace("[core]\n", "[core]\n    no_scm = true\n")
    (folder / ".dvc/config").write_text(config)
    (folder / "params.yaml").write_text(yaml.safe_dump(small_params(), sort_keys=False))


if __name__ == "__main__":
    copy_pipeline(Path(sys.argv[1]))
