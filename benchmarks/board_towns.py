"""Made-up chains that are short of cash."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

import ssrd
from ssrd.app.studies.sequel import regions_table


def short_chain(seed: int, /, **changes: Any) -> ssrd.Problem:
    city, settings = _chain(seed)
    return ssrd.load(city, **settings | changes)


def short_chain_study(folder: Path, seed: int, /, **changes: Any) -> Path:
    """The same as a planner's files."""
    city, settings = _chain(seed)
    (folder / "sites.csv").write_text(regions_table(city))
    study = folder / "study.yaml"
    study.write_text(
        yaml.safe_dump({"format_version": 3, "regions": "sites.csv"} | settings | changes)
    )
    return study


def _chain(seed: int) -> tuple[ssrd.City, dict[str, Any]]:
    """Six to ten sites under risk, of which two or three are open and carry an overhead.

    With an even seed, the cash is half of what doing nothing needs in 9 futures of 10.
    """
    rng = np.random.default_rng([40, seed])
    size, opened = int(rng.integers(6, 11)), int(rng.integers(2, 4))
    demand, served = rng.uniform(60_000, 150_000, size), np.arange(size) < opened
    running = (
        4 * demand * np.where(served, rng.uniform(0.7, 0.9, size), rng.uniform(0.6, 0.9, size))
    )
    city = ssrd.City(
        tuple(f"S{row + 1}" for row in range(size)),
        demand=demand,
        launch_cost=demand * rng.uniform(2, 4.5, size),
        running_cost=running,
        served=served,
    )
    profit = (4 * demand - running)[served].sum()
    settings: dict[str, Any] = {"preset": "business", "margin": 4, "reversals": False}
    settings |= {
        "costs.overhead": round(profit * rng.uniform(0.5, 0.9)),
        "k": int(rng.integers(1, 4)),
    }
    settings |= {"growth": rng.uniform(0, 0.03), "tax_rate": float(rng.choice([0, 0.25]))}
    settings |= {"cost_growth": 0.01, **({"ramp": [0.6, 0.85]} if rng.random() < 0.5 else {})}
    barred = "; ".join(f"{name}:999" for name in city.names[opened:])
    idle = ssrd.load(city, **settings, solver="search", constraints={"not_before": barred})
    funding = ssrd.solve(idle).funding
    assert funding is not None and funding.cash_needed is not None
    cash = float(f"{funding.cash_needed * (1.25 if seed % 2 else 0.5):.2g}")
    return city, settings | {"cash": cash}
