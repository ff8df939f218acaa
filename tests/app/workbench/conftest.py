import re
import subprocess
import sys

import psutil
import pytest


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
