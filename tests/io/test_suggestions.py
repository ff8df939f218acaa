"""A setting that a message suggests works when it is pasted into a shell."""

import ast
import inspect
import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import ssrd.io
from ssrd import errors
from ssrd.io import read_actuals, read_city
from ssrd.io.messages import Messages
from tests.commands import compose_settings

SOURCES = sorted(Path(ssrd.io.__file__).parent.rglob("*.py"))
SUGGESTION = re.compile(
    r"""(?<![\w.])(?:"(?:\w+\.\w+)=[^"]*"|'\w+\.\w+=.*?'(?=[ .]|$)|\w+\.\w+=\S*[^\s.,;])"""
)
TOWN = "name,population\nAsh,500\nElm,300\n"
RING = [[10, 50], [10.1, 50], [10.1, 50.1], [10, 50]]


def outlines(**properties):
    geometry = {"type": "Polygon", "coordinates": [RING]}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


def years(*amounts, row="Ash"):
    return "".join(f"{row},{2010 + n},{amount}\n" for n, amount in enumerate(amounts))


def two_sheets(path):
    import openpyxl

    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("It's new")):
        sheet.append(["name", "demand"])
        sheet.append(["Ash", 5])
    book.save(path)


def two_layers(path):
    import geopandas
    import shapely

    frame = geopandas.GeoDataFrame({"name": ["Ash"]}, geometry=[shapely.Polygon(RING)], crs=4326)
    for layer in ("old wards", "new wards"):
        frame.to_file(path.with_suffix(".gpkg"), layer=layer)
    path.with_suffix(".gpkg").rename(path)


def two_matrices(path):
    import h5py

    with h5py.File(path, "w") as file:
        file["data/car"], file["data/bus"] = [[0, 1], [2, 0]], [[0, 3], [4, 0]]


def reviewing(actuals):
    return {"regions": TOWN, "actuals": actuals, "set": ["start_year=2027"]}


LOG = "order_id,created,zone,note\n1,2024-05-01 08:05,Ash,a\n"
KINDS = "".join(f"Ash,2024-0{month},{kind},5\n" for month in "123" for kind in ("a", "b"))
CASES = {
    "no size": {"regions": "Ward,Code,Year,Heads (all)\nAsh,101,2021,5\nElm,102,2021,3\n"},
    "odd headers": {"regions": 'name,"$pop, ""b""",pop!c,none\nAsh,1,2,3\n'},
    "a header called none": {"regions": "name,none\nAsh,3\n"},
    "twice": {"regions": "name,population,population\nAsh,1,2\n"},
    "a guess": {"regions": "name,Pop. ACS\nAsh,5\n"},
    "unmapped": {
        "regions": "name,pop,demand\nAsh,5,7\n",
        "set": ['input.mapping={"regions": {"name": "name", "population": "pop"}}'],
    },
    "density": {"regions": "name,area_km2,density\nAsh,2,30\n"},
    "density or miles": {"regions": "name,area_sqmi,density\nAsh,2,30\n"},
    "three sizes": {
        "regions": "name,area_km2,density (per km2),population\nA,2,3,900\nB,1,1,700\n"
    },
    "far from the outline": {"regions": outlines(name="Ash", area_km2=900, population=5)},
    "decimal": {"regions": "name;demand\nAsh;1,234\n"},
    "weak decimal": {"regions": "name\tdemand\nAsh\t1.234\n"},
    "percent": {"regions": "name,demand,Margin (%)\nAsh,5,3\n", "set": ["preset=business"]},
    "open": {"regions": "name,demand,Live now?\nAsh,5,yes\nElm,3,no\n", "set": ["preset=business"]},
    "a capacity?": {"regions": "name,demand,Capacity\nAsh,5,9\n", "set": ["preset=business"]},
    "a blank demand": {
        "regions": "name,demand\nA,15\nB,26\nC,17\nD,21\nE,19\nF,\n",
        "set": ["preset=business"],
    },
    "perhaps open": {
        "regions": "name,demand,Flag\nAsh,5,yes\nElm,3,no\n",
        "set": ["preset=business"],
    },
    "years": {"regions": "name,Census year,demand\n" + years(1, 2).replace("2010", "2009")},
    "a sum": {"regions": "name,demand\nA,1\nB,2\nCity,3\n"},
    "sheets": {"regions": two_sheets},
    "layers": {"regions": two_sheets, "outlines": two_layers, "set": ["input.sheet=Sheet"]},
    "matrices": {"od": two_matrices},
    "another end": {"regions": TOWN, "od": "time,zone,other\n2024-05-01 08:05,Ash,Elm\n"},
    "no count": {"regions": TOWN, "od": "from,to,note\nAsh,Elm,x\n"},
    "a count?": {
        "regions": TOWN,
        "od": "day,from,to,s000\n2024-05-01,Ash,Elm,7\n2024-05-02,Ash,Elm,9\n",
    },
    "a count beside ids": {
        "regions": TOWN,
        "od": LOG.replace("note", "orders").replace(",a", ",4"),
    },
    "lines": {"regions": TOWN, "od": LOG + "1,2024-05-01 08:05,Ash,b\n"},
    "lines?": {"regions": TOWN, "od": LOG + "1,2024-05-01 09:45,Ash,b\n"},
    "called off": {"regions": TOWN, "od": LOG + "2,2024-05-01 09:45,Ash,Cancelled (late)\n"},
    "dates": {"regions": TOWN, "od": "time,zone\n01/02/2024 08:05,Ash\n03/04/2024 08:05,Ash\n"},
    "namesakes": {
        "regions": TOWN,
        "history": "name,state,year,rides\n"
        + "".join(years(5, 6, 7, row=row) for row in ("Ash,New Vale", "Elm,New Vale", "Ash,Fen")),
    },
    "a history's column": {
        "regions": TOWN,
        "od": "from,to,trips\nAsh,Elm,5\n",
        "history": "name,year,bus_rides,car_rides\n" + years("1,5", "2,6", "3,7"),
    },
    "a late break": {"regions": TOWN, "history": "name,year,n\n" + years(50, 51, 52, 53, 9)},
    "an early break": {"regions": TOWN, "history": "name,year,n\n" + years(9, 51, 52, 53, 54)},
    "own drift": {
        "regions": "name,demand,drift\nAsh,5,0.1\n",
        "history": "name,year,n\n" + years(5, 6, 7),
    },
    "two figures by month": {"regions": "name,Bus Jan,Bus Feb,Car Jan,Car Feb\nAsh,5,6,7,8\n"},
    "measures": {"regions": "store,month,measure,n\n" + KINDS},
    "channels": {"regions": "store,month,channel,n\n" + KINDS},
    "odd names": {"regions": "name,demand\n$1,5\n$2,6\n$3,7\n"},
    "a blank": {"regions": "name,demand\nAsh,5\nElm,\nOak,7\n"},
    "a near name": reviewing("name,orders\nAshh,5\n"),
    "unread dates": reviewing("name,orders,Go-live\nAsh,5,2027-03-01\n"),
    "a later year": reviewing("name,Orders 2028\nAsh,5\n"),
    "an earlier title": reviewing("Results for 2026\n\nname,orders\nAsh,5\n"),
}


