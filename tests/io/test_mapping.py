"""Each file has one mapping: it is shown, it can be corrected, and a study fixes it."""

import json

import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main

WARDS = "Ward,WD,Size (ha),Residents 2011,Residents 2021\nAsh,101,250,400,520\nElm,102,90,280,310\n"
COSTS = ["margin=4", "costs.launch=10", "costs.intra=1", "calibration.demand_per_person=1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wards.csv").write_text(WARDS)
    return tmp_path


def roles(city, file="regions"):
    return next(each for each in city.mappings if each.file == file).roles


def test_inspect_gives_each_roles_column_unit_values_certainty_and_rivals(folder, capsys):
    assert main(["inspect", "wards.csv", "--json"]) == 0
    (mapping,) = json.loads(capsys.readouterr().out)["mappings"]
    assert (mapping["file"], mapping["source"]) == ("regions", "wards.csv")
    _, area, people = mapping["roles"]
    assert (area["column"], area["unit"], area["certainty"]) == ("Size (ha)", "ha", "sure")
    assert people == {
        "role": "population",
        "setting": "columns.population",
        "column": "Residents 2021",
        "values": ["520", "310"],
        "certainty": "likely",
        "others": ["Residents 2011"],
        "unit": "people",
    }
    assert main(["inspect", "wards.csv"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "columns.population Residents 2021 people 520; 310 likely Residents 2011" in printed
    assert "Not read: WD and Residents 2011." in printed


def test_an_added_column_does_not_change_what_a_study_reads(folder):
    assert main(["init", "wards.csv", *COSTS]) == 0
    assert "    population: Residents 2021" in (folder / "study.yaml").read_text()
    assert (
        ssrd.load("study.yaml").warnings
        == ssrd.load(
            "wards.csv", preset="business", **dict(each.split("=") for each in COSTS)
        ).warnings
    )
    header, *rows = WARDS.splitlines()
    added = [f"population,{header},served", *(f"7,{row},yes" for row in rows)]
    (folder / "wards.csv").write_text("\n".join(added))
    problem = ssrd.load("study.yaml")
    assert problem.city.population.tolist() == [520, 310] and not problem.served.any()
    for cure in ("columns.population=population", "columns.served=served"):
        assert any(
            "leaves it out" in each and each.endswith(f"add {cure}.") for each in problem.warnings
        )
    assert ssrd.load("study.yaml", columns={"population": "population"}).city.population[0] == 7


def test_a_studys_mapping_can_be_edited_and_names_a_column_that_has_gone(folder):
    main(["init", "wards.csv", *COSTS])
    study = folder / "study.yaml"
    study.write_text(study.read_text().replace(": Residents 2021", ": Residents 2011"))
    assert ssrd.load(study).city.population.tolist() == [400, 280]
    (folder / "wards.csv").write_text(WARDS.replace("Residents 2011", "Homes"))
    with pytest.raises(ssrd.InputError, match="mapping has 'Residents 2011' as population"):
        ssrd.load(study)
    study.write_text(study.read_text().replace("    area:", "    size:"))
    with pytest.raises(ssrd.InputError, match=r"line \d+: 'size' is no role"):
        ssrd.load(study)


def test_a_study_fixes_the_sheet_and_a_unit_that_was_inferred(folder, workbook):
    rows = [["name", "area_km2", "density"], ["Ash", 2, 30], ["Elm", 1, 50]]
    (folder / "b.xlsx").write_bytes(workbook(Now=[*rows, [], ["Note: persons per hectare"]]))
    main(["init", "b.xlsx", *COSTS])
    (folder / "b.xlsx").write_bytes(workbook(Draft=[rows[0], ["Oak", 9, 9]], Now=rows))
    assert ssrd.load("study.yaml").city.population == approx([6000, 5000])


def test_a_file_that_replaces_the_studys_is_read_afresh(folder):
    (folder / "a.csv").write_text("from,to,rides\nAsh,Elm,5\n")
    (folder / "b.csv").write_text("origin,destination,flow\nElm,Ash,9\n")
    (folder / "other.csv").write_text("name,demand\nAsh,1\nElm,2\nOak,3\n")
    main(["init", "wards.csv", "--od", "a.csv", *COSTS])
    with (folder / "study.yaml").open("a") as study:
        study.write("scenarios:\n  wider:\n    regions: other.csv\n")
    assert ssrd.load("study.yaml", od="b.csv").city.od[1, 0] == 9
    assert ssrd.load("study.yaml", scenario="wider").names == ("Ash", "Elm", "Oak")


def test_a_failed_reading_says_how_far_it_came(read):
    with pytest.raises(ssrd.InputError) as caught:
        read("Ward,Homes\nAsh,5\n")
    (mapping,) = caught.value.mappings
    assert mapping.first_rows == [["Ash", "5"]] and mapping.roles["population"].certainty == "open"


REGIONS = "name,demand,launch_cost\nAsh,500,70\nElm,300,40\n"
YEARS = "".join(f"{name},{2018 + n},{100 * 2**n},7\n" for name in ("Ash", "Elm") for n in range(3))


def test_a_setting_takes_no_column_from_another_file(read):
    od = "origin,destination,early,late\nAsh,Elm,50,1\n"
    city = read(
        REGIONS,
        od,
        "name,year,demand,visits\n" + YEARS,
        columns_trips="#3",
        columns_history="demand",
    )
    assert (city.demand[0], city.launch_cost[0], city.od[0, 1]) == (500, 70, 50)
    log = "created,zone\n2024-05-01 08:05,Ash\n"
    assert read(REGIONS.replace("name", "Ward"), log, columns_name="Ward").od[0, 0] == 365


def test_the_history_has_settings_of_its_own_and_still_follows_the_shared_ones(read):
    od, history = "a,b,n\nAsh,Elm,50\n", "place,when,n,m\n" + YEARS
    settings = {"columns_origin": "a", "columns_destination": "b", "columns_trips": "n"}
    city = read(REGIONS, od, history, history_year="when", **settings)
    assert city.history.demand[0].tolist() == [100, 200, 400]
    assert roles(city, "history_file")["trips"].certainty == "set"
    city = read(REGIONS, od, history, columns_year="when", columns_history="m", **settings)
    assert city.history.demand[0].tolist() == [7, 7, 7]


def test_a_setting_that_names_no_column_of_any_file_is_pointed_out(read):
    city = read(REGIONS, "from,to,trips\nAsh,Elm,5\n", columns_year="FY")
    assert "columns.year took no part" in " ".join(city.warnings)


def test_an_encoding_that_is_set_for_one_file_does_not_garble_another(read):
    regions = "name,demand\nЛипа,5\nСосна,3\n".encode("cp1251")
    city = read(regions, "from,to,trips\nЛипа,Сосна,5\n", input_encoding="cp1251")
    assert city.od[0, 1] == 5


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("GSS", "101 102 104"),
        ("Tract", "36047000100 36047000200 36047000301"),
        ("Ref", "0710 0920 0133"),
        ("Area code", "90410 77215 81002"),
        ("Edition", "2021 2021 2021"),
        ("Survey year", "2011 2021 2018"),
        ("Easting", "531200 402311 388000"),
        ("c1", "51.50731 51.48812 51.53377"),
        ("Shape_Leng", "90410.5 77215.1 81002.9"),
    ],
)
def test_codes_years_and_coordinates_are_never_offered_as_people(refusal, header, cells):
    rows = zip(("Ash", "Elm", "Oak"), cells.split(), ("52", "31", "40"), strict=True)
    message = refusal(f"Ward,{header},Heads\n" + "\n".join(map(",".join, rows)))
    assert "could be column 'Heads'. Choose" in message
    assert message.endswith("add: columns.population=Heads")


