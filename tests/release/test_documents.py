"""The manual's commands and the notebooks run, and what the manual points to exists."""

import re
import shutil

import nbclient
import nbformat
import pytest

from ssrd.report.settings_table import settings_rows
from tests.commands import ROOT, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_manual_lists_the_settings_as_they_are():
    manual = (ROOT / "docs/settings.md").read_text()
    rows = [f"| `{name}` | {' | '.join(rest)} |" for name, *rest in settings_rows()]
    assert [row for row in rows if row not in manual] == []


@pytest.mark.slow
def test_the_worked_example_runs_and_says_what_the_manual_says(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "example.sh").write_text("\n".join(blocks("docs/planning.md", "sh")))
    output = shell("bash -e example.sh", tmp_path).stdout
    quoted = blocks("docs/planning.md", "text")
    assert [text for text in quoted if " ".join(text.split()) not in " ".join(output.split())] == []
    assert quoted[-1].splitlines()[0] in (tmp_path / "examples/brooklyn/plan.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/settings.md"])
def test_the_python_examples_run(page, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    assert "Launch" in shell("python example.py", tmp_path).stdout


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
