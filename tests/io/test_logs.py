"""Logs of trips: a row is a trip, the period sets the scale, and nothing is dropped in silence."""

import gzip
import json
import math
import re
import shlex
from datetime import date, timedelta

import duckdb
import numpy as np
import pytest
from pytest import approx

from ssrd.errors import InputError
from ssrd.io import read_city
from ssrd.io.formats.frames import database
from ssrd.io.messages import Messages
from ssrd.io.panels import opening
from ssrd.io.panels import orders as orders_module
from ssrd.settings import Settings
from tests.io.streaming import only_the_regions

REGIONS = "name,population\nAsh,500\nElm,300\n"
HEADER = "pickup_time,from,to,fare\n"


def days(first, count, each=1, pair="Ash,Elm", form="%Y-%m-%d"):
    dates = (date.fromisoformat(first) + timedelta(n) for n in range(count))
    return "".join(f"{day.strftime(form)} 08:15,{pair},9.5\n" * each for day in dates)


def said(city):
    return " ".join([*city.warnings, *city.notes])


@pytest.mark.parametrize("header", ["total", "fare", "trip_miles", "passenger_count", "order_id"])
def test_a_row_is_one_trip_whatever_other_numbers_it_has(read, header):
    log = f"time,from,to,{header}\n2024-05-02 08:00,Ash,Elm,7\n2024-05-02 09:10,Ash,Elm,12\n"
    assert read(REGIONS, log, input_od_scale=1).od.tolist() == [[0, 2], [0, 0]]


def test_a_column_that_plainly_counts_trips_is_summed(read):
    log = "day,from,to,trips\n2024-05-02,Ash,Elm,7\n2024-05-03,Ash,Elm,13\n"
    assert read(REGIONS, log).od[0, 1] == approx(10 * 365)


def test_a_column_that_might_count_trips_is_asked_about(refusal):
    log = "day,from,to,s000\n2024-05-02,Ash,Elm,7\n2024-05-03,Ash,Elm,13\n"
    assert refusal(REGIONS, log).endswith("add: columns.trips=s000")
    assert refusal(REGIONS, log.replace("s000", "basket")).endswith("add: columns.trips=none")


def test_a_month_is_scaled_to_a_year_and_says_so(read):
    city = read(REGIONS, HEADER + days("2023-04-01", 30, each=4))
    assert city.od[0, 1] == approx(4 * 365)
    assert "covers 30 days from 2023-04-01 to 2023-04-30" in city.warnings[0]


def test_the_users_scale_replaces_the_periods(read):
    assert read(REGIONS, HEADER + days("2023-04-01", 30), input_od_scale=2).od[0, 1] == 60


def test_stray_dates_do_not_stretch_the_period(read):
    strays = days("2009-01-01", 1) + days("2023-03-31", 1) + days("2088-01-01", 1)
    city = read(REGIONS, HEADER + strays + days("2023-04-01", 30, each=100))
    assert city.od[0, 1] == approx(100 * 365)
    assert "left out 3 with a stray date" in said(city)


def test_months_that_are_missing_do_not_thin_the_year(read):
    log = HEADER + days("2023-01-01", 31, each=50) + days("2023-07-01", 31, each=50)
    assert read(REGIONS, log).od[0, 1] == approx(50 * 365)


def test_of_several_years_the_latest_twelve_months_count_or_the_year_asked_for(read, refusal):
    log = HEADER + days("2021-01-01", 546) + days("2022-07-01", 365, each=2)
    assert read(REGIONS, log).od[0, 1] == approx(730)
    assert read(REGIONS, log, input_od_year=2021).od[0, 1] == approx(365)
    assert "none of its years" in refusal(REGIONS, log, input_od_year=2019)


