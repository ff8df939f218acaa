"""Decimal marks and thousands separators."""

import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,5", "2,000"], [1.5, 2]),
        (["0,125", "2,500"], [0.125, 2.5]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["1 234,5", "2\u202f000"], [1234.5, 2000]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["12,34,567", "2,000"], [1234567, 2000]),
        (["1,5E+03", "+2"], [1500, 2]),
        (["1.125", "2000"], [1.125, 2000]),
        (["€ 1.200,50", "3 EUR"], [1200.5, 3]),
        (["１２.５", "3.5万"], [12.5, 35000]),
    ],
)
def test_a_column_proves_its_own_marks(read, cells, values):
    assert read(f"name;demand\nA;{cells[0]}\nB;{cells[1]}\n").demand == approx(values)


def test_each_column_is_decided_alone(read):
    city = read("name;area_km2;demand;population;lon;lat\nA;1,5;2.5;12,345;13.405;52,520\n")
    assert (city.area_km2[0], city.demand[0], city.population[0]) == (1.5, 2.5, 12345)
    assert (city.lon[0], city.lat[0]) == (13.405, 52.52)


def test_other_columns_settle_a_column_that_reads_both_ways(read):
    assert read("name;area_km2;density\nA;2,5;18.164\n").population == approx([45410])


def test_a_number_that_reads_both_ways_is_left_to_the_user(read, refusal):
    text = "name;demand\nA;1.234\nB;2.500\n"
    assert "'1.234' in column 'demand' could be 1.234 or 1234" in refusal(text)
    assert read(text, input_decimal="point").demand == approx([1.234, 2.5])
    assert read(text, input_decimal="comma").demand == approx([1234, 2500])


def test_commas_between_cells_imply_decimal_points(read):
    assert read("name,demand\nA,1.234\nB,2\n").demand == approx([1.234, 2])
    city = read('name,demand\nA,"1,234"\nB,2\n')
    assert city.demand == approx([1234, 2])
    assert "input.decimal" in city.warnings[0]


@pytest.mark.parametrize("cell", ["2,5", "1.2.3", "12 34", "1e999", "1_0", "10-20", "(5)"])
def test_a_malformed_number_is_a_fault(refusal, cell):
    assert f"row 4, column 'demand': '{cell}'" in refusal(f"name;demand\nA;1.5\nB;2.5\nC;{cell}\n")


@pytest.mark.parametrize(("others", "demand"), [("61000", 58000), ("1200", 58)])
def test_a_comma_among_numbers_of_its_own_size_marks_thousands(read, others, demand):
    city = read(f'name,demand\nA,"58,000"\nB,{others}\n')
    assert city.demand[0] == demand and any("58,000" in each for each in city.warnings)
