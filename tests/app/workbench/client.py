"""The workbench's routes, called as its page calls them, but within this process."""

import asyncio
import html
import json
import re
from typing import NamedTuple
from urllib.parse import quote

from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.server import build_app
from tests.commands import wait_until

QUICKLY = "reversals: false\nreplan.effort: 0.02\nroa.test_paths: 256\nhorizon: 2\n"


class Answer(NamedTuple):
    status: int
    content: bytes

    @property
    def data(self):
        return json.loads(self.content)

    @property
    def message(self):
        return self.data["message"]


def words(page):
    """What a reader sees, without the options of menus."""
    page = re.sub(r"(?s)<(select|style|svg).*?</\1>", " ", page)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


class Client:
    """A fault in the server is raised here, where a browser would get a 500."""

    def __init__(self, path):
        self.path, self.folder = path, path.parent
        self.app = build_app(Desk(path))

    @property
    def desk(self):
        return self.app.state.desk

    @property
    def draft(self):
        return self.desk.draft

    def close(self):
        self.desk.close()

    def restart(self):
        self.close()
        self.app = build_app(Desk(self.desk.file.path))

    def ask(self, method, address, body=b""):
        path, _, query = address.partition("?")
        scope = {"type": "http", "method": method, "path": path, "query_string": query.encode()}
        sent, waiting = [], [{"type": "http.request", "body": body}]

        async def receive():
            return waiting.pop() if waiting else await asyncio.Future()

        async def send(message):
            sent.append(message)

        asyncio.run(self.app(scope | {"headers": [(b"host", b"localhost")]}, receive, send))
        return Answer(sent[0]["status"], b"".join(each.get("body", b"") for each in sent[1:]))

    def tried(self, action, texts=None):
        return self.ask("POST", f"/{action}", json.dumps(texts or {}).encode())

    def do(self, action, texts=None):
        answer = self.tried(action, texts)
        assert answer.status == 200, answer.content
        return answer.message

    def set(self, **texts):
        self.do("settings", {name.replace("__", "."): text for name, text in texts.items()})

    def dropped(self, name, content, role="any", sure=""):
        content = content.encode() if isinstance(content, str) else content
        return self.ask("PUT", f"/files/{role}?name={quote(name)}&sure={sure}", content)

    def drop(self, name, content, role="any", sure=""):
        answer = self.dropped(name, content, role, sure)
        assert answer.status == 200, answer.content
        return answer.message

    def cell(self, row, column, text):
        """A row of the file goes by its first name, and a new one by `+1`, `+2` and so on."""
        self.do("cell", {"#row": row if row[0] == "+" else f"={row}", column: text})

    def menu(self, role, header, chosen):
        task = self.desk.awaited("review" if role == "actuals" else "plan", only_read=True)
        found = [task.mapping] if role == "actuals" else task.mappings
        (mapping,) = (each for each in found if each.file == role)
        place = str(mapping.headers.index(header))
        self.do("columns", {"#file": f"{role}/{mapping.source}", place: chosen})

    def state(self, view="plan"):
        answer = self.ask("GET", f"/state?view={view}")
        assert answer.status == 200, answer.content
        return answer.data

    def page(self, view="plan", *, whole=True):
        """Once its work has ended; or else, once the files are read."""
        self.state(view)
        self.desk.as_read()
        wait_until(lambda: not (whole and self.state(view)["working"]))
        wait_until(lambda: "view" in self.state(view)["parts"])
        return self.state(view)["parts"]["view"]

    def problem(self):
        """As far as it can be posed."""
        self.state()
        attempt = self.desk.as_read()
        assert attempt.problem is not None, attempt.error
        return attempt.problem

    def files(self):
        """Those that a user sees."""
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}