@pytest.mark.parametrize(
    "table",
    [
        "Ward,Pop. year,Pop. ACS\nAsh,2021,520\nElm,2021,310\n",
        "Ward,pop_id,pop_n\nAsh,9,520\nElm,4,310\n",
        "Ward,Pop 2010,Pop 2020,Pop 2090\nAsh,1,520,3\nElm,1,310,3\n",
        "区,人口男,人口女,人口计\nAsh,250,270,520\nElm,150,160,310\n",
        "Population by ward\nWard,Males,Total\nAsh,250,520\nElm,150,310\n",
        "Ward,Sex,Population\n"
        + "".join(
            f"{w},{s},{n}\n"
            for w, total in (("Ash", 520), ("Elm", 310))
            for s, n in (("Men", 9), ("Both sexes", total), ("Women", 7))
        ),
        "Indicator,Ash,Elm\nHomes,200,100\nPopulation,520,310\n",
    ],
)
def test_the_values_tell_which_column_holds_the_people_and_a_warning_says_so(read, table):
    city = read(table)
    assert (city.names, city.population.tolist()) == (("Ash", "Elm"), [520, 310])
    assert len(city.warnings) == 1


def test_people_whose_numbers_look_like_years_or_codes_stay_people(read):
    assert read("name,Residents\nA,2019\nB,2020\nC,2021\n").population.sum() == 6060