def messages_of(case, folder, pasted=()):
    """Whether the files were read, and what was said."""
    paths = {}
    for role in ("regions", "od", "history", "outlines", "actuals"):
        paths[role] = folder / role if role in case else None
        if role in case and not paths[role].exists():
            case[role](paths[role]) if callable(case[role]) else paths[role].write_text(case[role])
    settings = compose_settings([*case.get("set", ()), *pasted])
    try:
        city = read_city(
            paths["regions"], paths["od"], paths["history"], settings, paths["outlines"]
        )
        if paths["actuals"]:
            return True, list(read_actuals(paths["actuals"], city, settings).warnings)
    except ssrd.InputError as error:
        return False, str(error).split("\n")
    return True, list(city.warnings)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.mostly_slow
def test_a_suggestion_works_when_it_is_pasted(name, tmp_path):
    _, messages = messages_of(CASES[name], tmp_path)
    suggested = {each: SUGGESTION.findall(each) for each in messages if SUGGESTION.search(each)}
    assert suggested
    for message, texts in suggested.items():
        for paste in [" ".join(texts)] if message.startswith(("To take", "  ")) else texts:
            was_read, afterwards = messages_of(CASES[name], tmp_path, shlex.split(paste))
            assert was_read and message not in afterwards, paste


def calls(tree):
    for node in ast.walk(tree):
        called = getattr(node, "func", None)
        if getattr(called, "id", "") == "pasted" or getattr(called, "attr", "") in ("ask", "offer"):
            yield node


@pytest.mark.slow
def test_the_cases_reach_every_message_that_suggests_a_setting(tmp_path, monkeypatch):
    reached = set()

    def recording(function):
        def recorded(*arguments, **options):
            caller = inspect.currentframe().f_back
            reached.add((caller.f_code.co_filename, caller.f_lineno))
            return function(*arguments, **options)

        return recorded

    monkeypatch.setattr(Messages, "ask", recording(Messages.ask))
    monkeypatch.setattr(Messages, "offer", recording(Messages.offer))
    for name, module in list(sys.modules.items()):
        if name.startswith("ssrd.io") and hasattr(module, "pasted"):
            monkeypatch.setattr(module, "pasted", recording(errors.pasted))
    for number, case in enumerate(CASES.values()):
        (tmp_path / str(number)).mkdir()
        messages_of(case, tmp_path / str(number))
    missed = [
        f"{path.name}:{call.lineno}"
        for path in SOURCES
        for call in calls(ast.parse(path.read_text()))
        if not any((str(path), line) in reached for line in range(call.lineno, call.end_lineno + 1))
    ]
    assert missed == []


def test_no_message_spells_out_a_suggestion_by_hand():
    """Only `pasted` quotes one, and the test above finds only those."""
    for path in SOURCES:
        texts = (
            node.value
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Constant)
        )
        spelled = [
            text for text in texts if re.search(r"\b(columns|input|history)\.\w+=\w", str(text))
        ]
        assert spelled == [], path
