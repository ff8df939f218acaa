"""No message speaks in flags, and each has the controls that it calls for."""

import ast
import re
from pathlib import Path

import pytest

import ssrd
from ssrd.app.workbench.showing.form import ENTRIES, SettingsForm
from ssrd.app.workbench.showing.messages import message_of, plain
from tests.app.workbench import towns
from tests.app.workbench.client import words

SOURCE = Path(ssrd.__file__).parent
DOTTED = "|".join(re.escape(name) for name in ENTRIES if "." in name or "_" in name)
FLAG = re.compile(rf"--[a-z]{{2}}|\bssrd (fund|review|forecast|init|inspect)|\b({DOTTED})\b")
# Of what the workbench never does.
ELSEWHERE = ("writing.py", "sequences.py", "choice_story.py", "problem.py", "reading.py")


def sentences(path):
    """The strings in a module, with a word for whatever is filled in."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    inner = [node.value for node in nodes if isinstance(node, ast.Expr)]
    inner += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "1" for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in inner:
            yield node.value


def test_no_sentence_of_the_readers_or_the_model_keeps_a_flag():
    folders = ("io", "model", "business")
    paths = [
        p for each in folders for p in (SOURCE / each).rglob("*.py") if p.name not in ELSEWHERE
    ]
    flagged = [s for p in paths for s in sentences(p) if s.count(" ") > 2 and FLAG.search(s)]
    assert len(flagged) > 100
    assert [plain(each) for each in flagged if FLAG.search(plain(each))] == []


def test_a_suggestion_becomes_a_button_and_any_other_setting_a_field():
    text = 'cash=600,000 is used. Add "columns.demand=Orders 2026", margin=NUMBER or growth=0.5.'
    said = message_of(text, SettingsForm({"cash": 6e5}, {}))
    assert [each.texts for each in said.buttons] == [
        {"columns.demand": "Orders 2026"},
        {"growth": "50%"},
    ]
    assert [(each.name, each.text) for each in said.fields] == [("cash", "600 000"), ("margin", "")]


def test_answers_that_were_tried_together_are_one_button():
    text = (
        "t.csv: rows 2, 3 clash.\nWe tried these:\n"
        '  "columns.name=Shop name" input.drop=3  gives 2 regions\n'
        'To take the first, add: "columns.name=Shop name" input.drop=3'
    )
    said = message_of(text, SettingsForm({}, {}))
    assert [each[1:] for each in said.buttons] == [
        ({"columns.name": "Shop name", "input.drop": "3"}, "gives 2 regions")
    ]
    assert "=" not in said.text


@pytest.mark.parametrize(
    "text", ["column 'lead_years' of lead_years.csv has 'margin=5'.", "It's in input.rows.csv."]
)
def test_the_users_own_words_stay(text):
    assert plain(text) == text


def test_names_stay_text_in_every_view(opened):
    names = ("<img src=x>", "margin=9", "a\"b'c", "input.decimal")
    rows = "".join(
        '"{}",{}\n'.format(name.replace('"', '""'), 90000 + n) for n, name in enumerate(names)
    )
    client = opened({"town.csv": "name,demand\n" + rows, "study.yaml": towns.study(towns.COSTS)})
    client.do("scenario", {"new": names[0]})
    client.cell(names[2], "name", names[0] + "!")
    client.do("mark", {"region": names[1], "date": "never"})
    for view in ("plan", "regions", "files", "scenarios"):
        assert "<img" not in client.page(view) + client.state(view)["parts"]["choosers"]
    assert "Fixed by you, and not by the analysis: margin=9 never" in words(client.page())


def test_each_question_has_its_control(opened):
    client = opened({})
    client.drop("t.csv", "Shop;Ours;Theirs;Live?\nA;58.000;5;yes\nB;61.000;7;no\n")
    page = client.page("files")
    assert 'id="ask-columns.demand"' in page and 'id="ask-columns.served"' in page
    client.set(columns__demand="Ours", columns__served="Live?")
    assert "It is 58000" in client.page("files") and not FLAG.search(words(client.page("files")))
    client.set(input__decimal="point")
    page = client.page("files")
    assert all(f'id="ask-{name}"' in page for name in ("margin", "costs.launch", "costs.intra"))
