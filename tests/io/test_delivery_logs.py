"""Logs of orders, and awkward logs of any kind. Each is read as a small and as a large one is."""

import json
import os
import signal
import threading

import duckdb
import pytest
from pytest import approx

from ssrd.errors import InputError
from ssrd.io import read_city
from ssrd.io.formats.frames import database
from ssrd.io.messages import Messages
from ssrd.io.panels import opening
from ssrd.settings import Settings
from tests.io.streaming import only_the_regions

REGIONS = "name,id,postcode,population\nAsh,1,QQ1,500\nElm,2,QQ12,300\n"
DAYS = [f"2024-05-{day:02}" for day in range(1, 21)]


def square(name, west):
    ring = [[west + x, 50 + y] for x, y in [(0, 0), (0.1, 0), (0.1, 0.1), (0, 0.1), (0, 0)]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


OUTLINES = json.dumps(
    {"type": "FeatureCollection", "features": [square("Ash", 10), square("Elm", 10.1)]}
)


@pytest.fixture(params=["small", "large"])
def read_log(request, read, monkeypatch):
    """In the large way, only the first and last few lines are seen before the file is streamed."""
    if request.param == "large":
        monkeypatch.setattr(opening, "STREAMED_BYTES", 0)
        monkeypatch.setattr(opening, "SAMPLE_BYTES", 400)
        monkeypatch.setattr(opening, "open_file", only_the_regions)
    return lambda log, regions=REGIONS, **settings: read(regions, log, **settings)


def daily(header, *rows):
    """`{day}` is the date, and `{n}` its number."""
    lines = (row.format(day=day, n=n) for n, day in enumerate(DAYS, 1) for row in rows)
    return "\n".join([header, *lines]) + "\n"


def a_day(city):
    return (city.od / 365).round(9).tolist()


def said(city):
    return " ".join(city.warnings)


@pytest.mark.parametrize("header", ["order_id", "Order #", "InvoiceNo", "ORDERNUMBER"])
def test_the_lines_of_an_order_count_once(read_log, header):
    lines = ["{n}1,{day} 10:05,Ash,tea", "{n}1,{day} 10:05,Ash,jam", "{n}2,{day} 11:00,Elm,tea"]
    log = daily(f"{header},created,district,item", *lines)
    city = read_log(log)
    assert a_day(city) == [[1, 0], [0, 1]] and "Each order counts once" in said(city)
    assert a_day(read_log(log, columns_order="none")) == [[2, 0], [0, 1]]


def test_an_order_outranks_the_number_of_its_row(read_log):
    lines = ["{n}1,A{n},{day},Ash,3", "{n}2,A{n},{day},Ash,5"]
    assert a_day(read_log(daily("id,Order ID,Order Date,City,Quantity", *lines)))[0] == [1, 0]


def test_a_shop_may_give_the_place_in_an_orders_first_line_alone(read_log):
    lines = ["#{n},{day} 10:05,Ash,web,", "#{n},{day} 10:05,,,", "#{n},{day} 10:05,,,"]
    city = read_log(daily("Name,Created at,Shipping City,Source,Receipt Number", *lines))
    assert a_day(city) == [[1, 0], [0, 0]] and "left out" not in said(city)


def test_a_time_of_day_beside_the_date_shows_that_a_row_is_one_trip(read_log):
    log = daily("date,hour,from,to,age", "{day},07:41,Ash,Elm,34", "{day},09:03,Elm,Ash,51")
    assert a_day(read_log(log)) == [[0, 1], [1, 0]]


def test_an_id_that_repeats_at_other_times_is_asked_about(read_log):
    log = daily("order_number,created,district", "1,{day} 10:05,Ash", "1,{day} 12:30,Ash")
    with pytest.raises(InputError, match=r"other times or places(.|\n)*add: columns\.order=none"):
        read_log(log)
    assert a_day(read_log(log, columns_order="order_number"))[0] == [1, 0]


@pytest.mark.parametrize(
    ("known", "written"),
    [
        (("QQ1", "QQ12"), ("QQ1 2AB", "qq121ab")),
        (("QQ1 2", "QQ1 3"), ("QQ1 2AB", '"4 Mill Lane, Ely QQ1 3AB"')),
        (("00101", "00102"), ("101", "00102-4455")),
        (("1012", "1013"), ("1012 AB", "1013XZ")),
        (("M5V", "M5T"), ("M5V 3L9", "M5T1A1")),
        (('"QQ1, QQ2"', "QQ3+QQ4"), ("QQ2 1AB", "QQ4")),
    ],
)
def test_a_postcode_belongs_to_the_region_that_has_its_area(read_log, known, written):
    regions = "name,postcodes,population\nAsh,{},5\nElm,{},3\n".format(*known)
    rows = [f"{{day}} 10:05,{code}" for code in (written[0], *written)]
    assert a_day(read_log(daily("created,Shipping Zip", *rows), regions)) == [[2, 0], [0, 1]]


@pytest.mark.parametrize(
    "header",
    [
        "Start station,Return station",
        "Departure station name,Arrival station name",
        "store,customer_district",
        "Restaurant area,Delivery area",
        "Pick up zone,Drop zone",
        "START*,STOP*",
        "Estacion_Retiro,Estacion_Arribo",
    ],
)
def test_the_two_ends_go_by_many_names(read_log, header):
    assert a_day(read_log(daily(f"time,{header}", "{day} 10:05,Ash,Elm"))) == [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    "others", ["customer_id,quantity", "store_id,user_id", "courier_id,rating"]
)
def test_a_number_that_is_some_regions_id_by_chance_is_no_place(read_log, others):
    log = daily(f"created,{others},customer_area", "{day} 10:05,1,1,Elm")
    assert a_day(read_log(log)) == [[0, 0], [0, 1]]


def test_the_citys_own_name_is_not_taken_for_its_central_district(read_log):
    regions = "name,population\nAsh,5\nElm,3\nOak,2\n"
    log = daily(
        "created,city,area", *(f"{{day}} 10:05,Ash,{name}" for name in ("Ash", "Elm", "Oak"))
    )
    assert read_log(log, regions).od.diagonal() == approx([365] * 3)


@pytest.mark.parametrize(
    ("header", "trips"),
    [
        ("VENUE_LAT,VENUE_LONG,USER_LAT,USER_LONG", [[0, 1], [0, 0]]),
        ("Customer latitude,Customer longitude,Store latitude,Store longitude", [[0, 0], [1, 0]]),
        ("pickuplat,pickuplng,dropofflat,dropofflng", [[0, 1], [0, 0]]),
        ("courier_lat,courier_lon,customer_lat,customer_lon", [[0, 0], [0, 1]]),
        ("lat,lon,delivery_person_lat,delivery_person_lon", [[1, 0], [0, 0]]),
    ],
)
def test_an_order_goes_from_the_venue_to_the_customer(read_log, header, trips):
    log = daily(f"created,{header}", "{day} 10:05,50.01,10.01,50.01,10.15")
    assert a_day(read_log(log, OUTLINES)) == trips


def test_two_points_that_say_nothing_of_their_ends_are_asked_about(read_log):
    with pytest.raises(InputError, match="'lon1' or 'lon2'"):
        read_log(
            daily("created,lat1,lon1,lat2,lon2", "{day} 10:05,50.01,10.01,50.01,10.15"), OUTLINES
        )


def test_a_setting_beats_a_column_that_matches_more_regions(read_log):
    log = daily("created,kitchen,base", "{day} 10:05,Ash,Ash", "{day} 11:05,Ash,Elm")
    assert a_day(read_log(log, columns_origin="kitchen")) == [[2, 0], [0, 0]]
    log = daily("created,depot,a,b,c,d", "{day} 10:05,Ash,10.15,50.01,10.01,50.01")
    axes = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
    settings = {f"columns_{axis}": column for axis, column in zip(axes, "abcd", strict=True)}
    assert a_day(read_log(log, OUTLINES, **settings)) == [[0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("order_id,district,total", ["{n}1,Ash,19", "{n}2,Ash,7", "{n}2,Ash,8"]),
        ("district,item", ["Ash,tea", "Ash,jam"]),
        ("pickup,dropoff,fare", ["Ash,Ash,9.5", "Ash,Ash,4"]),
    ],
)
def test_a_log_without_dates_counts_as_a_year_and_says_so(read_log, header, rows):
    city = read_log(daily(header, *rows))
    assert city.od[0, 0] == 40 and "has no times" in said(city)


def test_orders_that_give_only_their_year_are_of_the_latest(read_log):
    city = read_log(daily("order_id,year,district", "{n}1,2023,Elm", "{n}2,2024,Ash"))
    assert city.od.tolist() == [[approx(20), 0], [0, 0]]


def test_totals_by_zone_stay_in_their_zone(read):
    assert read(REGIONS, "district,orders\nAsh,70\nElm,40\n").od.tolist() == [[70, 0], [0, 40]]


def test_days_with_only_rows_that_are_left_out_do_not_thin_the_year(read_log):
    tests = "".join(
        f"2024-04-{day} 09:00,{zone},{zone}\n" for day in range(11, 31) for zone in ("", "Test")
    )
    city = read_log(daily("started,from,to", "{day} 10:05,Ash,Elm") + tests)
    assert a_day(city) == [[0, 1], [0, 0]] and "left out 40 with a date" in said(city)


def test_a_few_orders_in_a_wider_log_keep_its_period(read_log):
    log = (
        daily("created,district", "{day} 10:05,Far")
        + "2024-05-03 10:05,Ash\n2024-05-04 10:05,Elm\n"
    )
    assert read_log(log).od.sum() == approx(2 * 365 / 20)


PLAIN = daily(
    "started,origin,destination,kind", "{day} 08:05,Ash,Elm,Café", "{day} 09:05,Elm,Ash,Shop"
)
HALF = PLAIN.index("2024-05-11")


@pytest.mark.parametrize(
    ("log", "warning"),
    [
        (PLAIN[:HALF] + "2024-05-11 12:00,Ash\n" + PLAIN[HALF:], "1 with no zone"),
        (PLAIN + "\nExported on 21 May 2024\n", ""),
        (PLAIN[:HALF] + PLAIN[HALF:].replace("\n", "\r\n"), ""),
        (PLAIN[:HALF] + PLAIN.partition("\n")[0] + "\n" + PLAIN[HALF:], ""),
        (PLAIN[:HALF] + PLAIN[HALF:].replace(",", " , "), ""),
        (PLAIN[:HALF] + PLAIN[HALF:].replace("Shop", '"A ""big""\nshop"'), ""),
        ("Orders in May\n\n" + PLAIN, ""),
        ((PLAIN[:HALF].replace("é", "e") + PLAIN[HALF:]).encode("cp1252"), ""),
    ],
    ids=["short", "footer", "line ends", "header again", "padded", "quoted", "title", "code page"],
)
def test_an_irregular_file_gives_the_same_trips(read_log, log, warning):
    city = read_log(log)
    assert a_day(city) == [[0, 1], [1, 0]] and warning in said(city)


def test_a_code_page_may_first_show_late_in_the_file(read_log):
    log = (PLAIN[:HALF].replace("é", "e") + PLAIN[HALF:]).encode("cp1252")
    city = read_log(log, input_od_where="kind=cafe")
    assert a_day(city) == [[0, 1], [0, 0]] and "not UTF-8" in said(city)


def test_a_filter_ignores_case_and_accents_and_names_a_value_that_is_absent(read_log):
    assert a_day(read_log(PLAIN, input_od_where="kind!=CAFE")) == [[0, 0], [1, 0]]
    assert "names" not in said(read_log(PLAIN, input_od_where="origin!=Ash; kind!=cafe"))
    with pytest.raises(InputError, match="leaves no row: column 'kind' holds"):
        read_log(PLAIN, input_od_where="kind=bar")


@pytest.mark.parametrize(("mark", "late"), [(",", '"1,200"'), (";", "1.200"), (";", "1 200")])
def test_counts_with_thousands_are_read_wherever_they_stand(read_log, mark, late):
    rows = [
        f"{day},Ash,Elm,".replace(",", mark) + (late if day == DAYS[12] else "40") for day in DAYS
    ]
    log = "\n".join(["date,from,to,trips".replace(",", mark), *rows])
    decimal = "point" if mark == "," else "comma"
    assert read_log(log, input_od_scale=1, input_decimal=decimal).od[0, 1] == 19 * 40 + 1200


def test_rows_for_all_modes_are_found_wherever_they_stand(read_log):
    parts = daily("date,from,to,mode,trips", "{day},Ash,Elm,Car,1", "{day},Ash,Elm,Bus,2")
    middle = parts.index("2024-05-11")
    wholes = daily("", "{day},Ash,Elm,All modes,3").lstrip()
    assert a_day(read_log(parts[:middle] + wholes + parts[middle:]))[0] == [0, 3]


def test_towns_of_one_name_in_two_states_are_asked_about(read):
    rows = ["{n}1,{day},Ash,North", "{n}2,{day},Ash,South", "{n}3,{day},Elm,North"]
    with pytest.raises(InputError, match=r"add: input\.od_where=State=North"):
        read(REGIONS, daily("Order ID,Order Date,City,State", *rows))


def read_folder(folder):
    (folder.parent / "regions.csv").write_text(REGIONS)
    return read_city(folder.parent / "regions.csv", folder, None, Settings())


def test_hidden_copies_and_parts_without_rows_are_skipped(tmp_path):
    for name in ("may.csv", ".ipynb_checkpoints/may.csv", "_temporary/0/may.csv"):
        (tmp_path / "_log" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "_log" / name).write_text(PLAIN + "\n" * len(name))
    (tmp_path / "_log/june.csv").write_text(PLAIN.partition("\n")[0])
    empty = duckdb.read_csv(str(tmp_path / "_log/may.csv")).limit(0)
    empty.write_parquet(str(tmp_path / "_log/april.parquet"))
    assert a_day(read_folder(tmp_path / "_log")) == [[0, 1], [1, 0]]


@pytest.mark.parametrize("folder", ["date=2024-05-0{}", "year=2024/month=5/day={}"])
@pytest.mark.parametrize("last", ["7 AS trip_id", "1 AS trips"])
def test_dates_may_stand_in_the_names_of_folders(tmp_path, folder, last):
    for day in (1, 2, 3):
        path = tmp_path / "log" / folder.format(day) / "part.parquet"
        path.parent.mkdir(parents=True)
        duckdb.sql(f"SELECT 'Ash' AS origin, 'Elm' AS destination, {last}").write_parquet(str(path))
    assert a_day(read_folder(tmp_path / "log")) == [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    ("cores", "threads", "megabytes"), [(2, 2, 600), (8, 8, 1200), (64, 16, 2400)]
)
def test_duckdbs_memory_grows_with_its_threads(monkeypatch, cores, threads, megabytes):
    monkeypatch.setattr(os, "cpu_count", lambda: cores)
    query = "SELECT current_setting('threads'), current_setting('memory_limit')"
    with database(Messages()) as (connection, _):
        ((used, limit),) = connection.execute(query).fetchall()
    number, unit = limit.split()
    assert used == threads
    assert float(number) * {"MiB": 2**20, "GiB": 2**30}[unit] == approx(megabytes * 1e6, rel=0.1)


@pytest.mark.parametrize("attempt", range(4))  # any of DuckDB's threads may take the query
def test_ctrl_c_stops_a_query_that_would_never_end(attempt):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # which a background job lacks
    with pytest.raises(KeyboardInterrupt), database(Messages()) as (connection, _):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        connection.execute("SELECT sum(hash(i) % 7) FROM range(100000000000) AS t(i)").fetchall()
