"""The whole way through the workbench, as a planner goes it."""

import openpyxl
import pytest
from playwright.sync_api import expect

import ssrd

ODD_NAME = "<b>A+B; C</b>"
MESSY = [
    ["Candidate sites, draft 3"],
    [],
    ["Site", "Orders 2026", "Plan B", "Fit-out", "Deposit", "Keeping it up", "lon", "lat"],
    ["Centre", 90000, 1, "£200,000", 50000, 170000, 10, 50],
    [ODD_NAME, 70000, 2, "£210,000", 40000, 170000, 10.1, 50],
    ["Farm", 8000, 3, "£220,000", 30000, 170000, 10, 50.1],
    ["Total", 168000, 6, "£630,000", 120000, 510000],
]
expect.set_options(timeout=120_000)


class Mouse:
    def __init__(self, page):
        self.page = page

    def press(self, selector):
        self.page.click(selector)

    def choose(self, selector, label):
        self.page.select_option(selector, label=label)

    def type(self, selector, text):
        self.page.fill(selector, text)
        self.page.keyboard.press("Enter")

    def pick_region(self, row, name):
        self.page.click(f"#map [data-row='{row}']")

    def walk_to_today(self):
        box = self.page.locator("#year").bounding_box()
        self.page.mouse.click(box["x"] + 0.19 * box["width"], box["y"] + box["height"] / 2)


class Keyboard(Mouse):
    """It gets everywhere with Tab."""

    def _reach(self, selector):
        target = self.page.locator(selector)
        expect(target).to_be_enabled()
        for _ in range(120):
            if target.evaluate("each => each === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {selector}")

    def press(self, selector):
        self._reach(selector)
        self.page.keyboard.press("Enter")

    def choose(self, selector, label):
        self._reach(selector)
        labels = self.page.locator(f"{selector} option").all_text_contents()
        self.page.keyboard.press("Home")
        for _ in range(labels.index(label)):
            self.page.keyboard.press("ArrowDown")
        self.page.keyboard.press("Tab")  # which takes the choice, and no other on the way to it

    def type(self, selector, text):
        self._reach(selector)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")

    def pick_region(self, row, name):
        self.choose("#region", name)

    def walk_to_today(self):
        self._reach("#year")
        self.page.keyboard.press("ArrowRight")


def open_page(browser, port):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(120_000)
    page.goto(f"http://127.0.0.1:{port}")
    return page


def downloaded(hand, kind):
    with hand.page.expect_download() as download:
        hand.press(f"#download-{kind}")
    return download.value


def settle(page):
    expect(page.locator("#progress")).to_be_hidden()
    expect(page.locator("main.stale")).to_have_count(0)


