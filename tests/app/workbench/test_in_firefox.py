"""One pass through the workbench in Debian's Firefox. Playwright drives only its own build."""

import json
import shutil
import socket
import subprocess

import pytest

import ssrd
from tests.app.workbench import towns
from tests.commands import wait_until

BACKSPACE, TAB, ENTER = "\ue003", "\ue004", "\ue007"  # WebDriver's keys


class Firefox:
    """Over Marionette, whose messages are JSON after their length and a colon."""

    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._receive()
        self.call("NewSession", timeouts={"implicit": 120_000})

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def call(self, command, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{command}", arguments]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert error is None, error
        return result and result.get("value")

    def find(self, selector):
        (key,) = self.call("FindElement", using="css selector", value=selector).values()
        return key

    def click(self, selector):
        self.call("ElementClick", id=self.find(selector))

    def type(self, selector, text):
        self.call("ElementSendKeys", id=self.find(selector), text=text)

    def says(self, selector, text):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        wait_until(lambda: text in self.call("ExecuteScript", script=script, args=[selector]), 120)


@pytest.fixture
def firefox(tmp_path):
    if not (program := shutil.which("firefox-esr")):
        pytest.skip("needs firefox-esr")
    (profile := tmp_path / "profile").mkdir()
    (profile / "user.js").write_text('user_pref("marionette.port", 0);')
    command, port = (
        [program, "--headless", "--marionette", "--profile", profile],
        profile / "MarionetteActivePort",
    )
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: port.exists() and port.read_text())
            with socket.create_connection(("127.0.0.1", int(port.read_text()))) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()


@pytest.mark.slow
def test_from_a_file_through_an_edit_and_a_restart_to_next_years_study(
    firefox, unstarted, tmp_path
):
    (tmp_path / "town.csv").write_text(towns.TABLE)
    (tmp_path / "year.csv").write_text(towns.ACTUALS)
    unstarted.start()
    firefox.call("Navigate", url=f"http://127.0.0.1:{unstarted.port}")
    firefox.type("#file-any", str(tmp_path / "town.csv"))
    firefox.type("#ask-margin", "4" + ENTER)
    firefox.click("#see-plan")
    firefox.says("#decision", "Launch Harbour")
    firefox.click("#region option[value='Old Town']")
    firefox.click("#mark-never")
    firefox.says("#cost", "Old Town: never")

    firefox.click("#tab-regions")
    firefox.type('[id="row+1"] input', TAB.join(("Quay", "50k", "200k", "lots", "")))
    firefox.says("#table", "'lots' is not a number")
    unstarted.kill()
    unstarted.start()
    firefox.call("Refresh")
    firefox.type("#table [aria-invalid]", 4 * BACKSPACE + "150k")
    firefox.click("#save")
    firefox.says("#message", "Saved")
    problem = ssrd.load(unstarted.folder / "study.yaml")
    assert (problem.names[3], problem.running_cost[3]) == ("Quay", 150000)

    firefox.click("#tab-review")
    firefox.type("#file-actuals", str(tmp_path / "year.csv"))
    firefox.says("#review-page", "How each district did")
    firefox.type("#bank-cash", "150k")
    firefox.click("#write-next")
    firefox.click("#open-next")
    firefox.says(".masthead", "study-2028.csv")
    later = ssrd.load(unstarted.folder / "study-2028.yaml").settings
    assert (later.cash, later.constraints.launch) == (150000, "Old Town:never")
