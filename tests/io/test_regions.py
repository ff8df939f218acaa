"""Tables of regions: headers, units, layout and faults."""

import numpy as np
import pytest
from pytest import approx

ROWS = "North,10.5,21000\nSouth,4,30000\n"
CLEAN = "name,area_km2,population\n" + ROWS


def assert_clean(city):
    assert city.names == ("North", "South")
    assert city.area_km2 == approx([10.5, 4])
    assert city.population == approx([21000, 30000])


def test_a_clean_table_raises_no_warning_and_reports_its_totals(read):
    city = read(CLEAN)
    assert_clean(city)
    assert city.warnings == ()
    assert "regions: 2 regions, 14.5 km2, 51,000 people." in city.notes


@pytest.mark.parametrize(
    "header",
    [
        " NAME , Area (km²) , POPULATION ",
        "District,Land area (sq. km),Total population 2020",
        "regionName,areaKm2,totalPop",
        "Neighbourhood,Size km^2,Residents",
        "NTAName,AREA_SQKM,POP2020",
        "Bezirk,Fläche in km²,Einwohnerzahl",
        "Commune,Superficie (km2),Nombre d'habitants",
        "Distrito,Superficie km²,Población",
        "Wijk,Oppervlakte (km2),Aantal inwoners",
        "地区,土地面积（平方公里）,年末常住人口（人）",
        "区县名称,面积/平方千米,总人口",
        ",km2,people",
    ],
)
def test_usual_headers_are_understood(read, header):
    assert_clean(read(f"{header}\n{ROWS}"))


@pytest.mark.parametrize(
    ("header", "km2"),
    [
        ("Hectares", 0.01),
        ("Area (ha)", 0.01),
        ("面积(公顷)", 0.01),
        ("area_m2", 1e-6),
        ("ALAND20", 1e-6),
        ("Area (square miles)", 2.589988),
        ("area_sqmi", 2.589988),
        ("Acres", 0.004046856),
        ("Area (1000 ha)", 10),
    ],
)
def test_areas_are_converted(read, header, km2):
    assert read(f"name,{header},population\nA,200,5000\n").area_km2 == approx([200 * km2])


@pytest.mark.parametrize(
    ("header", "people"),
    [
        ("Population (thousands)", 1e3),
        ("Population ('000)", 1e3),
        ("pop_k", 1e3),
        ("Einwohner in 1.000", 1e3),
        ("常住人口(万人)", 1e4),
        ("Population (10 000 persons)", 1e4),
        ("population_10k", 1e4),
        ("Population (ten-thousands)", 1e4),
        ("Population (millions)", 1e6),
    ],
)
def test_populations_are_scaled(read, header, people):
    assert read(f"name,{header}\nA,1.125\n").population == approx([1.125 * people])


@pytest.mark.parametrize(
    ("header", "people"),
    [
        ("density", 600),
        ("Population per km²", 600),
        ("Einwohner je km²", 600),
        ("人口密度(人/平方公里)", 600),
        ("人口密度(万人/km2)", 6e6),
        ("Persons per hectare", 60000),
        ("Population density (per sq mi)", 600 / 2.589988),
    ],
)
def test_density_times_area_is_population(read, header, people):
    assert read(f"name,area_km2,{header}\nA,2,300\n").population == approx([people])


def test_a_bare_density_beside_square_miles_needs_its_unit(read, refusal):
    text = "name,area_sqmi,density\nA,2,300\n"
    assert "input.density_unit" in refusal(text)
    assert read(text, input_density_unit="mi2").population == approx([600])


def test_population_and_density_give_the_area(read):
    assert read("name,population,density\nA,600,300\n").area_km2 == approx([2])


def test_a_wrong_unit_is_caught_by_the_cross_check(read, refusal):
    text = "name,area,population,density\nA,200,600,300\nB,400,400,100\n"
    assert "disagree: in row 2" in refusal(text)
    assert read(text, input_area_unit="ha").area_km2 == approx([2, 4])