@pytest.mark.parametrize("kind", [Mouse, Keyboard])
@pytest.mark.slow
def test_from_a_messy_spreadsheet_to_a_study_a_comparison_and_downloads(
    kind, browser, server, tmp_path
):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sites = book.create_sheet("Sites")
    for row in MESSY:
        sites.append(row)
    book.save(tmp_path / "sites.xlsx")
    page, requests, errors = open_page(browser, server), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    hand, decision = kind(page), page.locator("#decision")

    page.set_input_files("#file-any", tmp_path / "sites.xlsx")
    expect(page.locator("#mapping-regions tbody")).to_contain_text(ODD_NAME)
    settle(page)
    hand.choose("#column-regions-1", "Yearly demand")
    hand.choose("#column-regions-3", "Launch cost")
    hand.choose("#column-regions-4", "Add to launch cost")
    expect(page.locator("#ask-margin")).to_be_visible()
    expect(page.locator("#questions [name='costs.launch']")).to_have_count(0)
    settle(page)
    hand.type("#ask-margin", "4")
    hand.choose("#questions [name='columns.running_cost']", "Keeping it up (170000, 170000, …)")
    hand.press("#see-plan")
    expect(decision).to_contain_text("Launch Centre")
    settle(page)
    for part in ("#decision", "#map", "#year"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)

    hand.type("#set-discount_rate", "eight")
    expect(page.locator("#assumptions")).to_contain_text("Discount rate must be from -50% to 100%")
    hand.type("#set-discount_rate", "8")
    expect(page.locator("#set-discount_rate")).to_have_value("8%")
    expect(page.locator("#before")).to_contain_text("Before this change")

    hand.pick_region(2, "Farm")
    hand.press("#mark-now")
    expect(page.locator("#cost")).to_contain_text("of NPV")
    expect(page.locator("#mark-now")).to_be_focused()
    hand.pick_region(1, ODD_NAME)
    hand.press("#mark-never")
    expect(page.locator("#cost")).to_contain_text(f"{ODD_NAME}: never")
    settle(page)
    expect(decision).to_have_text("Launch Centre and Farm now.")
    hand.walk_to_today()
    expect(page.locator("#years output")).to_contain_text("Now: 2 open")

    downloaded(hand, "xlsx").save_as(tmp_path / "plan.xlsx")
    report = downloaded(hand, "html").path().read_text()
    for words in ("Launch Centre and Farm now.", "Fixed by you", "Your choices cost"):
        assert words in report

    hand.press("#tab-scenarios")
    hand.type("#new-scenario", "thin <margin>")
    expect(page.locator("#case")).to_have_value("thin <margin>")
    hand.type("#set-margin", "3")
    expect(page.locator("#scenarios")).to_contain_text("Margin on one trip or order: 3")
    hand.press("#compare")
    expect(page.locator("#cases tbody").last).to_contain_text("thin <margin>")
    assert "thin &lt;margin&gt;" in downloaded(hand, "html").path().read_text()
    hand.press("#tab-plan")
    expect(page.locator("#tab-plan")).to_have_attribute("aria-current", "page")
    expect(page.locator("#download-xlsx")).to_be_enabled()
    assert "scenario “thin &lt;margin&gt;”" in downloaded(hand, "html").path().read_text()
    hand.press("#save")
    expect(page.locator("#message")).to_have_text("Saved study.yaml.")

    study = tmp_path / "work/study.yaml"
    again = ssrd.solve(ssrd.load(study), reversals=False)
    assert again.problem.launch_cost.tolist() == [250000] * 3
    assert (again.problem.settings.discount_rate, again.problem.settings.margin) == (0.08, 4)
    assert ssrd.load(study, scenario="thin <margin>").settings.margin == 3
    shown = openpyxl.load_workbook(tmp_path / "plan.xlsx", data_only=True)["Decision"]["B5"].value
    assert shown == pytest.approx(again.added_value)
    page.set_viewport_size({"width": 360, "height": 700})
    for view in ("scenarios", "plan", "regions", "files", "funding", "review"):
        page.click(f"#tab-{view}")
        page.wait_for_timeout(300)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    assert all(f"127.0.0.1:{server}/" in url for url in requests) and not errors


@pytest.mark.slow
def test_from_an_example_to_a_new_candidate_its_funding_and_a_review(browser, server, tmp_path):
    page = open_page(browser, server)
    page.click("#example-deliveries")
    expect(page.locator("#decision")).to_contain_text("Launch")
    original = (tmp_path / "work/districts.csv").read_bytes()

    page.click("#tab-regions")
    page.click("#add-row")
    for text in ("Gold Coast", "0.5m", "100k", "50,000"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.click("#see-plan")
    expect(page.locator("#decision")).to_contain_text("Gold Coast")
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("Saved")
    assert (tmp_path / "work/districts.csv").read_bytes() == original
    assert "Gold Coast,500000,100000,50000" in (tmp_path / "work/districts-edited.csv").read_text()
    for _ in range(4):  # one for each cell
        page.click("#undo")
    expect(page.locator("#decision")).not_to_contain_text("Gold Coast")
    page.click("#tab-regions")
    expect(page.locator("#table tbody tr")).to_have_count(8)  # with the empty one

    page.click("#tab-funding")
    page.click("#fund")
    # Funding makes eight plans, which on a busy machine outlast the usual wait.
    expect(page.locator("main h1")).to_contain_text("in hand is enough", timeout=360_000)
    downloaded(Mouse(page), "xlsx").save_as(tmp_path / "funding.xlsx")
    assert openpyxl.load_workbook(tmp_path / "funding.xlsx").sheetnames
    page.click("#amounts button >> nth=-1")
    expect(page.locator("#set-cash")).not_to_have_value("")
    expect(page.locator("#frontier-chart")).to_be_visible()
    page.click("#undo")

    page.click("#tab-review")
    expect(page.locator("#bank")).to_be_visible()
    dropped = page.evaluate_handle(
        "t => { const d = new DataTransfer(); d.items.add(new File([t], 'a.csv')); return d }",
        "District,Orders,Opened\nCentre,90000,2027-01\n",
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    page.click("#write-next")
    expect(page.locator("#message")).to_contain_text("study-2028.yaml")
    later = ssrd.load(tmp_path / "work/study-2028.yaml")
    assert (later.settings.start_year, later.served.sum()) == (2028, 1)
