"""In a browser, the ways in which work could be lost, or other figures written than are shown."""

import pytest
from playwright.sync_api import expect

import ssrd
from tests.app.workbench import towns

pytestmark = pytest.mark.slow
expect.set_options(timeout=120_000)


class Tab:
    def __init__(self, browser, server, view="plan"):
        self.server, self.errors = server, []
        self.page = browser.new_page(viewport={"width": 1280, "height": 800})
        self.page.set_default_timeout(120_000)
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.goto(f"http://127.0.0.1:{server.port}/#{view}")
        self.click, self.find = self.page.click, self.page.locator

    def type(self, selector, text):
        """Without Enter, and without leaving the field."""
        self.page.click(selector)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def enter(self, selector, text):
        self.type(selector, text)
        self.page.keyboard.press("Enter")

    def drop(self, name, content):
        """On the page, which takes the focus from no field."""
        make = (
            "([t, n]) => { const d = new DataTransfer(); d.items.add(new File([t], n)); return d }"
        )
        self.page.dispatch_event(
            "main", "drop", {"dataTransfer": self.page.evaluate_handle(make, [content, name])}
        )

    def says(self, text, where="#message"):
        expect(self.find(where)).to_contain_text(text)

    def restart(self):
        self.server.kill()
        self.server.start()
        self.page.reload()

    def saved(self, name="study.yaml", **settings):
        return ssrd.load(self.server.folder / name, **settings)


def cell(row, column):
    return f'[id="row{row}"] [name="{column}"]'


@pytest.fixture
def open_tab(browser, unstarted):
    tabs = []

    def opened(view="plan", files=towns.FOLDERS["list"]):
        if not tabs:
            for name, text in files.items():
                (unstarted.folder / name).write_text(text)
            unstarted.start()
        tabs.append(Tab(browser, unstarted, view))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.close()
        assert not tab.errors


def test_save_has_every_edit_even_the_one_being_typed(open_tab):
    tab = open_tab("regions")
    tab.type(cell("=Harbour", "launch_cost"), "111k")
    tab.page.dblclick("#add-row")
    for text in ("Quay", "50k", "200k"):
        tab.page.keyboard.type(text)
        tab.page.keyboard.press("Tab")
    tab.page.keyboard.type("150k")
    tab.click("#save")
    tab.says("Saved study.yaml and town-edited.csv.")
    assert tab.saved().launch_cost.tolist() == [240000, 111000, 200000, 200000]
    assert tab.saved().running_cost[3] == 150000
    tab.restart()
    expect(tab.find(cell("+1", "name"))).to_have_value("Quay")


def test_typed_text_outlasts_a_broken_file_a_reload_and_a_stopped_server(open_tab):
    tab = open_tab("regions")
    tab.type(cell("=Harbour", "demand"), "71k")
    tab.drop("cut.geojson", towns.BROKEN["cut.geojson"].decode())
    tab.says("Nothing was changed.")
    tab.type("#set-margin", "4.5")
    tab.page.reload()
    expect(tab.find("#set-margin")).to_have_value("4.5")
    tab.server.kill()
    tab.enter("#set-cash", "700k")
    tab.says("did not arrive")
    tab.server.start()
    expect(tab.find("#set-cash")).to_have_value("700 000")  # as the server has it
    tab.click("#save")
    tab.says("Saved")
    problem = tab.saved()
    assert (problem.demand[1], problem.settings.margin, problem.settings.cash) == (71000, 4.5, 7e5)


def test_a_bad_cell_is_marked_while_typing_goes_on_beside_it(open_tab):
    tab = open_tab("regions")
    tab.enter(cell("=Harbour", "launch_cost"), "111k")
    tab.enter(cell("=Harbour", "served"), "maybe")
    tab.type(cell("=Old Town", "demand"), "12")
    expect(tab.find(cell("=Harbour", "served"))).to_have_attribute("aria-invalid", "true")
    tab.page.keyboard.type("345")
    tab.click("#save")
    tab.says("Open today of Harbour")
    expect(tab.find(cell("=Old Town", "demand"))).to_have_value("12345")
    tab.page.dblclick("#undo")
    expect(tab.find(cell("=Old Town", "demand"))).to_have_value("66 000")
    expect(tab.find(cell("=Harbour", "served"))).to_have_value("maybe")
    tab.click("#undo")
    expect(tab.find("#table [aria-invalid]")).to_have_count(0)
    expect(tab.find(cell("=Harbour", "launch_cost"))).to_have_value("111k")


def test_a_menu_and_an_answer_count_at_once_and_outlast_an_empty_file(open_tab):
    tab, table = open_tab(files={}), "name,demand,Revised\nA,90000,1\nB,1,90000\n"
    expect(tab.find("#drop-any")).to_be_visible()
    tab.drop("t.csv", table)
    tab.enter('[id="ask-costs.launch"]', "1k")
    tab.type('[id="ask-costs.intra"]', "1k")
    tab.type("#ask-margin", "4")
    tab.page.select_option("#column-regions-2", "demand")
    tab.page.set_input_files("#file-regions", {"name": "e.csv", "mimeType": "", "buffer": b""})
    tab.says("e.csv: is empty.")
    tab.click("#see-plan")
    tab.says("Launch B now.", "#decision")


def test_a_double_click_deletes_one_scenario_and_a_new_one_outlasts_a_restart(open_tab):
    tab = open_tab("scenarios")
    tab.find("#delete-1").hover()
    for count in (1, 2):  # slowly enough for the next row to move under the mouse
        tab.page.mouse.down(click_count=count)
        tab.page.mouse.up(click_count=count)
        expect(tab.find("#name-1")).to_have_value("dear")
    tab.type("#new-scenario", "mine")
    tab.page.dblclick("#add-scenario")
    tab.says("Changes now go to 'mine'")
    tab.restart()
    tab.says("unsaved changes from last time", "#restored")
    expect(tab.find("#case option")).to_have_text(["base", "dear", "mine"])


def test_a_refused_field_is_mended_in_another_tab(open_tab):
    first, second = open_tab(), open_tab()
    first.enter("#set-discount_rate", "eight")
    expect(second.find("#set-discount_rate")).to_have_value("eight")
    second.enter("#set-discount_rate", "8")
    expect(first.find("#set-discount_rate")).to_have_value("8%")
    expect(first.find("[aria-invalid]")).to_have_count(0)


def test_a_download_waits_for_what_was_just_typed(open_tab):
    tab = open_tab()
    tab.says("Launch Harbour", "#decision")
    tab.type("#set-margin", "0.5")
    with tab.page.expect_download() as download:
        tab.click("#download-html")
    assert "Launch nothing now." in download.value.path().read_text()


def test_the_banks_figure_is_written_as_it_was_just_typed(open_tab):
    tab = open_tab()
    tab.page.select_option("#case", "thin")
    tab.click("#tab-review")
    expect(tab.find("#assumptions")).to_be_hidden()
    tab.drop("year.csv", towns.ACTUALS)
    tab.says("How each district did", "#review-page")
    tab.type("#bank-cash", "150k")
    tab.page.dblclick("#write-next")
    expect(tab.find("#message")).to_have_text("Wrote next year's study, study-2028.yaml.")
    settings = tab.saved("study-2028.yaml").settings
    assert (settings.cash, settings.margin) == (150000, 4)
    tab.click("#open-next")
    tab.says("from 2028", ".masthead")
    expect(tab.find("#set-cash")).to_have_value("150 000")
    assert tab.saved().settings.cash == 600000