def test_what_is_dropped_is_counted_by_reason(read):
    faulty = "2023-04-02 08:00,,Elm,1\n" * 2 + "soon,Ash,Elm,1\n" + "2023-04-02 08:00,Ash,Oak,1\n"
    city = read(REGIONS, HEADER + days("2023-04-01", 30) + faulty, input_od_scale=1)
    assert city.od.sum() == 30
    for part in ("2 with no zone", "1 with no time that can be read", "'Oak'"):
        assert part in said(city)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%m/%d/%y"])
def test_the_order_of_dates_is_proved_by_the_dates(read, form):
    city = read(REGIONS, HEADER + days("2023-04-01", 30, form=form))
    assert "from 2023-04-01 to 2023-04-30" in said(city)


def test_dates_that_read_both_ways_are_asked_about(read, refusal):
    log = HEADER + "01/02/2023 08:00,Ash,Elm,1\n03/04/2023 09:00,Ash,Elm,1\n"
    assert "input.date_order" in refusal(REGIONS, log)
    assert "to 2023-04-03" in said(read(REGIONS, log, input_date_order="day_first"))


def test_a_filter_acts_on_a_log(read):
    rows = [f"2023-04-01 08:0{n},Ash,Elm,{state}\n" for n, state in enumerate(["done", "off"] * 2)]
    log = "time,from,to,state\n" + "".join(rows)
    assert read(REGIONS, log, input_od_scale=1, input_od_where="state=done").od.sum() == 2


def test_orders_with_one_place_stay_in_their_region(read):
    log = "created_at,district,basket\n2023-04-01 08:00,Elm,31\n2023-04-01 09:03,Elm,12\n"
    assert read(REGIONS, log, input_od_scale=1).od.tolist() == [[0, 0], [0, 2]]


def test_a_long_log_is_a_history_of_its_whole_years(read):
    years = [days(f"{2021 + n}-01-01", 365, each=2**n) for n in range(3)]
    city = read(REGIONS, history=HEADER + "".join(years) + days("2024-01-01", 40, each=8))
    assert (city.drift[0], city.volatility[0]) == approx((math.log(2), 0), abs=1e-9)
    assert "partial years: 2024" in said(city)


def square(name, west, hole=False):
    def ring(low, high):
        corners = [(low, low), (high, low), (high, high), (low, high), (low, low)]
        return [[west + x, 50 + y] for x, y in corners]

    rings = [ring(0, 0.1), *([ring(0.04, 0.06)] if hole else [])]
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


def test_coordinates_are_placed_in_the_outlines(read, refusal):
    features = [square("Ash", 10, hole=True), square("Elm", 10.1)]
    outlines = json.dumps({"type": "FeatureCollection", "features": features})
    ends = ["10.01,50.01,10.15,50.05"] * 2 + ["10.15,50.05,10.11,50.02"]
    ends += ["10.05,50.05,10.15,50.05", "0,0,10.15,50.05", ",,10.15,50.05"]  # a hole, 0 and none
    log = "time,start_lng,start_lat,end_lng,end_lat\n"
    log += "".join(f"2023-04-01 08:00,{row}\n" for row in ends)
    city = read(outlines, log, input_od_scale=1)
    assert city.od.tolist() == [[0, 2], [0, 1]]
    assert "3 with an end outside every outline" in said(city)
    assert "--outlines" in refusal(REGIONS, log)


@pytest.fixture
def regions(tmp_path):
    (tmp_path / "regions.txt").write_text(REGIONS)
    return tmp_path / "regions.txt"