def test_one_row_that_disagrees_is_a_warning(read):
    city = read("name,area_km2,population,density\nA,2,600,300\nB,4,900,100\nC,1,50,50\n")
    assert city.population == approx([600, 900, 50])
    assert "disagree in rows 3:" in city.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        'Districts, by area and population\n"As of June, 2020"\n\n' + CLEAN,
        "Year,2020\nArea,Testville\n\n" + CLEAN,
        CLEAN + "\nSource: Statistics office, 2021\n* provisional\nFigures are rounded\n",
        CLEAN + "Data as of March 3, 2024 and subject to revision.\n",
        CLEAN + "Total,14.5,51000\nAverage,7.25,25500\n",
        CLEAN + "Total (2 districts),,\n",
        CLEAN + "TOTAL CITY,60,90000\nCity average,7,25500\n",
        CLEAN + "__________\nSource,Census 2020\n\nUpdated,2024\n",
        "NAME,area_km2,POP\nGeographic Area Name,Land area,Total population\n" + ROWS,
        "name,area_km2,population,Cafe density\nNorth,10.5,21000,3\nSouth,4,30000,4\n",
        CLEAN + "合计,14.5,\n",
        CLEAN + ",14.5,51000\n",
        CLEAN + "Testville total,14.5,51000\n",
        "name,area_km2,population\nAll districts,14.5,51000\n" + ROWS,
        "name,area,population\n,km²,persons\n" + ROWS,
        "name,area,population\nNorth,10.5 km²,21000\nSouth,4 km²,30000\n",
        "name,area,population\n,ha,thousands\nNorth,1050,21\nSouth,400,30\n",
        "单位：万人、公顷\n地区,面积,人口\nNorth,1050,2.1\nSouth,400,3\n",
        "name,Land,People\n,area (km2),population\n" + ROWS,
        "name,area_km2,population\nNorth,10.5,21000\n,,\nname,area_km2,population\nSouth,4,30000",
        ",,,\n,name,area_km2,population\n,North,10.5,21000\n,South,4,30000\n",
        "sep=;\nname;area_km2;population\nNorth;10,5;21000\nSouth;4;30000\n",
        "name   area_km2 population\n North  10.5   21000\n South  4   30000\n",
        "Borough,Ward,area_km2,population\nX,North,10.5,21000\nX,South,4,30000\n",
        "Area code,Area,Area (km2),Population\n1,North,10.5,21000\n2,South,4,30000\n",
        "name,area_ha,area_sqkm,population\nNorth,1050,10.5,21000\nSouth,400,4,30000\n",
    ],
)
def test_what_surrounds_the_table_does_not_change_it(read, text):
    assert_clean(read(text))


def test_subtotals_and_the_city_itself_are_not_regions(read):
    city = read(
        "name,area_km2,population\nTestville,17,1500\nA,1,100\nB,3,200\nEast subtotal,4,300\n"
        "C,6,500\nD,7,700\nWest subtotal,13,1200\n"
    )
    assert city.names == ("A", "B", "C", "D")
    assert "regions: skipped rows 2, 5, 8: totals." in city.notes


def test_places_that_only_sound_like_totals_stay(read):
    city = read("name,population\nAll Saints,10\nSum,25\nTotal Park,70\nTotteridge,7\n")
    assert city.names == ("All Saints", "Sum", "Total Park", "Totteridge")


def test_two_equal_candidates_are_left_to_the_user(read, refusal):
    text = "name,pop_acs,pop_un\nA,1,2\n"
    assert "'pop_acs' or 'pop_un'. Choose with columns.population" in refusal(text)
    assert read(text, columns_population="POP UN").population == approx([2])
    assert read(text, columns_population="#2").population == approx([1])
    assert "columns.population=pop is none of 'name'" in refusal(text, columns_population="pop")


def test_an_exact_header_outranks_its_relatives(read):
    city = read("name,population_moe,pop_census2010,population,male population\nA,1,2,3,4\n")
    assert city.population == approx([3])


def test_a_part_of_the_population_is_not_taken_for_it(refusal):
    assert "columns.population" in refusal("name,Population aged 65+,Population growth\nA,1,2\n")


def test_settings_name_unknown_columns(read):
    city = read("Plan\n\nk,2019,2020\n" + ROWS, columns_area="2019", columns_population="2020")
    assert_clean(city)


