"""Tables as offices publish them: read right, or read after one round of questions."""

import shlex

import pytest

from ssrd.app.cli import main

TOWN = "Ash,500\nElm,410\nOak,330\n"
NAMES = ("Ash", "Elm", "Oak")


def test_subtotals_under_plain_names_are_found_by_their_sums(read):
    wards = "Ash,510,2\nElm,420,3\nOak,330,7\nYew,270,11\n"
    city = read(f"ward,population,area_km2\n{wards}Ash,930,5\nSouth,600,18\nTown,1530,23\n")
    assert city.population.tolist() == [510, 420, 330, 270]
    assert "skipped as totals" in city.warnings[0]


@pytest.mark.parametrize(
    "settings",
    [
        {"input_drop": "Reef"},
        {"input_drop": "5"},
        {"input_rows": "2-4"},
        {"input_where": "name!=Reef"},
        {"input_where": "name=Ash+Elm+Oak"},
        {"input_keep": "Ash+Elm+Oak"},
    ],
)
def test_rows_that_the_user_leaves_out_are_not_judged(read, refusal, settings):
    table = f"name,population\n{TOWN}Reef,n/a\n"
    assert "row 5" in refusal(table)
    assert read(table, **settings).names == NAMES


@pytest.mark.parametrize(
    "settings", [{"input_drop": "Reef"}, {"input_where": "kind=x"}, {"input_where": "name=Reef"}]
)
def test_a_choice_that_matches_nothing_is_an_error(refusal, settings):
    assert next(iter(settings)).replace("_", ".") in refusal(f"name,population\n{TOWN}", **settings)


def test_the_limit_on_regions_applies_to_what_is_kept(read, refusal):
    rows = "".join(f"Town {n},{'North' if n < 3 else 'South'},{100 + n}\n" for n in range(5002))
    assert "input.where" in refusal(f"name,state,population\n{rows}")
    city = read(f"name,state,population\n{rows}", input_where="state=North")
    assert city.population.tolist() == [100, 101, 102]


def test_a_second_table_or_a_legend_is_not_read_and_can_be_chosen(read):
    table = f"name,population\n{TOWN}\n\nregion,2016 population\nUpland,91000\nLowland,72000\n"
    city = read(table)
    assert city.names == NAMES
    assert "another table seems to start in row 7" in city.warnings[0]
    assert read(table, input_header_row=7).names == ("Upland", "Lowland")


def test_of_a_row_for_each_year_the_latest_is_read(read):
    table = "name,year,population\nAsh,2020,50\nElm,2020,41\nAsh,2015,45\nElm,2015,37\n"
    city = read(table)
    assert city.population.tolist() == [50, 41]
    assert "Took 2020 alone" in city.warnings[0]
    assert read(table, input_where="year=2015").population.tolist() == [45, 37]


def test_an_old_census_is_not_preferred_to_an_estimate(refusal):
    table = "name,Population estimate/ projection,Census population (2011)\nAsh,50,45\nElm,41,37\n"
    assert "columns.population" in refusal(table)


def test_all_questions_come_at_once_and_the_answers_can_be_pasted(tmp_path, capsys):
    (tmp_path / "t.csv").write_text(
        "name,Land area (ha),Total area (ha),Pop ACS,Pop UN\nAsh,2,3,50,45\nElm,4,5,4,3\n"
    )
    assert main(["inspect", str(tmp_path / "t.csv")]) == 2
    answers = shlex.split(capsys.readouterr().err.rpartition("add: ")[2])
    assert [answer.partition("=")[0] for answer in answers] == [
        "columns.area",
        "columns.population",
    ]
    assert main(["inspect", str(tmp_path / "t.csv"), *answers]) == 0


def test_a_header_of_two_rows_needs_one_setting_at_most(read):
    table = "GEO,NAME,B01_001E,B01_001M\nGeography,Area Name,Estimate!!Total,Margin!!Total\n"
    city = read(f"{table}x1,Ash,500,21\nx2,Elm,410,18\n", columns_population="B01_001E")
    assert city.population.tolist() == [500, 410]


def test_a_header_whose_merged_cells_were_filled_may_take_three_rows(read):
    header = "Ward,People,People,People\nWard,Citizens,Citizens,Others\nWard,Men,Women,Others\n"
    city = read(f"{header}Ash,50,45,7\nElm,41,37,2\n", columns_population="People Citizens Women")
    assert city.population.tolist() == [45, 37]


def test_a_quoted_cell_may_hold_many_lines(read):
    shape = '"c(1.5, 2.5, 3.5,\n4.5, 5.5,\n6.5, 7.5,\n8.5, 9.5, 1.0)"'
    rows = "".join(f"{row},{shape}\n" for row in TOWN.split())
    assert read(f"name,population,geometry\n{rows}").names == NAMES


def test_korean_is_not_taken_for_chinese(read):
    city = read("자치구,인구\n종로구,500\n용산구,410\n".encode("cp949"))
    assert (city.names, city.population.tolist()) == (("종로구", "용산구"), [500, 410])


def test_orders_per_year_are_demand(read):
    assert read(f"name,Orders per year\n{TOWN}").demand.tolist() == [500, 410, 330]


def test_rows_that_sum_to_exits_are_destinations(read):
    city = read(od=",Ash,Elm,Exits\nAsh,1,10,11\nElm,300,2,302\nEntries,301,12,313\n")
    assert city.od.sum(axis=1).tolist() == [301, 12]
    assert "input.od_rows" in city.warnings[0]
