"""Doubtful actuals get a question, and a review's files are written whole or not at all."""

import errno
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.errors import OpenQuestionsError
from ssrd.io.writing import write_new
from tests.business.review.reviews import SURE, TOWN, actuals_in, moved_on, regions_of, study_in

CAMPUS = TOWN + "University,55000,100000,200000,no\n"


def log_with(name):
    days = pd.date_range("2027-01-01", "2027-12-31")
    return "created_at,store\n" + "".join(
        f"{day:%F} 12:34,{each}\n" for day in days for each in ("Alpha", name)
    )


def answered(study, text, option=0):
    """Asks once, and goes on with that option of each question."""
    with pytest.raises(OpenQuestionsError) as asked:
        moved_on(study, text)
    answers = {each.setting: each.options[option] for each in asked.value.questions}
    return moved_on(study, text, **{k: v == "true" or v for k, v in answers.items()})[1]


@pytest.mark.parametrize(
    "text",
    [
        "name,demand,opened\nAlpha,365,\nUniversty,365,2027-01\n",
        "name,quarter,demand\n" + "".join(f"Alpha,Q{n},90\nUniversty,Q{n},91.25\n" for n in "1234"),
        log_with("Universty"),
    ],
    ids=["totals", "quarters", "log"],
)
def test_a_name_that_is_nearly_a_known_one_is_asked_about(tmp_path, text):
    town = CAMPUS.replace("55000", "400")
    assert regions_of(answered(study_in(tmp_path, "", town), text))["University"].actual == 365


def test_a_new_candidate_with_a_near_name_is_added_once_it_is_confirmed(tmp_path):
    text = "name,demand,forecast,launch_cost,running_cost\nAlpha,9,,,\nUniversty,,66000,1,1\n"
    assert answered(study_in(tmp_path, "", CAMPUS), text, 1).problem.names[-1] == "Universty"


def test_numbered_names_are_no_slips(tmp_path):
    text = "name,demand,forecast,launch_cost,running_cost\nStore 12,9,,,\nStore 13,,66000,1,1\n"
    study = study_in(tmp_path, "", TOWN.replace("Alpha", "Store 12"))
    assert moved_on(study, text)[1].problem.size == 3


@pytest.mark.parametrize("opened", ["Start date", "Go-live", "Trading since"])
@pytest.mark.parametrize("closed", ["Closure date", "End date", "Shut"])
def test_a_column_of_dates_is_read_or_asked_about(tmp_path, opened, closed):
    text = f"name,demand,{opened},{closed}\nAlpha,50000,,2027-07\nBeta,20000,2027-10-01,\n"
    year = answered(study_in(tmp_path), text)
    assert [each[:3] for each in year.found.events.changes] == [
        (0.5, 0, "closed"),
        (0.75, 1, "opened"),
    ]


def test_dates_that_mean_nothing_can_be_waved_away(tmp_path):
    year = answered(study_in(tmp_path), "name,demand,Exported\nAlpha,100000,2028-01-09\n")
    assert not year.found.events.changes


def test_last_years_figures_are_asked_about(tmp_path):
    text = "name,demand,opened\nAlpha,104000,\nBeta,62400,2027-04\n"
    second, _ = moved_on(study_in(tmp_path), text)
    assert answered(second, text).problem.settings.start_year == 2029


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,Orders 2026\nAlpha,9\n", "is for 2026, but the study starts in 2027"),
        ("name,Orders FY26\nAlpha,9\n", "is for 2026"),
        ("name,Orders Q1 2026\nAlpha,9\n", "is for 2026"),
        ("name,Orders 2028\nAlpha,9\n", "review.years"),
        ("Results for 2026\n\nname,orders\nAlpha,9\n", "speaks of 2026"),
        ("name,orders\nAlpha,104.200\n", "input.decimal"),
        ("name;orders\nAlpha;104,200\n", "input.decimal"),
    ],
)
def test_another_year_or_a_doubtful_mark_is_never_guessed(tmp_path, text, message):
    with pytest.raises(ssrd.InputError, match=message):
        moved_on(study_in(tmp_path), text)


def test_of_two_years_columns_that_of_the_review_is_read(tmp_path):
    _, year = moved_on(study_in(tmp_path), "name,Orders 2026,Orders 2027\nAlpha,90000,104000\n")
    assert regions_of(year)["Alpha"].actual == 104_000


def test_a_decimal_point_that_an_earlier_review_set_cannot_shrink_the_orders(tmp_path):
    with pytest.raises(ssrd.InputError, match="a thousandth of its forecast"):
        moved_on(study_in(tmp_path, "input.decimal: point\n"), "name;orders\nAlpha;81.200\n")


