import numpy as np
import pytest

import ssrd
from ssrd.model.generated import generate_city
from ssrd.model.sequences import launch_in_order, parse_sequence
from ssrd.paper.counting import count_sequences
from tests.problems import all_sequences, parse

COUNTS = [
    *[(4, 2, 66), (4, 4, 75), (5, 2, 450), (5, 4, 540), (6, 2, 2970)],
    *[(6, 3, 3830), (6, 4, 3950), (7, 2, 15120), (7, 3, 25410)],
]


@pytest.mark.parametrize(("regions", "k", "count"), COUNTS)
def test_the_papers_counts_are_listed_once_each(regions, k, count):
    problem = ssrd.load(generate_city(regions, 0), k=k)
    listed = all_sequences(problem)
    assert count_sequences(problem) == len(listed) == len(set(listed)) == count


def test_counting_needs_no_list():
    assert count_sequences(ssrd.load("beijing9", k=4)) == 996450


def test_optional_sequences_may_leave_regions_out():
    problem = ssrd.load(generate_city(3, 0), k=1, horizon=2, optional=True)
    assert count_sequences(problem) == len(set(all_sequences(problem))) == 3 + 3 * 2


def test_names_beat_row_numbers_and_may_hold_separators():
    city = ssrd.City(("r2", "A+B", "A", "x > y"), ids=("7", "8", "9", "10"), demand=np.ones(4))
    problem = ssrd.load(city)
    assert parse_sequence(problem, "r2 > A+B + r3 > x > y") == ((0,), (1, 2), (3,))
    assert parse_sequence(problem, "10+7>a>8") == ((0, 3), (2,), (1,))


def test_lists_and_constraints_take_names_whole():
    city = ssrd.City(("A", "B", "A+B", "x;y"), demand=np.ones(4))
    problem = ssrd.load(city, optional=True, constraints={"not_before": "x;y:2; A:1"})
    assert parse_sequence(problem, [["A", "B"]]) == ((0, 1),)
    assert problem.limits.earliest.tolist() == [1, 0, 0, 2]


def test_a_deadline_past_the_horizon_binds_nothing():
    problem = ssrd.load("shanghai4", optional=True, constraints={"no_later_than": "r1:20"})
    assert parse_sequence(problem, "r2") == ((1,),) and "past the horizon" in problem.warnings[0]


def test_an_order_needs_a_stage_for_each_link():
    with pytest.raises(ssrd.InputError, match="needs 3 stages"):
        ssrd.load("shanghai4", horizon=2, constraints={"order": "r1 > r2 > r3"})


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("r1 > r1+r2 > r3+r4", "", "repeats Changning"),
        ("r1 > r2+r3", "", "omits Huangpu"),
        ("r1+r2+r3+r4", "", "k=3"),
        ("r1 > r2 > r3 > r4", "horizon=3", "horizon=3"),
        ("r1 > > r2+r3+r4", "", "empty place"),
        ("r1 > Xuhiu > r3+r4", "", "Did you mean 'Xuhui'"),
        ("r1 > r2+r3+r4", "served=r2", "already served"),
        ("r1+r2 > r3+r4", "constraints.order=r1>r2", "only after Changning"),
        ("r1 > r2 > r3+r4", "constraints.no_later_than=r3:1", "due by date 1"),
        ("r1", "optional=true constraints.no_later_than=r3:1", "omits Jingan"),
    ],
)
def test_a_bad_sequence_names_its_fault(text, settings, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        parse_sequence(ssrd.load("shanghai4", **parse(settings)), text)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("order=r1>r2>r3>r1", "circle"),
        ("not_before=r1:3 no_later_than=r1:2", "Changning must launch by date 2"),
        ("order=r1>r2>r3 no_later_than=r3:1", "Changning > Xuhui > Jingan"),
        ("no_later_than=r1+r2+r3+r4:0", "k=3 allows only 3"),
        ("not_before=r1:2027", "calendar years need start_year"),
        ("not_before=r1", "region:date"),
    ],
)
def test_contradictory_constraints_are_explained(settings, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        ssrd.load("shanghai4", constraints=parse(settings))


def test_launching_in_order_waits_for_what_it_must():
    constraints = {"order": "r4 > r1", "not_before": "r4:2"}
    problem = ssrd.load("shanghai4", k=2, constraints=constraints)
    assert launch_in_order(problem, range(4)) == (((1, 2), (3,), (0,)), (0, 2, 3))
