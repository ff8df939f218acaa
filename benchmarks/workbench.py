"""How soon the workbench answers an edit, as a browser sees it. Needs Chromium."""

import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.measure import print_table

BROOKLYN = Path(__file__).parents[1] / "examples/brooklyn"
EDITS, LARGE = 5, 1000
PATIENCE_MS = 600_000
SETTLED = "!document.querySelector('main.stale') && document.querySelector('#progress').hidden"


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


@contextmanager
def opened(browser: Browser, fill: Callable[[Path], object]) -> Iterator[Page]:
    """Once its first plan has ended, and so has loaded the kernels."""
    with TemporaryDirectory() as folder:
        fill(Path(folder))
        with serving(Path(folder, "study.yaml")) as port:
            page = browser.new_page(bypass_csp=True)
            page.set_default_timeout(PATIENCE_MS)
            page.goto(f"http://127.0.0.1:{port}")
            page.wait_for_selector("#decision")
            page.wait_for_function(SETTLED)
            yield page
            page.close()


def large_town(folder: Path) -> None:
    rows = (f"Site {n},{30000 + 37 * n},{200000 + 91 * (n % 97)},150000\n" for n in range(LARGE))
    (folder / "t.csv").write_text("name,demand,launch_cost,running_cost\n" + "".join(rows))
    (folder / "study.yaml").write_text("format_version: 3\nregions: t.csv\nmargin: 4\n")


def turn_to(page: Page, view: str) -> float:
    start = time.perf_counter()
    page.evaluate(f"location.hash = '{view}'")
    page.wait_for_function(f"document.querySelector('#{view}-view')?.offsetHeight")
    return time.perf_counter() - start


def edit(page: Page, field: str, text: str) -> tuple[float, float]:
    """Seconds from Enter until the first look is drawn, and until the whole plan is."""
    is_cell = field.startswith("#table")
    if is_cell:
        turn_to(page, "regions")
    page.fill(field, text)
    start = time.perf_counter()
    page.keyboard.press("Enter")
    if is_cell:
        page.evaluate("location.hash = 'plan'")
    page.wait_for_function("document.querySelector('#first-look')")
    first = time.perf_counter() - start
    page.wait_for_function(SETTLED)
    return first, time.perf_counter() - start


def table_answers(page: Page) -> tuple[float, float, float]:
    """Seconds to open the table, to draw a key's letter, and to mark a bad cell in its last row."""
    times = []
    cell = "#table tbody tr:nth-last-child(2) [name=launch_cost]"
    for number in range(EDITS):
        turn_to(page, "files")
        opening = turn_to(page, "regions")
        page.fill(cell, f"{201 + number}k")
        page.keyboard.press("Enter")  # so that a plan is under way, as it would be
        start = time.perf_counter()
        page.keyboard.press("x")
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
        typed = time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_function("document.querySelector('#table [aria-invalid]')?.offsetHeight")
        times.append((opening, typed - start, time.perf_counter() - typed))
        page.fill(cell, f"{301 + number}k")
        page.keyboard.press("Enter")
        page.wait_for_function("!document.querySelector('#table [aria-invalid]')")
    opening, typing, marking = map(median, zip(*times, strict=True))
    return opening, typing, marking


def main(browser: Browser) -> None:
    fields = {"A figure": "#set-margin", "A cell": "#table tbody tr [name=launch_cost]"}
    texts = {"A figure": "2.{}5", "A cell": "2.{}m"}
    rows = []
    with opened(browser, lambda at: shutil.copytree(BROOKLYN, at, dirs_exist_ok=True)) as page:
        for name, field in fields.items():
            times = [edit(page, field, texts[name].format(n)) for n in range(EDITS)]
            first, whole = map(median, zip(*times, strict=True))
            rows.append([name, f"{first:.2f}", f"{whole:.1f}", f"{first / whole:.2f}"])
        small = table_answers(page)
    print_table("An edit at 18 regions", ["Of", "First look s", "Whole plan s", "Ratio"], rows)
    with opened(browser, large_town) as page:
        large = table_answers(page)
    tasks = zip(("Open it", "Draw a letter", "Mark a bad cell"), small, large, strict=True)
    rows = [[name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}"] for name, few, many in tasks]
    print_table("The table", ["To", "18 rows, s", f"{LARGE:,} rows, s", "Ratio"], rows)


if __name__ == "__main__":
    with sync_playwright() as playwright:
        main(playwright.chromium.launch(executable_path=shutil.which("chromium")))
