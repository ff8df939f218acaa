"""One network gives the same demand in every shape and calendar, and its books balance."""

import csv
import io
from collections import Counter
from datetime import date, timedelta
from itertools import accumulate, cycle, islice, pairwise

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.io import read_actuals, read_city
from ssrd.io.panels import opening
from ssrd.report.reconciliation import left_out_lines
from ssrd.settings import Settings

SITES = ("Alder", "Birch", "Cedar", "Pont de Méan")
FIRST = date(2024, 1, 1)  # a Monday
DAYS = [FIRST + timedelta(n) for n in range(2 * 364)]
MONTH_NAMES = ("%Y-%m", "%b %Y", "%B-%y", "%m/%Y", "%Y-%m-01", "%YM%m")
DAY_NAMES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%y")


def periods(calendar, rng):
    """Each one's label and its days, and the header of the labels."""
    if calendar == "months":
        form, months = rng.choice(MONTH_NAMES), {}
        for day in (FIRST + timedelta(n) for n in range(731)):
            months.setdefault(f"{day:{form}}", []).append(day)
        return months, "Month"
    lengths = {"days": [1], "weeks": [7], "4-4-5": [28, 28, 35], "thirteen": [28]}[calendar]
    ends = [0, *(end for end in accumulate(islice(cycle(lengths), 728)) if end <= 728)]
    groups, form = [DAYS[start:stop] for start, stop in pairwise(ends)], rng.choice(DAY_NAMES)
    if calendar == "weeks" and rng.random() < 0.4:
        return {f"{days[0]:%G-W%V}": days for days in groups}, "Week"
    if calendar != "days" and rng.random() < 0.5:
        return {f"{days[-1]:{form}}": days for days in groups}, "Period end"
    return {f"{days[0]:{form}}": days for days in groups}, "Date"


def network(rng):
    """Each site's orders on each day."""
    days = [FIRST + timedelta(n) for n in range(731)]
    return {
        site: Counter(dict(zip(days, (1 + rng.poisson(rate, 731)).tolist(), strict=True)))
        for site, rate in zip(SITES, rng.uniform(0.5, 3, 4), strict=True)
    }


def table(shape, orders, spans, header, total):
    sums = {
        site: [sum(own[day] for day in days) for days in spans.values()]
        for site, own in orders.items()
    }
    if shape == "log":
        events = (
            (day, site)
            for days in spans.values()
            for day in days
            for site in SITES
            for _ in range(orders[site][day])
        )
        return [
            ["Created", "Store"],
            *([f"{day} 10:{n % 60:02}", site] for n, (day, site) in enumerate(events)),
        ]
    if total:
        sums[total] = np.sum(list(sums.values()), axis=0).tolist()
    if shape == "long":
        rows = (
            [site, label, own[n]] for n, label in enumerate(spans) for site, own in sums.items()
        )
        return [["Store", header, "Orders"], *rows]
    if shape == "sites across":
        return [[header, *sums], *map(list, zip(spans, *sums.values(), strict=True))]
    labels = [f"Ending {each}" if "end" in header else each for each in spans]
    return [["Store", *labels, "Total"], *([site, *own, sum(own)] for site, own in sums.items())]


def dressed(rows, rng):
    """With the number of notes below it, which are rows too."""
    above = [[], [["Orders by store"], []], [["Acme"], ["Confidential"]]][rng.integers(3)]
    below = [[], [[], ["Source: the tills"]]][rng.integers(2)]
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice([",", ";", "\t"])).writerows([*above, *rows, *below])
    return text.getvalue(), len(below) // 2


