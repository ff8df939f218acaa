"""Numbers as people type them, wherever a setting can be given."""

import pytest

import ssrd
from ssrd.app.choices import from_text
from ssrd.app.config import prepare_overrides
from ssrd.app.studies.reading import read_study
from ssrd.app.workbench.showing.form import ENTRIES
from tests.business.towns import town
from tests.commands import compose_settings


def on_the_command_line(name, text, folder):
    return compose_settings([f"{name}={text}"]).get(name)


def in_a_study(name, text, folder):
    study = f"format_version: 1\nregions: shanghai4\n{name}: {text}\n"
    (folder / "study.yaml").write_text(study, encoding="utf-8")
    return read_study(folder / "study.yaml").choices[name]


def in_the_workbench(name, text, folder):
    return from_text(ENTRIES[name], text)


WAYS = pytest.mark.parametrize("read", [on_the_command_line, in_a_study, in_the_workbench])


@WAYS
def test_what_is_clear_is_read(read, tmp_path):
    for name, text, value in [
        ("discount_rate", "15%", 0.15),
        ("tax_rate", "7 %", 0.07),
        ("growth", "-2,5%", -0.025),
        ("budget", "£2m", 2e6),
        ("budget", "250k", 25e4),
        ("budget", "2,000,000", 2e6),
        ("budget", "2.000.000", 2e6),
        ("budget", "250,000", 25e4),
        ("budget", "$1,250", 1250),
        ("budget", "1.250M", 1.25e6),
        ("budget", "1 200 000 EUR", 1.2e6),
        ("budget", "1.5 million", 1.5e6),
        ("budget", "1e6", 1e6),
        ("costs.exit", "-€20k", -2e4),
        ("margin", "0.125", 0.125),
        ("roa.test_paths", "20k", 20_000),
        ("ramp", "[70%, 0.85]", (0.7, 0.85)),
        ("ramp", "[0.7,0.85,0.95]", (0.7, 0.85, 0.95)),
        ("ramp", "0.8", (0.8,)),
    ]:
        assert read(name, text, tmp_path) == value, text


@WAYS
def test_what_is_not_gets_one_clear_message(read, tmp_path):
    for name, text, cause in [
        ("margin", "1,500", "reads two ways. Write margin=1500 or margin=1.5"),
        ("budget", "€250.000", "reads two ways"),
        ("budget", "2,500k", "reads two ways"),
        ("margin", "15%", "not a percentage"),
        ("years", "£10", "not an amount of money"),
        ("tax_rate", "27", "write tax_rate=0.27"),
        ("ramp", "[70,85]", r"write ramp=\[0.7,0.85\]"),
        ("ramp", "[0.5,6]", "from 0 to 5"),
        ("k", "1.5k5", "a whole number"),
        ("budget", "1e999", "from 0 to"),
    ]:
        with pytest.raises(ssrd.InputError, match=cause) as caught:
            read(name, text, tmp_path)
        assert "\n" not in str(caught.value)


def test_a_sweep_splits_at_commas_and_asks_about_thousands():
    assert prepare_overrides(["budget=100,£2m"], job=True, sweep=True) == ["budget=100,'£2m'"]
    with pytest.raises(ssrd.InputError, match="reads two ways"):
        prepare_overrides(["budget=2,000,000"], job=True, sweep=True)


@pytest.mark.parametrize(
    ("budget", "warning"),
    [("250.000", "write budget=250000"), ("£2m", "not converted"), ("EUR 2m", None)],
)
def test_an_amount_that_may_be_meant_otherwise_draws_a_warning(budget, warning):
    warnings = town([100], 10, 10, settings={"budget": budget, "currency": "€"}).warnings
    assert [warning in each for each in warnings] == ([True] if warning else [])