def test_no_column_is_suggested_where_nothing_speaks_for_one(refusal):
    message = refusal("Ward,A1,B7\nAsh,520,61\nElm,310,48\n")
    assert "'A1' or 'B7'" in message and "add:" not in message


def test_everyone_is_offered_before_a_larger_amount_or_a_part(refusal):
    table = "Ward,Income ($),Homes,Women,Total\nAsh,61000,900,270,520\nElm,48000,700,160,310\n"
    assert "'Total' or 'Homes' or 'Women' or 'Income ($)'" in refusal(table)


@pytest.mark.parametrize(
    ("note", "people"), [("", 60), ("\nDensities are in persons per hectare.\n", 6000)]
)
def test_a_density_without_a_unit_follows_a_footnote_and_warns(read, note, people):
    city = read(f"Ward,Area (km2),Density\nAsh,2,30\n{note}")
    assert city.population == approx([people]) and "input.density_unit" in city.warnings[0]


def test_a_density_that_cannot_be_per_hectare_needs_no_warning(read):
    assert read("Ward,Area (km2),Density\nAsh,2,12000\n").warnings == ()


def test_subtotals_that_were_rounded_are_pointed_out(read):
    rows = "Upper,9010\nA,5200\nB,3800\nLower,4690\nC,2100\nD,1500\nE,1100\n"
    assert "'Upper', 'Lower' are sums" in read(f"Ward,Population\n{rows}").warnings[0]


def test_several_columns_are_summed_each_in_its_own_unit(read):
    table = "name,Men,Women,Rent per month,Staff (k),Vans\nA,5,6,100,2,30\nB,1,2,50,1,\n"
    city = read(
        table, columns_population="Men+Women", columns_running_cost="Rent per month + Staff+Vans"
    )
    assert city.population.tolist() == [11, 3]
    assert city.running_cost.tolist() == [3230, 1600]
    assert "blank in rows 3, and counts as 0" in " ".join(city.warnings)
    assert "took no part" not in " ".join(city.warnings)


def test_a_status_says_which_regions_are_open(folder):
    (folder / "s.csv").write_text("name,demand,Stage\nA,5,Open\nB,4,Candidate\nC,3,planned\n")
    costs = {"preset": "business", "margin": 1, "costs": {"launch": 1, "intra": 1}}
    guessed = ssrd.load("s.csv", **costs)
    assert guessed.served.tolist() == [True, False, False]
    assert "took served from column 'Stage'" in guessed.warnings[0]
    assert ssrd.load("s.csv", columns={"served": "Stage"}).served.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "is empty"), ("# nothing yet\n", "is empty"), ("format_version: 9\n", "Upgrade ssrd")],
)
def test_a_study_without_content_is_told_from_one_of_a_later_release(folder, text, complaint):
    (folder / "study.yaml").write_text(text)
    with pytest.raises(ssrd.InputError, match=complaint):
        ssrd.load("study.yaml")


def test_a_study_may_have_capitals_and_non_breaking_spaces(folder):
    text = (
        "format_version: 1\npreset: Business\nregions:\u00a0wards.csv\nmargin: 4\nflows_at: End\n"
    )
    text += (
        "calibration.demand_per_person: 1\ncosts:\n\u00a0\u00a0intra: 10\n\u00a0\u00a0launch: 3\n"
    )
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    settings = ssrd.load("study.yaml").settings
    assert (settings.is_business, settings.costs.intra, settings.flows_at) == (True, 10, "end")
