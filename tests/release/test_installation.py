"""The package, installed outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
from importlib.metadata import distribution
from urllib.parse import urljoin

import pytest
from packaging.requirements import Requirement

from ssrd import __version__
from tests.commands import ROOT, result_files, shell

SOURCES = ("src", "conf", "examples", "planner", "params.yaml", "pyproject.toml", "README.md")
FULL, PLANNER = (
    tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    for folder in (ROOT, ROOT / "planner")
)


def test_the_planners_install_is_a_part_of_the_full_one():
    assert set(PLANNER["dependencies"]) < set(FULL["dependencies"])
    left_out = {
        Requirement(each).name for each in {*FULL["dependencies"]} - {*PLANNER["dependencies"]}
    }
    assert left_out == {"gymnasium", "hydra-joblib-launcher", "mlflow", "scipy", "torch"}
    assert PLANNER["optional-dependencies"]["omx"] == FULL["optional-dependencies"]["omx"]
    assert all(PLANNER[key] == FULL[key] for key in ("name", "requires-python", "scripts"))


def test_there_is_one_version():
    assert FULL["version"] == __version__ == PLANNER["version"].removesuffix("+planner")
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


def copy_sources(source):
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    shell("git init -q && git add -A && git -c user.name=t -c user.email=t@t commit -qm t", source)


def link_installed(requirements, site):
    """Put these packages and all that they need into `site`, from the present environment."""
    for requirement in map(Requirement, requirements):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        package = distribution(requirement.name)
        for name in {file.parts[0] for file in package.files}:
            if not (site / name).exists():
                (site / name).symlink_to(package.locate_file(name))
        link_installed(package.requires or [], site)


@pytest.mark.slow
def test_the_planners_install_plans_and_says_what_the_rest_needs(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    copy_sources(source)
    address = f"git+{source.as_uri()}#subdirectory=planner"
    shell(f"pip install --no-deps --no-build-isolation --no-index -t site '{address}'", tmp_path)
    shutil.rmtree(source)
    link_installed(PLANNER["dependencies"], site)
    shutil.copytree(ROOT / "examples/brooklyn", tmp_path, dirs_exist_ok=True)

    def python(arguments, status=0):  # -S hides the environment's own packages
        return shell(f"python -S {arguments}", tmp_path, status, PYTHONPATH=str(site))

    files = ["plan.xlsx", "plan.gpkg", "plan.csv"]
    exports = " ".join(f"--export {name}" for name in files)
    python(f"-m ssrd plan study.yaml solver=search --json --report plan.html {exports} > plan.json")
    assert all((tmp_path / name).stat().st_size for name in [*files, "plan.html"])
    stored = "import ssrd; result = ssrd.read_result('plan.json')"
    assert python(f'-c "{stored}; print(result.solver)"').stdout == "search\n"

    for arguments, status in {
        "-m ssrd plan shanghai4 solver=tppo": 2,
        "-m ssrd run scenario=shanghai4": 2,
        "-c 'import ssrd.rl'": 1,
        f'-c "{stored}; result.to_frames()"': 1,
    }.items():
        assert python(arguments, status).stderr.endswith("pip install -c constraints.txt .\n")

    serve = [sys.executable, "-S", "-m", "ssrd", "serve", "--port", "0", "--no-browser"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    with subprocess.Popen(serve, cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1\S+", server.stdout.readline().decode())[0]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for path, wanted in (("/", b"workbench.js"), ("/state?view=plan", b"study.yaml")):
                with opener.open(urljoin(url, path)) as page:
                    assert wanted in page.read()
        finally:
            server.kill()


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installation_works_in_an_empty_folder(origin, tmp_path):
    source, site, folder = (tmp_path / name for name in ("source", "mes paquets é", "mon été"))
    folder.mkdir()
    copy_sources(source)
    if origin == "wheel":
        shell("python -m build --no-isolation", source)  # through the source distribution
        package = next(source.glob("dist/*.whl"))
    else:
        package = f"git+{source.as_uri()}"
    shell(
        f"pip install --no-deps --no-build-isolation --no-index --target '{site}' '{package}'",
        tmp_path,
    )
    shutil.rmtree(source)
    shell(f"chmod -R a-w '{site}'", tmp_path)
    installed = set(site.rglob("*"))

    def ssrd(arguments):
        return shell(
            f"'{sys.executable}' '{site}/bin/ssrd' {arguments}", folder, PYTHONPATH=str(site)
        )

    where = shell("python -c 'import ssrd; print(ssrd.__file__)'", folder, PYTHONPATH=str(site))
    assert where.stdout.startswith(str(site))
    plan = json.loads(ssrd("plan shanghai7 --json --report 'plan é.html'").stdout)
    assert plan["fixed_value"] == pytest.approx(7300.91848)
    assert "Launch Hongkou now." in (folder / "plan é.html").read_text()
    assert "warning" not in ssrd("run -m experiment=table2").stderr
    assert len(result_files(folder / "runs/table2")) == 6 and (folder / "mlflow.db").exists()
    assert (
        "plan.xlsx"
        in ssrd(
            f"plan '{ROOT}/examples/deliveries/study.yaml' solver=search --export plan.xlsx"
        ).stderr
    )
    assert (site / "ssrd/app/workbench/static/workbench.js").exists()
    assert (site / "ssrd/examples/brooklyn/study.yaml").exists()
    assert "Launch" in ssrd("plan shanghai7 solver=pretrained episodes=4").stdout

    for name in ("src", "conf"):  # now the folder is a checkout, whose grids count
        shutil.copytree(ROOT / name, folder / name)
    (folder / "params.yaml").write_text("common: {}\ntable2: {scenario: shanghai4, k: 1}\n")
    assert ssrd("run -m experiment=table2").stdout.startswith("shanghai4 k=1: ")
    assert set(site.rglob("*")) == installed  # even a user who may write there leaves it alone
    shell(f"chmod -R u+w '{site}'", tmp_path)
