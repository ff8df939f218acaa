import os
import shlex
import signal
import socket
import subprocess
import sys
from functools import partial

import psutil
import pytest

import ssrd
from ssrd.app import config
from ssrd.app.cli import main
from ssrd.app.experiments import records
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.commands import logged_runs, result_files, shell, store, wait_until

SMALL = "scenario=shanghai4 solver=random episodes=40"


@pytest.mark.slow
def test_a_sweep_logs_each_job_once_and_heals_its_store(tmp_path):
    sweep = f"ssrd run -m {SMALL} k=2,3 launcher=serial"
    shell(sweep, tmp_path)
    run = next(run for run in logged_runs(tmp_path) if run.data.params["k"] == "2")
    result = ssrd.read_result(tmp_path / "runs/adhoc/shanghai4_solver=random_episodes=40_k=2.json")
    client, identity = store(tmp_path), run.info.run_id
    assert run.info.run_name == "shanghai4 solver=random episodes=40 k=2"
    assert run.data.metrics["value"] == result.value and result.seconds > 0
    assert [point.step for point in client.get_metric_history(identity, "reward")] == [20, 40]
    assert {each.path for each in client.list_artifacts(identity)} == {"config.yaml", "result.json"}

    client.update_run(identity, status="RUNNING")  # as if killed while it was being logged
    assert shell(sweep, tmp_path).stdout.count("finished earlier") == 2
    statuses = sorted(run.info.status for run in logged_runs(tmp_path))
    assert statuses == ["FINISHED", "FINISHED", "KILLED"]


@pytest.mark.slow
def test_a_server_that_is_down_costs_a_warning(tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{unanswered.getsockname()[1]}"
        done = shell(f"ssrd run {SMALL}", tmp_path, MLFLOW_TRACKING_URI=uri)
    assert "cannot log to MLflow" in done.stderr and len(result_files(tmp_path / "runs/adhoc")) == 1


@pytest.mark.slow
def test_a_bad_job_exits_2_with_its_name(tmp_path):
    done = shell("ssrd run -m k=1,3 launcher=serial tracking.enabled=false", tmp_path, status=2)
    assert "k=1: 7 regions do not fit" in done.stderr and "Traceback" not in done.stderr


def test_a_job_is_reused_only_while_settings_files_and_code_are_the_same(tmp_path, monkeypatch):
    table, code = tmp_path / "city.csv", tmp_path / "model/rates.py"
    code.parent.mkdir()
    monkeypatch.setattr(records, "PACKAGE", tmp_path)
    monkeypatch.setattr(records, "_code_digest", records._code_digest.__wrapped__)

    def key(table_text="a", code_text="a", **settings):
        table.write_text(table_text)
        code.write_text(code_text)
        return records.job_key(Job(regions=str(table)), Settings().updated(settings))

    assert key() == key(roa={"threads": 1})
    assert len({key(), key(table_text="b"), key(code_text="b"), key(seed=1)}) == 4


@pytest.mark.parametrize(
    ("edited", "outdated"),
    [
        ("business/search/response.py", {"business"}),
        ("paper/lsmc/backward.py", {"paper", "learner"}),
        ("paper/rl/training.py", {"learner"}),
        ("numerics/streams.py", {"business", "paper", "learner"}),
        ("results/cash.py", {"business", "paper", "learner"}),
        ("report/page/render.py", set()),
        ("app/workbench/desk.py", set()),
    ],
)
def test_an_edit_outdates_only_the_jobs_that_run_it(edited, outdated, tmp_path, monkeypatch):
    assert (records.PACKAGE / edited).is_file()
    monkeypatch.setattr(records, "PACKAGE", tmp_path)
    monkeypatch.setattr(records, "_code_digest", records._code_digest.__wrapped__)
    jobs = {"business": {"model": "business"}, "paper": {}, "learner": {"solver": "tppo"}}
    (tmp_path / edited).parent.mkdir(parents=True)

    def keys(text):
        (tmp_path / edited).write_text(text)
        return {name: records.job_key(Job(), Settings().updated(jobs[name])) for name in jobs}

    before, after = keys("a"), keys("b")
    assert {name for name in jobs if before[name] != after[name]} == outdated


def test_different_job_names_get_different_files():
    names = ["od=a/b.csv", "od=a_b.csv", "..", "x" * 300, "x" * 301]
    stems = {records.file_stem(name) for name in names}
    assert len(stems) == len(names) and all("/" not in s and len(s) < 200 for s in stems)


@pytest.mark.slow
def test_submitit_gives_the_values_of_joblib(tmp_path):
    for launcher in ("joblib", "submitit_local"):
        sweep = f"{SMALL} seed=1,2 solver=tppo launcher={launcher} output={launcher}"
        shell(f"ssrd run -m {sweep} tracking.enabled=false", tmp_path)
    files = result_files(tmp_path / "joblib/adhoc")
    assert len(files) == 2 and files == result_files(tmp_path / "submitit_local/adhoc")


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_resumes(tmp_path, stop):
    sweep = f"ssrd run -m {SMALL} seed=range(12)"
    # A suite that runs in the background would hand down its deafness to Ctrl-C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        sweep.split(), cwd=tmp_path, start_new_session=True, preexec_fn=listen
    ) as process:
        wait_until(lambda: len(result_files(tmp_path / "runs/adhoc")) >= 3)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, stop)
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)

    def has_stopped(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_stopped, workers)), patience=60)
    finished = len(result_files(tmp_path / "runs/.jobs"))
    assert 3 <= finished < 12
    output = shell(sweep.replace("range(12)", "'range(12)'"), tmp_path).stdout
    assert output.count("finished earlier") == finished
    statuses = [run.info.status for run in logged_runs(tmp_path)]
    assert statuses.count("FINISHED") == 12 and "RUNNING" not in statuses


