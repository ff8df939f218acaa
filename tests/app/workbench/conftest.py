import re
import subprocess
import sys

import psutil
import pytest

from tests.app.workbench.client import Client
from tests.app.workbench.towns import FOLDERS


@pytest.fixture
def opened(tmp_path):
    """Opens a workbench on a folder, given by its name in `FOLDERS` or by its files."""
    clients = []

    def open_folder(files="list", more=None):
        for name, text in (
            (FOLDERS[files] if isinstance(files, str) else files) | (more or {})
        ).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        clients.append(Client(tmp_path / "study.yaml"))
        return clients[-1]

    yield open_folder
    for client in clients:
        client.close()


class Server:
    """`ssrd serve`, as a process of its own."""

    def __init__(self, folder):
        self.folder, self.port, self._process = folder, 0, None

    def start(self):
        command = [sys.executable, "-m", "ssrd", "serve", "--port", str(self.port), "--no-browser"]
        self._process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE)
        self.port = int(re.search(rb"127\.0\.0\.1:(\d+)", self._process.stdout.readline())[1])
        sockets = psutil.Process(self._process.pid).net_connections()
        assert {each.laddr for each in sockets} == {("127.0.0.1", self.port)}

    def kill(self):
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None


@pytest.fixture
def unstarted(tmp_path):
    (tmp_path / "work").mkdir()
    yield (server := Server(tmp_path / "work"))
    server.kill()


@pytest.fixture
def server(unstarted):
    """Its port."""
    unstarted.start()
    return unstarted.port