def test_a_folder_or_a_pattern_of_files_in_any_format_is_one_log(tmp_path, regions):
    folder = tmp_path / "it's [2023]"
    folder.mkdir()
    (folder / "04.csv").write_text(HEADER + days("2023-04-01", 30))
    (tmp_path / "may").write_text(HEADER + days("2023-05-01", 31, pair="Elm,Ash"))
    duckdb.read_csv(str(tmp_path / "may")).write_parquet(str(tmp_path / "05.parquet"))
    (tmp_path / "05.parquet").rename(folder / "05.parquet")
    (folder / "notes.txt").write_text("not a log")
    city = read_city(regions, folder, None, Settings())
    assert city.od * 61 / 365 == approx(np.array([[0, 30], [31, 0]]))
    assert "did not read 'notes.txt'" in said(city)
    april = read_city(regions, str(tmp_path / "it*" / "*.csv"), None, Settings())
    assert april.od.tolist() == [[0, approx(365)], [0, 0]]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_streamed_file_reads_as_a_small_one_does(read, monkeypatch, pack):
    log = (HEADER + days("2023-04-01", 40, each=3) + "2023-04-02 08:00,,Elm,1\n").encode()
    small = read(REGIONS, pack(log))
    monkeypatch.setattr(opening, "STREAMED_BYTES", 0)
    monkeypatch.setattr(opening, "open_file", only_the_regions)
    streamed = read(REGIONS, pack(log))
    assert np.array_equal(streamed.od, small.od)
    assert streamed.warnings == small.warnings


def test_a_broken_line_in_a_streamed_file_is_an_error(tmp_path, regions, monkeypatch):
    monkeypatch.setattr(opening, "STREAMED_BYTES", 0)
    monkeypatch.setattr(opening, "SAMPLE_BYTES", 500)
    (tmp_path / "log.csv").write_text(HEADER + days("2023-04-01", 40) + "1,2,3,4,5,6\n")
    with pytest.raises(InputError, match=r"line 42 .* more cells"):
        read_city(regions, tmp_path / "log.csv", None, Settings())


def test_duckdb_installs_and_loads_nothing():
    query = "SELECT value FROM duckdb_settings() WHERE name LIKE 'auto%_known_extensions'"
    with database(Messages()) as (connection, _):
        assert connection.execute(query).fetchall() == [("false",), ("false",)]


@pytest.mark.parametrize("form", ["%d-%b-%Y", "%d %B %Y", "%d-%b-%y", '"%b %d, %Y"'])
def test_a_month_may_be_named(read, form):
    dates = (date(2023, 3, day).strftime(form) for day in range(1, 29))
    log = "date,from,to,trips\n" + "".join(f"{each},Ash,Elm,10\n" for each in dates)
    assert read(REGIONS, log).od.sum() == approx(3650)


@pytest.mark.parametrize(
    ("header", "dates", "days_covered"),
    [
        ("month", "Jan 2023;February 2023", 59),
        ("month", "01/2023;02/2023", 59),
        ("year,month", "2023,1;2023,2", 59),
        ("year,month", "2022,Dec;2023,Jan", 62),
        ("year,month,day", "2023,1,5;2023,1,6", 2),
        ("month", "1;2", 59),
        ("week", "KW 1;KW 2", 14),
        ("year,week", "2023,1;2023,2", 14),
        ("quarter", "2023-Q1;2023-Q2", 181),
        ("date", "2023-03-31;2023-06-30", 181),
    ],
)
def test_totals_are_scaled_by_the_time_that_they_stand_for(read, header, dates, days_covered):
    rows = "".join(f"{each},Ash,Elm,10\n" for each in dates.split(";"))
    city = read(REGIONS, f"{header},from,to,trips\n{rows}")
    assert city.od.sum() == approx(20 * 365 / days_covered)


@pytest.mark.parametrize("dates", ["early;late", "2023-01-31"])
def test_times_that_scale_nothing_are_pointed_out(read, dates):
    rows = "".join(f"{each},Ash,Elm,10\n" for each in dates.split(";"))
    assert "count as one whole year" in said(read(REGIONS, f"month,from,to,trips\n{rows}"))


def test_dated_totals_do_not_count_their_own_sums(read):
    modes = [("Car", 1), ("Bus", 2), ("All modes", 3)]
    rows = [f"2023-05-0{day},Ash,Elm,{mode},{n}\n" for day in (1, 2) for mode, n in modes]
    assert read(REGIONS, "date,from,to,mode,trips\n" + "".join(rows)).od.sum() == approx(3 * 365)