QUIET = "launcher=serial tracking.enabled=false"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`ssrd run` in this process, with `params` as params.yaml. Gives what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")

    def run(words, params=None, status=0):
        if params is not None:
            (tmp_path / "params.yaml").write_text(params)
            monkeypatch.setattr(config, "PARAMS", tmp_path / "params.yaml")
        assert main(["run", *shlex.split(words)]) == status
        return capsys.readouterr()

    return run


def test_a_launcher_in_params_is_the_one_that_runs(run):
    params = "common: {launcher: slurm, hydra: {launcher: {partition: big}}}\ntable2: {k: [2]}"
    shown = run("experiment=table2 --cfg hydra", params).out
    assert "SlurmLauncher" in shown and "partition: big" in shown
    assert "BasicLauncher" in run("experiment=table2 launcher=serial --cfg hydra").out


@pytest.mark.slow
def test_text_in_params_needs_no_more_quotes_than_on_the_command_line(run, tmp_path):
    orders = "common: {constraints: {not_before: 'r1:1; r2:1'}}\n"
    orders += "table2: {scenario: shanghai4, constraints: {order: ['r1 > r2', 'r2 > r1']}}"
    run(f"experiment=table2 {QUIET}", orders)
    stored = [records.read_record(path).config for path in tmp_path.glob("runs/table2/*.json")]
    assert sorted(each["constraints.order"] for each in stored) == ["r1 > r2", "r2 > r1"]
    assert "horizon?" in run("experiment=table2", "table2: {horizn: 3}", status=2).err


def test_jobs_are_named_as_params_spells_them(run, tmp_path):
    run(f"experiment=table2 {QUIET}", "table2: {scenario: shanghai4, spillover: {strength: [1.0]}}")
    assert list(result_files(tmp_path / "runs/table2")) == ["shanghai4_spillover.strength=1.0.json"]


def test_the_command_line_replaces_an_experiments_axis_under_either_name(run, tmp_path):
    (tmp_path / "d.csv").write_text("name,demand\nA,1\nB,2\n")
    params = "table2: {scenario: [shanghai4, beijing6], spillover: {family: none}}"
    run(f"experiment=table2 regions=d.csv spillover=gamma,normal {QUIET}", params)
    stored = {p.stem: records.read_record(p).config for p in tmp_path.glob("runs/table2/*.json")}
    assert {name: each["spillover.family"] for name, each in stored.items()} == {
        f"regions=d.csv_spillover={family}": family for family in ("gamma", "normal")
    }
    assert "same thing" in run("-m scenario=shanghai4,beijing6 regions=d.csv", status=2).err