def test_ids_and_names_stay_as_typed(read):
    city = read('id,name,demand\n04001,NA,1\n="007",1e5,2\nNA,None,3\n')
    assert city.ids == ("04001", "007", "NA")
    assert city.names == ("NA", "1e5", "None")


def test_optional_columns(read):
    city = read(
        "name,demand,drift,Volatility (%),jump_rate,Launch cost (k$),served,lon,lat,after,"
        "not_before,no_later_than\n"
        "A,10,3%,25,0.5,1.5,是,-73.9,40.7,,,4\n"
        "B,20,-0.01,,,,,-74,-40.8,A,2,\n"
        "C,30,n/a,10%,1,$2,Nein,0,0,-,,\n"
    )
    nan = np.nan
    assert city.drift == approx([0.03, -0.01, nan], nan_ok=True)
    assert city.volatility == approx([0.25, nan, 0.1], nan_ok=True)
    assert city.jump_rate == approx([0.5, nan, 1], nan_ok=True)
    assert city.launch_cost == approx([1500, nan, 2000], nan_ok=True)
    assert city.served.tolist() == [True, False, False]
    assert (city.lon.tolist(), city.lat.tolist()) == ([-73.9, -74, 0], [40.7, -40.8, 0])
    assert city.after == ("", "A", "")
    assert city.not_before == approx([nan, 2, nan], nan_ok=True)
    assert city.no_later_than == approx([4, nan, nan], nan_ok=True)


def test_faults_are_reported_together_with_their_rows(refusal):
    message = refusal(
        "name,area_km2,population,drift,served,not_before\n"
        "A,-1,5,3,,\nB,2,,,maybe,\nA,inf,NaN,,,1027\nC,0,5%,,,\nD,,,,,\n"
    )
    for fault in (
        "rows 2, 4 have the duplicate name 'A'",
        "row 2, column 'area_km2': '-1' is negative",
        "row 2, column 'drift': '3' must be from -1 to 1. Write 3%",
        "row 3, column 'population': the number is missing",
        "row 3, column 'served': 'maybe' is neither",
        "row 4, column 'area_km2': 'inf' is not a finite number",
        "row 4, column 'population': 'NaN' is not a finite number",
        "row 4, column 'not_before': 1027 is not a whole number of steps",
        "row 5, column 'area_km2': an area must be more than zero",
        "row 5, column 'population': '5%' is a percentage",
        "row 6, column 'population': the number is missing",
    ):
        assert fault in message


def test_unquoted_commas_and_open_quotes_are_refused(refusal):
    assert "row 4 has more cells" in refusal(CLEAN + "East,2,12,000\n")
    assert "row 4 opens a quote" in refusal(CLEAN + '"East,2,12\nWest,3,14\n')
    assert "row 4 opens a quote" in refusal(CLEAN + '"East,2,12\nWest",3,14\n')


def test_a_workbook_keeps_padded_ids_percentages_and_stored_numbers(read, workbook):
    rows = [
        ["Districts"],
        [],
        ["id", "name", "area_km2", "population", "drift (%)"],
        [(4001, "00000"), "A", 1.234, "12.345", (0.03, "0%")],
        [(4002, "00000"), "B", 2.345, 500, 2],
    ]
    city = read(workbook(About=[["Area and population", "by district"]], Data=rows))
    assert city.ids == ("04001", "04002")
    assert city.area_km2 == approx([1.234, 2.345])
    assert city.population == approx([12345, 500])
    assert city.drift == approx([0.03, 0.02])


def test_two_sheets_of_regions_are_left_to_the_user(read, refusal, workbook):
    book = workbook(Old=[["name", "demand"], ["A", 1]], New=[["name", "demand"], ["A", 2]])
    assert "'Old', 'New'. Set input.sheet" in refusal(book)
    assert read(book, input_sheet="new").demand == approx([2])
    assert "input.sheet=Next is none of 'Old', 'New'" in refusal(book, input_sheet="Next")


def test_merged_headings_over_years_are_joined(read, workbook):
    book = workbook(Data=[["District", "Population", None], [None, 2010, 2020], ["A", 5, 6]])
    assert "'Population 2020', not 'Population 2010'" in read(book).warnings[0]
    assert read(book, columns_population="Population 2010").population == approx([5])
