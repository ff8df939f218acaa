"""`ssrd serve`: the whole way in a browser, and what the server refuses."""

import http.client
import json
import re
import subprocess
import sys
from dataclasses import replace

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

import ssrd
from ssrd.app.studies.study import Study
from ssrd.app.workbench import views
from ssrd.app.workbench.desk import Attempt, Desk, read_problem
from tests.commands import wait_until

TABLE = "name,Pop 2010,Pop 2020,lon,lat\n" + (
    "Centre,1,90000,10,50\n<b>A+B; C</b>,1,70000,10.1,50\nFarm,1,8000,10,50.1\n"
)
STUDY = "format_version: 1\nregions: {}\nmargin: 4 # mine\ncosts: {{launch: 9, intra: 1}}\n"
expect.set_options(timeout=120_000)


@pytest.fixture
def server(tmp_path):
    (tmp_path / "work").mkdir()
    command = [sys.executable, "-m", "ssrd", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path / "work", stdout=subprocess.PIPE) as process:
        try:
            port = int(re.search(rb"http://127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
            sockets = psutil.Process(process.pid).net_connections()
            assert {each.laddr for each in sockets} == {("127.0.0.1", port)}
            yield port
        finally:
            process.kill()


def ask(port, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    return connection.getresponse().status


def test_from_a_dropped_file_to_a_saved_study(browser, server, tmp_path):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(f"http://127.0.0.1:{server}")
    dropped = page.evaluate_handle(
        "t => { const d = new DataTransfer(); d.items.add(new File([t], 't.csv')); return d }",
        TABLE,
    )
    page.dispatch_event("[data-role=regions]", "drop", {"dataTransfer": dropped})
    page.select_option("#questions [name='columns.population']", "Pop 2020")
    page.click("#reply")

    # From here on, by keyboard.
    page.focus("#questions [name='calibration.demand_per_person']")
    page.keyboard.type("1")
    for figure in ("4", "250000", "170000"):
        page.keyboard.press("Tab")
        page.keyboard.type(figure)
    page.keyboard.press("Enter")
    finished, decision = page.get_by_text("Download the workbook"), page.locator(".advice p").first
    expect(finished).to_be_enabled()
    expect(decision).to_contain_text("Launch Centre")

    page.focus("#form [name=discount_rate]")
    page.keyboard.type("8")
    page.keyboard.press("Tab")
    expect(page.locator("#message")).to_contain_text("discount_rate=0.08")
    page.fill("#form [name=discount_rate]", "8%")
    page.click("summary:has-text('Tax')")
    page.fill("#form [name=tax_rate]", "5%")
    page.focus("#mark-3")
    page.keyboard.press("Enter")
    expect(decision).to_contain_text("Farm")
    expect(page.locator("#mark-3")).to_be_focused()
    expect(page.locator("#beside thead")).to_contain_text("Previous plan")

    for mark in ("forced", "forbidden"):
        page.locator("#map [data-region]").nth(1).click()
        expect(page.locator("#mark-2")).to_have_text(f"<b>A+B; C</b>: {mark}")
    expect(finished).to_be_enabled()
    expect(decision).to_have_text("Launch Centre and Farm now.")
    page.click("#save")
    expect(page.locator("#message")).to_have_text("Saved study.yaml.")
    with page.expect_download() as workbook:
        finished.click()
    workbook.value.save_as(tmp_path / "plan.xlsx")
    with page.expect_download() as report:
        page.get_by_text("Download the page").click()
    assert "Launch Centre and Farm now." in report.value.path().read_text()

    again = ssrd.solve(ssrd.load(tmp_path / "work/study.yaml"), reversals=False)
    assert (again.problem.settings.discount_rate, again.problem.settings.tax_rate) == (0.08, 0.05)
    shown = openpyxl.load_workbook(tmp_path / "plan.xlsx", data_only=True)["Decision"]["B5"].value
    assert (shown, again.problem.settings.discount_rate) == (pytest.approx(again.added_value), 0.08)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert all(url.startswith(page.url) for url in requests) and not errors


def test_the_server_answers_only_its_own_page_and_writes_only_in_its_folder(server, tmp_path):
    upload = "/files/regions?name=..%2F..%2Ft.csv"
    assert ask(server, "GET", "/state") == 200
    assert ask(server, "GET", "/state", Host=f"site.example:{server}") == 403
    assert ask(server, "GET", "/", Sec_Fetch_Site="cross-site") == 403
    for origin in ("http://site.example", "http://127.0.0.1:1", "null"):
        assert ask(server, "PUT", upload, "a", Origin=origin) == 403
    assert ask(server, "PUT", upload, Content_Length=str(2**30)) == 413
    assert ask(server, "PUT", "/files/regions?name=run.sh", "a") == 400
    assert ask(server, "POST", "/settings", json.dumps({"input.outlines": "../x"})) == 400
    assert ask(server, "GET", "/static/../server.py") == 404
    assert ask(server, "GET", "/plan.xlsx") == 409
    assert [ask(server, "PUT", upload, content) for content in "aab"] == [200] * 3
    written = {str(path.relative_to(tmp_path)): path.read_text() for path in tmp_path.rglob("*.*")}
    assert written == {"work/t.csv": "a", "work/t-2.csv": "b"}


@pytest.mark.parametrize("name", ["../t.csv", "link.csv"])
def test_a_file_outside_the_folder_is_not_opened(tmp_path, name):
    (tmp_path / "t.csv").write_text("name,demand\nA,1\n")
    (tmp_path / "work").mkdir()
    (tmp_path / "work/link.csv").symlink_to(tmp_path / "t.csv")
    attempt = Attempt(0, Study(tmp_path / "work/study.yaml", {"regions": name}))
    attempt.run()
    assert "outside the study's folder" in str(attempt.error)


@pytest.fixture
def desk(tmp_path):
    (tmp_path / "t.csv").write_text("name,demand\nA,10\nB,20\n")
    (tmp_path / "study.yaml").write_text(STUDY.format("t.csv") + "scenarios: {b: {k: 1}}\n")
    desk = Desk(tmp_path / "study.yaml")
    yield desk
    desk.attempt.stop.set()


def test_a_newer_request_cancels_an_older(desk):
    older = desk.attempt
    desk.change({"solver": "search"})
    wait_until(lambda: desk.attempt.is_final)
    assert older.stop.is_set()
    stopped = replace(older, result=None, finished=False)
    stopped.run()
    assert stopped.result is None and not stopped.finished


def test_a_file_that_changed_on_disk_is_read_again(desk, tmp_path):
    wait_until(lambda: desk.attempt.problem)
    assert read_problem(desk.study).city is desk.attempt.problem.city
    (tmp_path / "t.csv").write_text("name,demand\nA,10\nB,200\n")
    assert read_problem(desk.study).demand.tolist() == [10, 200]


def test_saving_keeps_the_scenarios_and_a_copy_of_the_users_own_text(desk, tmp_path):
    desk.change({"margin": 5.0})
    assert "study-before.yaml" in desk.save()
    assert "# mine" in (tmp_path / "study-before.yaml").read_text()
    settings = ssrd.load(tmp_path / "study.yaml", scenario="b").settings
    assert (settings.margin, settings.k) == (5, 1)
    desk.change({"margin": 6.0})
    assert desk.save() == "Saved study.yaml."


def test_a_file_of_overlaps_and_a_rival_can_be_set(tmp_path):
    (tmp_path / "t.csv").write_text("name,demand\nA,100\nB,90\n")
    (tmp_path / "o.csv").write_text("region,loses_to,share\nA,B,0.25\n")
    choices = {"regions": "t.csv", "overlaps": "o.csv", "rival.chance": 0.1, "rival.takes": 0.3}
    problem = read_problem(Study(tmp_path / "s.yaml", choices))
    assert problem.overlap[0, 1] == 0.25 and problem.has_rival
    page = views.frame(Desk(tmp_path / "s.yaml"))
    assert 'id="file-overlaps"' in page and 'name="constraints.cover"' in page