def test_our_files_and_the_users_are_each_read_in_their_own_way(tmp_path):
    town = "name;demand;launch_cost;running_cost;margin;served\nCafe;64.000;9;9;4,125;yes\n"
    lines = "input.decimal: comma\ninput.date_order: day_first\ninput.encoding: cp1252\n"
    study = study_in(tmp_path, lines + "review.demand: Bons\n", town)
    (tmp_path / "regions.csv").write_bytes(town.replace("Cafe", "Café").encode("cp1252"))
    for orders in (62_400, 81_200):
        (tmp_path / "a.csv").write_bytes(f"name;Bons\nCafé;{orders / 1000:.3f}\n".encode("cp1252"))
        later = study.with_stem(str(int(study.stem) + 1))
        review, study = ssrd.review(study, tmp_path / "a.csv", later), later
        assert (review.regions[0].actual, ssrd.load(later).margin[0]) == (orders, 4.125)


@pytest.mark.parametrize("cell", ["2027", "", "yes"])
def test_an_opening_without_a_month_is_warned_of(tmp_path, cell):
    _, year = moved_on(study_in(tmp_path), f"name,demand,opened\nAlpha,99000,\nBeta,16000,{cell}\n")
    assert any("Beta has no" in each and "as 2027 began" in each for each in year.warnings)


@pytest.mark.parametrize(
    "text", ["District,Orders\n", "Results\n\nStore;Actual;Opened\n", "Site,Tickets\n"]
)
def test_any_header_alone_says_that_nothing_was_open(tmp_path, text):
    _, year = moved_on(study_in(tmp_path, SURE, TOWN.replace("yes", "no")), text)
    assert not year.problem.served.any() and year.problem.demand == approx([100_000, 80_000])


@pytest.mark.parametrize(
    ("rows", "account"),
    [
        ("Alpha,100000,,\nBeta,80000,2027-01,", "You opened Beta in January, as advised."),
        (
            "Alpha,100000,,\nBeta,60000,2027-04,",
            "You opened Beta in April; the advice was to open it in January.",
        ),
        (
            "Alpha,100000,,\nBeta,40000,2027-01,2027-07",
            "You opened Beta in January, as advised. Beta closed in July; the advice was to close "
            "nothing.",
        ),
        (
            "Alpha,75000,2027-10,2027-07",
            "You opened Alpha in October; the advice was to open Beta. Alpha closed in July;",
        ),
    ],
)
def test_the_account_of_the_year_has_its_months(tmp_path, rows, account):
    seen = actuals_in(tmp_path, f"name,demand,opened,closed\n{rows}\n")
    text = " ".join(ssrd.describe(ssrd.review(study_in(tmp_path, SURE), seen)).split())
    assert account in text and "Fixed by you" not in text


@pytest.mark.parametrize("failing", [b"format_version", b"<!doctype"])
def test_a_full_disk_leaves_no_file_and_the_review_is_still_printed(
    tmp_path, capsys, monkeypatch, failing
):
    study, seen = study_in(tmp_path, SURE), actuals_in(tmp_path, "name,demand\nAlpha,99000\n")
    before, write = set(tmp_path.iterdir()), Path.write_bytes

    def write_unless_full(path, content):
        if path.parent == tmp_path and failing in content.lower():
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    outputs = ["--output", str(tmp_path / "n.yaml"), "--report", str(tmp_path / "r.html")]
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_unless_full)
        assert main(["review", str(study), str(seen), *outputs]) == 2
    out, error = capsys.readouterr()
    assert set(tmp_path.iterdir()) == before and "No space left" in error
    assert "Launch Beta now." in out and "Next year's study is" not in out
    assert main(["review", str(study), str(seen), *outputs]) == 0


def test_of_several_writers_at_once_one_wins_whole(tmp_path):
    barrier = Barrier(4)

    def write(number):
        barrier.wait()
        try:
            write_new({tmp_path / name: b"%d" % number for name in ("n.csv", "n.yaml")})
        except ssrd.InputError as error:
            assert "exists, and was left as it is" in str(error)
            return None
        return b"%d" % number

    with ThreadPoolExecutor(4) as pool:
        (winner,) = filter(None, pool.map(write, range(4)))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [winner] * 2


def test_a_file_that_appears_during_the_review_is_left_as_it_is(tmp_path, monkeypatch):
    from ssrd.app import reviewing

    solve = reviewing.solve_problem

    def while_another_writes(*arguments):
        (tmp_path / "n.yaml").write_text("theirs")
        return solve(*arguments)

    monkeypatch.setattr(reviewing, "solve_problem", while_another_writes)
    with pytest.raises(ssrd.InputError, match=r"n\.yaml exists"):
        ssrd.review(
            study_in(tmp_path, SURE),
            actuals_in(tmp_path, "name,demand\nAlpha,9\n"),
            tmp_path / "n.yaml",
        )
    assert (tmp_path / "n.yaml").read_text() == "theirs" and not (tmp_path / "n.csv").exists()
