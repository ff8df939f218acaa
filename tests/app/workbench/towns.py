"""Small folders in the shapes that planners bring, as files by name."""

import json

from tests.app.workbench.client import QUICKLY

NAMES = ("Centre", "Harbour", "Old Town")
TABLE = (
    "District,Orders per year,Launch cost,Running cost,Served\n"
    "Centre,64000,240000,165000,yes\nHarbour,70000,220000,160000,no\n"
    "Old Town,66000,200000,160000,no\n"
)
CODED = (
    "Code,District,Orders per year,Launch cost,Running cost\n"
    "D1,Centre,64000,240000,165000\nD2,Harbour,70000,220000,160000\n"
    "D3,Old Town,66000,200000,160000\n"
)
ACTUALS = "District,Orders,Opened\nCentre,61000,\nHarbour,52000,2027-04\n"
COSTS = "costs.launch: 200000\ncosts.intra: 150000\n"
BROKEN = {
    "empty.csv": b"",
    "header.csv": b"name,demand\n",
    "page.csv": b"<!DOCTYPE html><html><body>Sign in</body></html>",
    "cut.xlsx": b"PK\x03\x04" + bytes(200),
    "cut.geojson": b'{"type": "FeatureCollection", "features": [{"type": "Fea',
    "cells.csv": b"name,demand\nA,100\nB,lots\nA,300\n",
    "deck.pdf": b"%PDF-1.4",
}


def study(more="", regions="town.csv", version=3):
    return (
        f"format_version: {version}\nregions: {regions}\nmargin: 4 # mine\nstart_year: 2027\n"
        + QUICKLY
        + more
    )


def outlines(names=NAMES, **columns):
    def square(place, name):
        x = 10 + 0.1 * place
        ring = [[x, 50], [x + 0.1, 50], [x + 0.1, 50.1], [x, 50.1], [x, 50]]
        own = {"name": name} | {header: cells[place] for header, cells in columns.items()}
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": own, "geometry": shape}

    features = [square(place, name) for place, name in enumerate(names)]
    return json.dumps({"type": "FeatureCollection", "features": features})


def log(zones=NAMES):
    """Five days of orders: 170 a day in the first zone, and 10 more in each further one."""
    rows = [
        (zone, day)
        for day in range(2, 7)
        for n, zone in enumerate(zones)
        for _ in range(170 + 10 * n)
    ]
    lines = (f"{n},2026-03-0{day},{zone}" for n, (zone, day) in enumerate(rows, 1))
    return "\n".join(["order_id,created_at,zone", *lines, ""])


def monthly_sales():
    def orders(place, year, month):
        return 5000 + 300 * place + 170 * (year - 2022) ** (1 + place % 2) + 90 * month

    lines = (
        f"{name},{year}-{month:02},{orders(place, year, month)}"
        for place, name in enumerate(NAMES)
        for year in range(2022, 2027)
        for month in range(1, 13)
    )
    return "\n".join(["Store,Month,Orders", *lines, ""])


def sites_to_forecast():
    rows = [
        f"{name},{50000 + 2900 * n + 4000 * (n % 2)},yes,{n * n + 10},{'ab'[n % 2]}"
        for n, name in enumerate(("Ash", "Birch", "Cedar", "Elm", "Fir", "Centre"))
    ]
    return "\n".join(["name,demand,served,Seats,Kind", *rows, "Harbour,,no,12,a", ""])


SCENARIOS = "scenarios:\n  thin: {margin: 3}\n  dear: {discount_rate: 0.2}\n"
FOLDERS = {
    "list": {"town.csv": TABLE, "study.yaml": study("cash: 600000\n" + SCENARIOS)},
    "codes, a log and outlines": {
        "town.csv": CODED,
        "log.csv": log(("D1", "D2", "D3")),
        "map.geojson": outlines(("D1", "D2")),
        "study.yaml": study("od: log.csv\noutlines: map.geojson\n"),
    },
    "map": {
        "town.geojson": outlines(demand=[64000, 70000, 66000]),
        "study.yaml": study(COSTS + "contiguous: true\nserved: Centre\n", "town.geojson"),
    },
    "panel": {"town.csv": monthly_sales(), "study.yaml": study(COSTS + "served: Centre\n")},
    "forecast": {"town.csv": sites_to_forecast(), "study.yaml": study(COSTS)},
    "German, of format 1": {
        "town.csv": "name;demand;launch_cost;after\nCentre;64.000;240.000;\n"
        "Harbour;70.000;220.000;Centre\nOld Town;66.000;200.000;\n",
        "study.yaml": study(
            "costs.intra: 150000\ninput.decimal: comma\nconstraints.not_before: Old Town:999\n"
            "scenarios:\n  cheap: {columns.launch_cost: none, costs.launch: 1000}\n",
            version=1,
        ),
    },
    "real sites": {
        "town.csv": "name,demand,launch_cost,running_cost,capacity,lead_years\n"
        "Centre,64000,240000,165000,70000,1\nHarbour,70000,220000,160000,,0.5\n"
        "Old Town,66000,200000,160000,60000,\n",
        "study.yaml": study(),
    },
}
