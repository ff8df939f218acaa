"""What the workbench's server refuses, and which plan it hands out."""

import http.client
import json
import mimetypes
from types import SimpleNamespace

import pytest

from ssrd.app.workbench.server import _script


def ask(port, method, path, body=None, **headers):
    return answer(port, method, path, body, **headers).status


def answer(port, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    return connection.getresponse()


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
    assert ask(server, "POST", "/example", json.dumps({"name": "../tests"})) == 400
    assert ask(server, "POST", "/settings?shown=another.case", json.dumps({"margin": "1"})) == 409
    assert ask(server, "GET", "/static/../server.py") == 404
    assert ask(server, "GET", "/plan.xlsx") == 400
    first, second = "name,demand\nA,1\nB,2\n", "name,demand\nA,3\nB,4\n"
    assert [ask(server, "PUT", upload, each) for each in (first, first, second)] == [200] * 3
    written = {
        str(path.relative_to(tmp_path)): path.read_text() for path in tmp_path.rglob("*.csv")
    }
    assert written == {"work/t.csv": first, "work/t-2.csv": second}
    assert [path.name for path in tmp_path.iterdir()] == ["work"]


@pytest.mark.slow
def test_a_download_is_of_the_plan_that_was_shown_or_is_refused(server):
    def shown_after(**settings):
        """At once, so the download must wait for the plan."""
        shown = json.load(answer(server, "POST", "/settings", json.dumps(settings)))["shown"]
        return f"/plan.html?shown={shown}"

    ask(server, "PUT", "/files/regions?name=t.csv", "name,demand,launch cost\nA,100,50\n")
    first_tab = shown_after(**{"margin": "4", "costs.intra": "1", "horizon": "1"})
    assert b"Launch A now." in answer(server, "GET", first_tab).read()
    second_tab = shown_after(margin="0.01")
    assert ask(server, "GET", first_tab) == 409
    assert ask(server, "POST", first_tab.replace("/plan.html", "/save")) == 409
    assert b"Launch nothing now." in answer(server, "GET", second_tab).read()


def test_a_script_has_its_type_whatever_the_system_says(monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("text/plain", None))
    response = _script(SimpleNamespace(path_params={"name": "workbench.js"}))
    assert response.headers["content-type"].startswith("text/javascript")