@pytest.mark.parametrize(
    ("header", "values"), [("status", "done Cancelled"), ("is_cancelled", "0 1")]
)
def test_cancelled_orders_draw_a_warning_whose_cure_works(read, header, values):
    rows = "".join(f"2023-04-01 08:05,Elm,{value}\n" for value in values.split())
    log = f"created_at,zone,{header}\n{rows}"
    cure = cure_in(read(REGIONS, log))
    city = read(REGIONS, log, input_od_where=cure, input_od_scale=1)
    assert city.od.sum() == 1 and "count as demand" not in said(city)


@pytest.fixture(params=["small", "streamed", "parquet"])
def read_log(request, tmp_path, regions, monkeypatch):
    """Reads a log's files, given as text, by each of the three ways in."""
    if request.param == "streamed":
        monkeypatch.setattr(opening, "STREAMED_BYTES", 0)
        monkeypatch.setattr(opening, "SAMPLE_BYTES", 2000)

    def read_log(*files, where=None):
        for number, text in enumerate(files):
            path = tmp_path / f"log{number}.csv"
            path.write_text(text)
            if request.param == "parquet":
                duckdb.read_csv(path).write_parquet(str(path.with_suffix(".parquet")))
                path.unlink()
        settings = Settings().chosen({"input.od_scale": 1, "input.od_where": where})
        return read_city(regions, str(tmp_path / "log*"), None, settings)

    return read_log


def orders(numbers, cell="", day="2023-04-01"):
    return "".join(f"{number},{day} 08:05,Elm,{cell}\n" for number in numbers)


def cure_in(city):
    (cure,) = shlex.split(
        re.search(r"called off.*, add (.*)\.$", "\n".join(city.warnings), re.MULTILINE)[1]
    )
    return cure.removeprefix("input.od_where=")


@pytest.mark.parametrize(
    ("header", "done", "called_off"),
    [
        ("Order status", "delivered", "Cancelled by rider"),
        ("is_cancelled", "0", "1"),
        ("cancelled_at", "", "2023-04-01 08:07"),
        ("Cancel reason", "", "too slow"),
        ("cancelled_at", "NULL", "2023-04-01 08:07"),
        ("cancelled_at", "\\N", "2023-04-01 08:07"),
        ("refund_status", "not_refunded", "refunded"),
        ("is_completed", "1", "0"),
    ],
)
@pytest.mark.mostly_slow
def test_cancelled_orders_are_found_at_the_end_of_a_log(read_log, header, done, called_off):
    log = f"order_id,created_at,zone,{header}\n"
    log += orders(range(1500), done) + orders(range(1500, 1600), called_off)
    city = read_log(log)
    assert city.od.sum() == 1600 and "count as demand (100 of 1,600 rows)" in said(city)
    cured = read_log(log, where=cure_in(city))
    assert cured.od.sum() == 1500 and "count as demand" not in said(cured)


@pytest.mark.parametrize("header", ["cancellable", "free_cancellation"])
def test_an_order_that_could_be_cancelled_is_not_taken_for_one_that_was(read, header):
    log = f"order_id,created_at,zone,{header}\n" + orders([1], "1") + orders([2], "0")
    assert "count as demand" not in said(read(REGIONS, log))


def test_a_count_beside_an_orders_id_is_doubted(read):
    log = "order_id,created_at,zone,total_orders\n" + orders([1, 2], "8")
    doubted = read(REGIONS, log, input_od_scale=1)
    assert doubted.od.sum() == 2 and "columns.trips=total_orders" in said(doubted)
    city = read(REGIONS, log, columns_trips="none", input_od_scale=1)
    assert city.od.sum() == 2 and "columns.trips" not in said(city)


def test_a_cure_keeps_the_filter_that_is_there(read_log):
    log = "order_id,created_at,zone,status\n" + orders([1, 2], "done")
    log += orders([3], "cancelled") + orders([4], "refunded")
    city = read_log(log, where="status!=cancelled")
    assert read_log(log, where=cure_in(city)).od.sum() == 2


