"""Saving and loading agents."""

from pathlib import Path

import pytest
import torch

import ssrd
from ssrd.paper.valuer import Valuer
from ssrd.rl import Agent, train
from ssrd.settings import LEARNERS

# TPPO on generated4-0 with k=2, episodes=320 and rl.width=4, in format_version 1.
SAMPLE = Path(__file__).with_name("agent_v1.pt")


@pytest.fixture
def problem():
    return ssrd.load("generated4-0", k=2)


@pytest.mark.parametrize("solver", LEARNERS)
def test_a_loaded_agent_rolls_out_as_the_saved_one(solver, tmp_path):
    trained_on = ssrd.load("generated6-0", solver=solver, episodes=48, rl={"width": 8, "layers": 2})
    training = train(Valuer(trained_on))
    training.agent.save(tmp_path / "new" / "agent.pt")
    loaded = Agent.load(tmp_path / "new" / "agent.pt", ssrd.load("generated6-0"))
    assert loaded.greedy() == training.greedy
    assert loaded.sample(50, seed=1) == training.agent.sample(50, seed=1) != loaded.sample(50, 2)


def test_a_file_of_the_first_format_still_loads(problem):
    assert Agent.load(SAMPLE, problem).greedy() == ((3,), (2,), (0,), (1,))


def test_so_does_one_that_started_from_the_pretrained_policy(problem):
    agent = Agent.load(SAMPLE.with_name("agent_v1_pretrained.pt"), problem)
    assert agent.greedy() == ((3,), (2,), (0, 1))


@pytest.mark.parametrize(
    ("city", "settings", "message"),
    [
        ("generated5-0", {}, "regions="),
        ("generated4-0", {"k": 3}, "k=2, but this problem has k=3"),
        ("generated4-0", {"horizon": 3}, "horizon=5"),
        ("generated4-0", {"served": "r1"}, "served="),
        ("generated4-0", {"optional": True}, "optional=False"),
    ],
)
def test_another_problem_is_refused(city, settings, message):
    with pytest.raises(ssrd.InputError, match=message):
        Agent.load(SAMPLE, ssrd.load(city, **({"k": 2} | settings)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format_version 2"),
        ({"width": 8}, "damaged"),
        ({"layers": 10**9}, "damaged"),
        ({"problem": None}, "damaged"),
        ({"weights": {}}, "damaged"),
        ({"extra": Path("an object, which only a full unpickler would build")}, "damaged"),
    ],
)
def test_an_altered_file_is_refused(change, message, problem, tmp_path):
    torch.save(torch.load(SAMPLE, weights_only=True) | change, tmp_path / "agent.pt")
    with pytest.raises(ssrd.InputError, match=message):
        Agent.load(tmp_path / "agent.pt", problem)


def test_files_that_cannot_be_read_or_written_are_named(problem, tmp_path):
    path = tmp_path / "agent.pt"
    with pytest.raises(ssrd.InputError, match="Cannot read"):
        Agent.load(path, problem)
    for content in (b"", b"name,demand\n", SAMPLE.read_bytes()[:2000]):
        path.write_bytes(content)
        with pytest.raises(ssrd.InputError, match="not a saved agent"):
            Agent.load(path, problem)
    with pytest.raises(ssrd.InputError, match="Cannot"):
        Agent.load(SAMPLE, problem).save(path / "below a file.pt")
