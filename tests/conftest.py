import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    """Commands find this interpreter's tools, and never the user's tracking server."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DVC_NO_ANALYTICS", "1")
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