CALENDARS = ("days", "weeks", "months", "4-4-5", "thirteen")
FORMS = [("log", "days"), *((s, c) for s in ("long", "wide", "sites across") for c in CALENDARS)]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 6))]
)
@pytest.mark.parametrize(("shape", "calendar"), FORMS)
def test_every_shape_and_calendar_gives_the_same_demand(
    tmp_path, monkeypatch, shape, calendar, seed
):
    rng = np.random.default_rng([seed, FORMS.index((shape, calendar))])
    orders, (spans, header) = network(np.random.default_rng(seed)), periods(calendar, rng)
    total = rng.choice(["", "Total", "All stores", "Acme Ltd"]) if shape != "log" else ""
    path, sites = tmp_path / "sales.csv", tmp_path / "sites.csv"
    text, notes = dressed(table(shape, orders, spans, header, total), rng)
    path.write_text(text)
    sites.write_text("name,demand\n" + "".join(f"{site},1\n" for site in SITES))
    if rng.random() < 0.5:
        monkeypatch.setattr(opening, "STREAMED_BYTES", 0)
    # A log that is streamed counts a note as an order without a date.
    undated = notes * (shape == "log" and not opening.STREAMED_BYTES)

    every_day = [day for days in spans.values() for day in days]
    year = every_day[-(365 if calendar in ("days", "months") else 364) :]
    served = np.array([sum(orders[site][day] for day in year) for site in SITES])
    in_file = sum(orders[site][day] for site in SITES for day in every_day) * (2 if total else 1)
    alone, as_trips = (
        read_city(path, None, None, Settings()),
        read_city(sites, path, None, Settings()),
    )
    assert alone.names == SITES
    assert alone.demand == approx(served * 365 / len(year)) == as_trips.od.diagonal()
    for books in (alone.mappings[0].books, as_trips.mappings[1].books):
        assert (books.used.amount, books.amount) == (served.sum(), in_file + undated)
        assert books.rows - notes == (in_file if shape == "log" else len(spans) * (4 + bool(total)))

    settings = Settings().chosen({"model": "business", "start_year": 2025, "review.years": 1})
    actuals = read_actuals(path, read_city(sites, None, None, settings), settings)
    reviewed = [day for day in every_day if day.year == 2025] if calendar == "days" else year
    assert {each.name: each.demand for each in actuals.sites} == {
        site: sum(orders[site][day] for day in reviewed) for site in SITES
    }
    assert (actuals.year, actuals.part_of_year, actuals.mapping.books.amount) == (
        2025,
        1,
        in_file + undated,
    )


def months(growth=0.0, years=4, more=""):
    sizes = {"Alder": 1100, "Birch": 2300, "Cedar": 4700}
    return "".join(
        f"{site},{2020 + year}-{month:02},{size * (1 + growth) ** year}{more.format(size)}\n"
        for site, size in sizes.items()
        for year in range(years)
        for month in range(1, 13)
    )


def test_a_panels_earlier_years_are_its_history_and_its_steady_columns_the_sites(read):
    city = read("Store,Month,Orders,Launch cost\n" + months(0.1, more=",{}"))
    assert city.demand == approx(12 * 1.1**3 * np.array([1100, 2300, 4700]))
    assert (city.drift, city.launch_cost) == (approx([np.log(1.1)] * 3), approx([1100, 2300, 4700]))


