"""The package, installed outside the checkout."""

import json
import shutil
import sys

import pytest

from tests.commands import ROOT, result_files, shell

pytestmark = pytest.mark.slow
SOURCES = ("src", "conf", "params.yaml", "pyproject.toml", "README.md")


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installation_works_in_an_empty_folder(origin, tmp_path):
    source, site, folder = (tmp_path / name for name in ("source", "mes paquets é", "mon été"))
    for each in (source, folder):
        each.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if origin == "wheel":
        shell("python -m build --no-isolation", source)  # through the source distribution
        package = next(source.glob("dist/*.whl"))
    else:
        shell(
            "git init -q && git add -A && git -c user.name=t -c user.email=t@t commit -qm t", source
        )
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

    for name in ("src", "conf"):  # now the folder is a checkout, whose grids count
        shutil.copytree(ROOT / name, folder / name)
    (folder / "params.yaml").write_text("common: {}\ntable2: {scenario: shanghai4, k: 1}\n")
    assert ssrd("run -m experiment=table2").stdout.startswith("shanghai4 k=1: ")
    assert set(site.rglob("*")) == installed  # even a user who may write there leaves it alone
    shell(f"chmod -R u+w '{site}'", tmp_path)
