"""The pictures of the page and the workbench in the README and the manual. Needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

import ssrd
from benchmarks.workbench import serving

ROOT = Path(__file__).parents[1]
IMAGES = ROOT / "docs/images"
PATIENCE_MS = 300_000


def draw_page(page: Page, folder: Path) -> None:
    result = ssrd.solve(ssrd.load(ROOT / "examples/darkstores/study.yaml"))
    ssrd.write_report(result, folder / "plan.html")
    page.set_viewport_size({"width": 1080, "height": 720})
    page.goto((folder / "plan.html").as_uri())
    page.screenshot(path=IMAGES / "plan.png")


def draw_workbench(page: Page, folder: Path) -> None:
    page.set_viewport_size({"width": 1280, "height": 720})
    with serving(folder / "study.yaml") as port:
        page.goto(f"http://127.0.0.1:{port}")
        page.click("#example-brooklyn")
        page.select_option("#region", "Flatbush")
        page.click("#mark-now")
        expect(page.locator("#cost")).to_contain_text("Your choices cost", timeout=PATIENCE_MS)
        page.screenshot(path=IMAGES / "workbench.png")
        page.click("#tab-files")
        page.locator("#mapping-regions").screenshot(path=IMAGES / "mapping.png")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as place:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.set_default_timeout(PATIENCE_MS)
        draw_page(tab, Path(place))
        draw_workbench(tab, Path(place))
