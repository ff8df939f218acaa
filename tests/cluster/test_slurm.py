"""A sweep on a real SLURM of one node, which lives in a temporary folder and on 127.0.0.1.

It needs Debian's slurmctld, slurmd, slurm-client and munge.
"""

import getpass
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.commands import logged_runs, result_files, shell, wait_until

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=small Nodes={host} Default=YES State=UP
"""
SOLVER = "def in_order(valuer):\n    return [[row] for row in valuer.problem.candidates]\n"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def cluster():
    """The environment of a command that is to use it."""
    path = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
    tools = {
        name: shutil.which(name, path=path) for name in ("munged", "slurmctld", "slurmd", "sbatch")
    }
    assert all(tools.values()), "apt-get install slurmctld slurmd slurm-client munge"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for a socket
        host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
        config = CONFIG.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
        (folder / "slurm.conf").write_text(config)
        (folder / "munge.key").write_bytes(secrets.token_bytes(128))
        (folder / "munge.key").chmod(0o600)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        environment = {"SLURM_CONF": str(folder / "slurm.conf")}

        def start(tool, *options):
            daemon = subprocess.Popen([tools[tool], *options], env=os.environ | environment)
            stack.callback(daemon.wait)
            stack.callback(daemon.terminate)
            return psutil.Process(daemon.pid)

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged",
            "--foreground",
            "--force",
            *(f"--{option}={folder}/munge.{end}" for option, end in files.items()),
        )
        wait_until((folder / "munge.socket").exists, patience=30)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]
        wait_until(
            lambda: "idle\n" in shell("sinfo -ho %t || true", folder, **environment).stdout,
            patience=60,
        )
        listening = (
            each
            for daemon in daemons
            for each in daemon.net_connections()
            if each.status == "LISTEN"
        )
        assert {each.laddr for each in listening} == {("127.0.0.1", port) for port in ports}
        yield environment


def test_a_sweep_gives_the_values_of_one_machine_and_is_heard(cluster, tmp_path):
    (tmp_path / "mine.py").write_text(SOLVER)
    sweep = "ssrd run -m scenario=shanghai4 k=2,3 solver=mine:in_order,tppo episodes=32"
    done = shell(f"{sweep} launcher=slurm output=cluster", tmp_path, **cluster)
    assert done.stdout.count("±") == len(logged_runs(tmp_path)) == 4
    shell(f"{sweep} output=here tracking.enabled=false", tmp_path)
    assert result_files(tmp_path / "cluster/adhoc") == result_files(tmp_path / "here/adhoc")


def test_a_job_that_fails_says_why_and_the_other_runs(cluster, tmp_path):
    sweep = "ssrd run -m scenario=shanghai4 solver=absent:solve,exact tracking.enabled=false"
    done = shell(f"{sweep} launcher=slurm", tmp_path, 2, **cluster)
    assert "No module named 'absent'" in done.stderr and done.stdout.count("±") == 1


def test_a_refusal_is_slurms_own_line(cluster, tmp_path):
    sweep = "ssrd run -m scenario=shanghai4 k=2,3 launcher=slurm hydra.launcher.partition=nope"
    errors = shell(sweep, tmp_path, 2, **cluster).stderr
    assert "invalid partition" in errors and "Traceback" not in errors