def test_init_takes_a_panel_and_the_plan_asks_whether_its_sites_are_open(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text("Store,Month,Orders\n" + months())
    assert main(["init", "sales.csv", "margin=4", "costs.intra=9000"]) == 0
    with pytest.raises(ssrd.InputError, match="open today: served=all"):
        ssrd.load("study.yaml")
    problem = ssrd.load("study.yaml", served="all")
    assert problem.served.all() and problem.demand == approx([13200, 27600, 56400])
    assert not ssrd.load("study.yaml", served="none", costs={"launch": 1}).served.any()


def test_a_list_with_a_column_of_dates_is_no_log(read):
    rows = "".join(f"Shop {n},{('Ash', 'Elm')[n % 2]},2020-0{n}-11,{n}00\n" for n in range(1, 10))
    assert read("Store name,City,Date,demand\n" + rows).demand.sum() == 4500


def test_a_log_of_trips_may_be_the_file_of_regions(read):
    city = read("started,from,to\n2024-05-01 08:05,Ash,Elm\n2024-05-01 09:07,Elm,Ash\n")
    assert city.od.tolist() == [[0, 365], [365, 0]]


def test_longer_periods_among_months_are_totals(read):
    city = read(
        "Store,Period,Orders\n" + months(years=1) + "Alder,2020,13200\nAlder,2020 Q1,3300\n"
    )
    assert city.demand[0] == 13200 and city.mappings[0].books.left_out[0].amount == 16500


def test_namesakes_in_two_states_stay_apart(read):
    places = ("North,Fairview,100", "South,Fairview,350", "South,Oakby,200")
    rows = "".join(f"2024-{month:02},{place}\n" for month in range(1, 13) for place in places)
    city = read(od="Month,State,City,Orders\n" + rows, columns_origin="City")
    assert dict(zip(city.names, city.od.diagonal(), strict=True)) == {
        "Fairview (North)": 1200,
        "Fairview (South)": 4200,
        "Oakby": 2400,
    }


def test_each_store_may_number_its_own_orders(read):
    lines = (f"{n},2024-03-01 9:0{n},{store}\n" * 2 for store in ("Ash", "Elm") for n in range(3))
    assert read(od="order_id,order_time,store\n" + "".join(lines)).od.diagonal() == approx(
        [1095] * 2
    )


def test_a_filter_acts_on_a_whole_order_whose_first_line_has_the_status(read):
    lines = (
        f"#10{n}0,{status},2024-03-01 9:05,Ash\n#10{n}0,,2024-03-01 9:05,Ash\n"
        for n, status in enumerate(["paid", "refunded", "paid"])
    )
    log = "Name,Status,Created at,Location\n" + "".join(lines)
    assert read(od=log, input_od_where="Status!=refunded").od.sum() == approx(2 * 365)


def test_a_time_is_no_place(read):
    rows = "".join(f"Depot,{day}/3/2026 8:57,{day}/3/2026 9:{day}\n" for day in range(10, 20))
    assert read(od="Pickup point,Booked timestamp,Drop timestamp\n" + rows).names == ("Depot",)


@pytest.mark.parametrize("gap", ["", "n/a"])
def test_blank_months_make_a_partial_year_and_not_a_fall(read, gap):
    history = "Store,Month,Orders\n" + months(years=5).replace("2022-03,2300.0", f"2022-03,{gap}")
    city = read("name,demand\nAlder,1\nBirch,1\nCedar,1\n", history=history)
    assert city.volatility == approx([0] * 3) and np.isnan(city.history.demand[1, 2])


def test_years_of_53_weeks_are_evened_out(read):
    weeks = (date(2018, 1, 1) + timedelta(weeks=n) for n in range(313))
    city = read(
        "name,demand\nAsh,1\n",
        history="store,week,orders\n" + "".join(f"Ash,{day},1000\n" for day in weeks),
    )
    assert city.history.demand[0] == approx([365_000 / 7] * 6)


def test_instants_count_by_the_clock_that_pandas_noted(tmp_path):
    import pandas as pd

    times = pd.date_range("2025-03-10 22:05", periods=7, tz="America/New_York").repeat(2)
    times = times.where(np.arange(14) % 2 == 0, times - pd.Timedelta(hours=12))
    pd.DataFrame({"ordered_at": times, "district": "Ash"}).to_parquet(tmp_path / "log.parquet")
    assert read_city(None, tmp_path / "log.parquet", None, Settings()).od.sum() == approx(730)


def test_rows_for_several_kinds_are_not_added_up_in_silence(read, refusal):
    rows = "".join(
        f"Ash,2024-{m:02},{kind}\n" for m in range(1, 13) for kind in ("Loans,5", "Visits,7")
    )
    message = " ".join(refusal("Store,Month,Measure,Count\n" + rows).split())
    assert "input.where=Measure=Visits gives 1 region ('Ash'), 84" in message
    city = read("Store,Month,Channel,Count\n" + rows)
    assert city.demand == [144] and "which were added up" in city.warnings[0]


def test_the_months_of_a_fiscal_year_run_on_into_the_next(read):
    names = [f"{date(2020, (3 + n) % 12 + 1, 1):%B}" for n in range(18)]
    rows = (f"Ash,{2020 + n // 12}/{21 + n // 12},{name},{n}\n" for n, name in enumerate(names))
    assert read("Store,Fiscal year,Month,Orders\n" + "".join(rows)).demand == [sum(range(6, 18))]


def test_a_total_that_the_sites_do_not_add_up_to_is_pointed_out(read):
    rows = "".join(f"2024-{month:02},10,25,60\n" for month in range(1, 13))
    assert "add up to 420, but 'Total' says 720" in read("Month,Ash,Elm,Total\n" + rows).warnings[1]


def test_a_site_is_one_however_it_is_capitalised(read):
    city = read("Store,Month,Orders\n" + months(years=1).replace("Alder,2020-03", "ALDER.,2020-03"))
    assert (
        city.demand == approx([13200, 27600, 56400]) and "'ALDER.' for 'Alder'" in city.warnings[0]
    )


@pytest.mark.parametrize("header", ["Sucursal", "Where"])
def test_the_columns_of_a_log_are_no_sites(read, refusal, header):
    rows = "".join(f"{n},2024-05-{n:02},{SITES[n % 3]},{n % 4},{n}.5\n" for n in range(1, 31))
    log = f"id_venta,fecha,{header},cantidad,precio\n{rows}"
    assert "=id_venta" not in refusal(log)
    assert set(read(log, columns_name=header, columns_demand="none").names) == set(SITES[:3])


def test_a_header_that_names_a_period_holds_no_dates(read):
    headers = ",".join(f"Month {month} 2019" for month in range(1, 13))
    rows = "".join(f"{site}{f',{40_000 + 700 * n}' * 12}\n" for n, site in enumerate(SITES))
    assert read(f"Store,{headers}\n{rows}").demand[0] == 480_000


def test_compact_dates_need_no_header_and_row_numbers_are_no_demand(read, refusal):
    cells = [(day, site) for day in DAYS[:365] for site in SITES]
    rows = (f"{n},{day:%Y%m%d},{site},{n % 7 + 9}\n" for n, (day, site) in enumerate(cells))
    panel = "Eins,Zwei,Station,Drei\n" + "".join(rows)
    assert "=Eins" not in refusal(panel)
    assert "365 days" in read(panel, columns_demand="Drei").mappings[0].books.period


def test_quiet_days_at_the_start_of_a_month_count_and_missing_ones_are_pointed_out(read):
    def log(days, quiet=0):
        times = (
            f"{day} 08:{minute:02},{SITES[minute % 2]}\n"
            for place, day in enumerate(days)
            for minute in range(1, 2 if place < quiet else 41)
        )
        return read("Time,Store\n" + "".join(times))

    assert log(DAYS[:31], quiet=2).demand.sum() == approx((29 * 40 + 2) * 365 / 31)
    gapped = log(DAYS[:100] + DAYS[130:365])
    assert gapped.demand.sum() == approx(365 * 40) and "30 days between" in gapped.warnings[0]


@pytest.mark.parametrize("has_areas", [True, False])
def test_larger_places_after_the_regions_are_totals(read, has_areas):
    people = np.array([31, 45, 52, 38, 61, 47, 55, 43]) * 1000
    larger = {"Inner": people[:4].sum(), "Outer": people[4:].sum(), "Metropolis": people.sum()}
    sizes = {f"Ward {n}": size for n, size in enumerate(people)} | larger | {"Realm": 9_000_000}
    rows = "".join(
        f"{name},{size}{f',{size / 4000}' * has_areas}\n" for name, size in sizes.items()
    )
    city = read(f"name,population{',area_km2' * has_areas}\n{rows}")
    assert city.population.tolist() == people.tolist() and "'Realm'" in city.warnings[0]


def test_years_may_have_a_decimal_point(read):
    history = "".join(f"Ash,{2020 + n}.0,{100 * 1.1**n}\n" for n in range(6))
    city = read("name,demand\nAsh,9\n", None, f"region,year,demand\n{history}")
    assert city.drift == approx([np.log(1.1)])


def test_a_site_with_nothing_in_the_latest_year_is_named_as_not_counted(read):
    city = read("Store,Month,Orders\n" + months(years=2) + "Dunlin,2020-05,700\n")
    assert "Dunlin" in left_out_lines(city.mappings)[0]
    assert city.mappings[0].books.amount == 24 * (1100 + 2300 + 4700) + 700
