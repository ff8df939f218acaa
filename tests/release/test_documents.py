"""The manual's commands and the notebooks run, and what the manual points to exists."""

import re
import shutil

import nbclient
import nbformat
import pytest

from ssrd.report.settings_table import FOR_PLANNERS, papers_defaults, settings_groups
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.commands import ROOT, logged_runs, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NAMING_COLUMNS = (
    "Each names the header of [a column](inputs.md#how-a-file-is-read), as in "
    "`columns.demand=Orders`. `none` leaves that column unread."
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)


def settings_in_markdown(*, for_planners):
    """A setting's choices follow its meaning. The ranges of numbers are left to `ssrd settings`."""
    choices = {entry.name: entry.spec.choices for entry in Settings().entries()}
    papers = ", ".join(f"`{name}={value}`" for name, value in papers_defaults().items())
    lines = [] if for_planners else ["", f"These defaults differ from a study's: {papers}."]
    for title, rows in settings_groups().items():
        if (title in FOR_PLANNERS) != for_planners:
            continue
        lines += ["", f"{'##' if for_planners else '###'} {title}", ""]
        if title == "Naming columns":
            lines += [NAMING_COLUMNS, "", ", ".join(f"`{name}`" for name, *_ in rows) + "."]
        else:
            lines += ["| Setting | Default | Meaning |", "|---|---|---|"]
            for name, default, meaning, allowed in rows:
                options = f" ({allowed})" if choices.get(name) else ""
                lines.append(f"| `{name}` | {default} | {meaning}{options} |")
    return "\n".join(lines) + "\n"


def test_the_manual_lists_the_settings_as_they_are():
    for page, for_planners in (("settings", True), ("interface", False)):
        tables = settings_in_markdown(for_planners=for_planners)
        assert (ROOT / f"docs/{page}.md").read_text().endswith(tables)
    listed = [name for rows in settings_groups().values() for name, *_ in rows]
    assert sorted(listed) == sorted(e.name for each in (Settings(), Job()) for e in each.entries())


@pytest.mark.slow
@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/guides.md"])
def test_the_worked_examples_run_and_say_what_the_manual_says(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "example.sh").write_text("\n".join(blocks(page, "sh")))
    output = shell("bash -e example.sh", tmp_path).stdout
    quoted = blocks(page, "text")
    assert [text for text in quoted if " ".join(text.split()) not in " ".join(output.split())] == []
    decisions = [text.splitlines()[0] for text in quoted if text.startswith("Launch")]
    pages = "".join(path.read_text() for path in tmp_path.glob("examples/*/*.html"))
    assert decisions and all(decision in pages for decision in decisions)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/interface.md"])
def test_the_python_examples_run(page, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    assert "Launch" in shell("python example.py", tmp_path).stdout


@pytest.mark.slow
def test_the_researchers_examples_run_outside_the_checkout(tmp_path):
    for code in blocks("docs/research.md", "python"):
        (tmp_path / code.splitlines()[0].removeprefix("# ")).write_text(code)
    (tmp_path / "example.sh").write_text("\n".join(blocks("docs/research.md", "sh")))
    output = shell("bash -e example.sh", tmp_path).stdout
    assert "]] 7301 " in output  # the proven optimum of that city
    assert len(logged_runs(tmp_path, "moves")) == 4
    assert sum("gap" in run.data.metrics for run in logged_runs(tmp_path, "paper-v1")) == 18
    gaps = dict(re.findall(r"(?m)^ *(mine:anneal|search|random) +2 +3 +(\S+)", output))
    assert abs(float(gaps["search"])) < 0.01 and 0 <= float(gaps["mine:anneal"]) < 1
    assert 0 < int(re.search(r"The rule falls (\d+)% short", output)[1]) < 100
    assert re.search(r"And reverting: \d.* do not hold", output)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