def test_one_cure_serves_all_columns_and_the_states_that_still_count_are_shown(read):
    states = ["done,paid", "lost,paid", "Returned,paid", "done,refunded"]
    log = "order_id,created_at,zone,status,payment\n"
    log += "".join(orders([number], state) for number, state in enumerate(states))
    city = read(REGIONS, log)
    assert "other values are 'done', 'lost'" in said(city)
    assert read(REGIONS, log, input_od_where=cure_in(city), input_od_scale=1).od.sum() == 2


@pytest.mark.parametrize(
    ("header", "is_id"),
    [("Order #", True), ("ID", True), ("booking_ref", True), ("rider_id", False)],
)
def test_repeats_are_found_under_any_usual_header(read, header, is_id):
    log = f"{header},created_at,zone,note\n" + orders([1001, 1002, 1002])
    assert ("repeats in about 33%" in said(read(REGIONS, log))) == is_id


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("compared", "tolerance"), [(10_000, 0), (1000, 5)])
def test_exports_that_overlap_are_pointed_out(read_log, monkeypatch, compared, tolerance):
    monkeypatch.setattr(orders_module, "COMPARED_IDS", compared)
    header = "order_id,created_at,zone,note\n"
    city = read_log(header + orders(range(2000)), header + orders(range(1000, 3000)))
    share = int(re.search(r"'order_id' repeats in about (\d+)%", said(city))[1])
    assert abs(share - 25) <= tolerance  # 1,000 of 4,000 rows


def test_blank_ids_and_numbers_that_start_anew_each_day_are_no_repeats(read_log):
    log = "order_no,created_at,zone,status\n" + orders([*range(50), "", "", ""], "done")
    assert "repeats" not in said(read_log(log + orders(range(50), "done", "2023-04-02")))


def test_rows_and_files_that_repeat_are_pointed_out(read, tmp_path, regions):
    log = "order_id,created_at,zone\n" + "7,2023-04-01 08:05,Elm\n" * 2
    assert "'order_id' repeats" in said(read(REGIONS, log))
    for name in ("04.csv", "04 (1).csv"):
        (tmp_path / name).write_text(HEADER + days("2023-04-01", 30))
    city = read_city(regions, str(tmp_path / "*.csv"), None, Settings())
    assert city.od.sum() == approx(365) and "is a copy of" in said(city)


def test_a_zone_that_opened_late_is_pointed_out(read):
    log = HEADER + days("2023-01-01", 365) + days("2023-10-01", 92, each=2, pair="Elm,Ash")
    (warning,) = read(REGIONS, log).warnings
    assert "Elm (2023-10 to 2023-12)" in warning and "Ash" not in warning


def test_an_orders_date_is_not_the_customers(read):
    rows = "".join(f"2019-01-01,2023-04-0{day},Elm\n" for day in (1, 2))
    assert "to 2023-04-02" in said(read(REGIONS, f"customer_signup_date,ordered_on,zone\n{rows}"))


def test_a_log_that_lost_one_end_is_pointed_out(read, refusal):
    assert "gives one end" in said(read(REGIONS, HEADER + days("2023-04-01", 3, pair=",Elm")))
    log = HEADER + days("2023-04-01", 3, pair=",Elm") + days("2023-04-01", 3, pair="Elm,")
    assert "6 with no zone" in refusal(REGIONS, log)


@pytest.mark.parametrize("time", ["T23:30:00-05:00", " 00:30:00+09", "T23:30:00.123Z", " 8:15 PM"])
@pytest.mark.parametrize("bad_row", ["", "soon,Ash,Elm,1\n"])
def test_a_day_is_as_written_whether_or_not_another_is_bad(read, time, bad_row):
    log = HEADER + days("2023-04-01", 30).replace(" 08:15", time) + bad_row
    assert "covers 30 days from 2023-04-01 to 2023-04-30" in said(read(REGIONS, log))
