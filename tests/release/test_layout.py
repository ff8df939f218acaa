"""The house rules of docs/architecture.md that no linter checks."""

import ast
import doctest
import inspect
from collections import Counter

import pytest

import ssrd
import ssrd.rl
from ssrd.valuation.valuer import Valuer
from tests.commands import ROOT

SOURCES = sorted((ROOT / "src/ssrd").rglob("*.py"))
PUBLIC = [getattr(ssrd, name) for name in ssrd.__all__]
PUBLIC += [ssrd.rl.Agent, ssrd.rl.RolloutEnv, ssrd.rl.OperatorEnv, ssrd.rl.train, Valuer]


def test_a_class_name_means_one_thing():
    trees = (ast.parse(path.read_text()) for path in SOURCES)
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert [name for name, count in Counter(names).items() if count > 1] == []


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_a_public_name_has_an_example_that_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = vars(inspect.getmodule(thing)).copy()
    example = doctest.DocTestParser().get_doctest(thing.__doc__, namespace, thing.__name__, "", 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