@pytest.mark.slow
def test_files_are_found_at_home_and_told_apart_by_name_and_content(run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    for name in ("x y.csv", "x_y.csv"):
        (tmp_path / name).write_text("name,demand\nA,1\n")
        (tmp_path / "home" / name).write_text("name,demand\nA,1\n")
    run(f"-m 'regions=x y.csv,x_y.csv' {QUIET}")
    assert len(result_files(tmp_path / "runs/adhoc")) == 2
    sweep = f"-m 'regions=~/x y.csv,~/x_y.csv' output=~/out {QUIET}"
    run(sweep)
    (tmp_path / "home/x_y.csv").write_text("name,demand\nA,2\n")
    assert run(sweep).out.count("finished earlier") == 1
    assert len(result_files(tmp_path / "home/out/adhoc")) == 2 and not (tmp_path / "~").exists()


@pytest.mark.slow
def test_every_job_of_a_sweep_reads_what_a_pipe_held(tmp_path):
    sweep = f"printf 'name,demand\\nA,{{}}\\n' | ssrd run -m regions=/dev/stdin k=1,2 {QUIET}"
    first, second = (shell(sweep.format(demand), tmp_path).stdout for demand in (10, 20))
    assert len(first.splitlines()) == 2 and "finished earlier" not in second


def test_a_key_covers_every_file_of_a_folder_and_the_outlines(tmp_path):
    (tmp_path / "log").mkdir()
    job = Job(od=str(tmp_path / "log"))
    settings, keys = Settings().updated({"input.outlines": str(tmp_path / "a.shp")}), set()
    for name in ("log/1.csv", "log/2.csv", "a.shp", "a.dbf"):
        (tmp_path / name).write_text("a")
        keys.add(records.job_key(job, settings))
    assert len(keys) == 4


@pytest.mark.slow
def test_every_job_that_fails_is_listed_and_the_others_run(run):
    done = run(f"-m scenario=shanghai7,shanghai8 horizon=1,2,5 {QUIET}", status=2)
    assert "4 jobs failed" in done.err and done.err.count("do not fit") == 4
    assert len(done.out.splitlines()) == 2
    assert "number of workers" in run("-m k=2,3 hydra.launcher.n_jobs=0", status=2).err


def test_a_console_that_lacks_a_letter_is_no_error(tmp_path):
    (tmp_path / "城市.csv").write_text("name,demand\nA,1\n")
    done = shell(f"ssrd run regions=城市.csv {QUIET} | cat -v", tmp_path, PYTHONIOENCODING="cp1252")
    assert done.stdout.startswith("regions=\\u57ce")


@pytest.mark.slow
def test_a_killed_worker_gives_advice(tmp_path):
    sweep = f"ssrd run -m {SMALL} seed=range(40) tracking.enabled=false"
    with subprocess.Popen(
        sweep.split(), cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        wait_until(lambda: result_files(tmp_path / "runs/adhoc"))
        children = psutil.Process(process.pid).children()
        next(each for each in children if "LokyProcess" in " ".join(each.cmdline())).kill()
        errors = process.communicate()[1]
    assert process.returncode == 2 and "worker was killed" in errors and "Traceback" not in errors


@pytest.mark.slow
def test_a_damaged_cache_of_kernels_mends_itself(tmp_path):
    (tmp_path / "one.py").write_text(
        "from ssrd.numerics.compiled import kernel\n@kernel\ndef one(): return 1\nprint(one())"
    )
    for damaged in ("none", "*.nbi", "*.nbc"):
        files = list(tmp_path.rglob(damaged))
        assert files or damaged == "none"
        for path in files:
            path.write_bytes(b"")
        assert shell("python one.py", tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "1\n"


def test_a_cache_of_kernels_that_cannot_be_written_costs_only_the_compilation(tmp_path):
    (tmp_path / "one.py").write_text(
        "import resource, signal\nfrom ssrd.numerics.compiled import kernel\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))\n"  # as on a full disk
        "@kernel\ndef one(): return 1\nprint(one())"
    )
    assert shell("python one.py", tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "1\n"


def test_slurm_without_srun_is_a_clear_error(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["run", "-m", *SMALL.split(), "launcher=slurm"]) == 2
    assert "needs Slurm's `srun`" in capsys.readouterr().err
