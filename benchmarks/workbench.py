"""How soon the workbench answers a change to the Brooklyn example, which has 18 regions."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from benchmarks.measure import print_table

STUDY = Path(__file__).parents[1] / "examples/brooklyn/study.yaml"
POLL_SECONDS = 0.05  # as the browser does
MARGINS = ("1.9", "2", "2.1", "2.2", "2.3")


def seconds_to_answers(server: HTTPConnection, margin: str) -> tuple[float, float]:
    """Until the first look has arrived as HTML, and until the whole plan has."""
    start, seen, arrivals = time.perf_counter(), "", []
    server.request("POST", "/settings", json.dumps({"margin": margin}))
    server.getresponse().read()
    while True:
        server.request("GET", f"/state?seen={seen}")
        state = json.load(server.getresponse())
        seen = state["version"]
        if "html" in state:
            arrivals.append(time.perf_counter() - start)
        if not state["working"]:
            return arrivals[0], arrivals[-1]
        time.sleep(POLL_SECONDS)


@contextmanager
def serving(study: Path) -> Iterator[int]:
    """The port of a workbench."""
    command = [sys.executable, "-m", "ssrd", "serve", str(study), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            (port,) = re.findall(r":(\d+)", process.stdout.readline())
            yield int(port)
        finally:
            process.kill()


if __name__ == "__main__":
    with serving(STUDY) as port:
        connection = HTTPConnection("127.0.0.1", port)
        seconds_to_answers(connection, "2")  # loads the kernels
        times = [seconds_to_answers(connection, margin) for margin in MARGINS]
    first, whole = map(median, zip(*times, strict=True))
    header = ["First look s", "Whole plan s", "Ratio"]
    print_table("The workbench", header, [[f"{first:.2f}", f"{whole:.1f}", f"{first / whole:.2f}"]])
