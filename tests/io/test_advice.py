"""Advice that was tried, readings that make no sense, and books that a user can check."""

import json
import zipfile

import pytest
import xlsxwriter
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.io import read_city
from ssrd.report.page import render_page
from ssrd.settings import Settings

DAYS = [f"2024-05-0{day}" for day in range(1, 10)]
WEEKS = "Store,Date,Weekly_Sales,Holiday_Flag\n" + "".join(
    f"{store},2024-{month:02}-{day:02},{100.5 * store + day},{day % 2}\n"
    for store in (1, 2)
    for month, day in ((1, 5), (1, 12), (1, 19), (1, 26), (2, 2), (2, 9))
)


def test_advice_comes_with_what_it_gives_and_a_flag_is_never_offered(read, refusal):
    message, city = refusal(WEEKS), read(WEEKS, columns_demand="Weekly_Sales")
    assert (
        f"columns.demand=Weekly_Sales  gives 2 regions ('1', ...), {city.demand.sum():,.0f} a year"
        in message
    )
    assert "=Holiday_Flag" not in message and "=none" not in message


def test_an_answer_that_does_not_get_through_is_not_advised(refusal, workbook):
    contents = [["Area", "Total"], *([f"People by {what}", n] for n, what in enumerate("abcd", 1))]
    people = [["Area", "Total"], ["Ash", 2000], ["Elm", 3000], ["Oak", 4500]]
    message = refusal(workbook(Contents=contents, T3=people))
    assert (
        message.endswith("add: input.sheet=T3 columns.population=Total")
        and "=Contents" not in message
    )


def test_with_no_candidate_a_file_that_would_do_is_shown(read, refusal):
    example = refusal("Outlet,Score\nAsh,73.6\nElm,76.7\n").split("\n")[-3:]
    assert read("\n".join(map(str.strip, example))).demand.sum() == 100_000


@pytest.mark.parametrize(
    ("blanks", "cure"), [(1, "input.drop=32"), (12, '"input.where=demand!=-"')]
)
def test_rows_with_faults_can_be_left_out(refusal, blanks, cure):
    rows = [f"Site {n},{100 if n < 30 else '-'}\n" for n in range(30 + blanks)]
    message = refusal("name,demand\n" + "".join(rows))
    assert "gives 30 regions" in message and message.endswith(cure)


@pytest.mark.parametrize(
    ("table", "settings", "finding"),
    [
        ("name,demand\n2024-01-05,1\n2024-01-06,4\n2024-01-07,2\n", {}, "read as dates"),
        ('name,demand\n"Rs 412,300",1\n"Rs 9,100",4\nRs 70,2\n', {}, "read as amounts"),
        ("name,x\nAsh,2\nElm,3\nOak,4\n", {"columns_population": "x"}, "a city of 9 people"),
        ("Store,Area,demand\nAsh,1650,5\nElm,1400,7\n", {}, "an area of 1,525 km2"),
        (
            "name,demand,lat,lon\nA,1,50.8,4.3\nB,1,50.9,4.4\nC,1,4.3,50.8\n",
            {"overlap_km": 2},
            "'C' far",
        ),
        (
            "name,demand,lat,lon\nA,1,50.8,4.3\nB,1,50.9,4.4\nC,1,0,0\n",
            {"overlap_km": 2},
            "'C' far",
        ),
    ],
)
def test_a_reading_that_makes_no_sense_is_a_question(tmp_path, table, settings, finding):
    (tmp_path / "t.csv").write_text(table)
    chosen = Settings().chosen({k.replace("columns_", "columns."): v for k, v in settings.items()})
    with pytest.raises(ssrd.InputError, match=finding):
        read_city(tmp_path / "t.csv", None, None, chosen)
    city = read_city(tmp_path / "t.csv", None, None, chosen.chosen({"input.checked": True}))
    assert finding in " ".join(city.warnings)


def test_a_log_with_a_region_for_each_row_is_a_question(refusal):
    rows = "".join(f"2024-05-01 08:{n:02},Place {n}\n" for n in range(1, 40))
    assert "each has about one trip" in refusal(od="created,zone\n" + rows)


def test_inspect_reconciles_each_file_and_a_plan_names_the_sites_that_it_lacks(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("name,demand\nAsh,50\nElm,30\nYew,9\nTotal,89\n")
    (tmp_path / "od.csv").write_text(
        "from,to,trips\nAsh,Elm,70\nElm,Ash,20\nOak,Ash,5\nTotal,,95\n"
    )
    command = ["inspect", "t.csv", "--od", "od.csv", "input.drop=Yew"]
    assert main(command) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert (
        "4 rows, 178 of demand = 80 used + 9 left out by input.drop (1 row: Yew) + 89 in totals"
        in printed
    )
    assert (
        "4 rows, 190 trips = 90 used + 95 in totals (1 row) + 5 with no region (1 row: Oak)."
        in printed
    )
    assert main([*command, "--json"]) == 0
    books = json.loads(capsys.readouterr().out)["mappings"][1]["reconciliation"]
    assert [(each["rows"], each["amount"]) for each in books["buckets"]] == [
        (2, 90),
        (1, 95),
        (1, 5),
    ]
    costs = {
        "margin": 1,
        "costs": {"launch": 1, "intra": 1},
        "solver": "search",
        "reversals": False,
    }
    result = ssrd.solve(ssrd.load("t.csv", "od.csv", preset="business", **costs))
    for text in (ssrd.describe(result), render_page(result, []).partition("What lies behind")[0]):
        assert "Not counted from od.csv: Oak (with no region)." in " ".join(text.split())


def test_dated_trips_from_regions_that_are_not_open_draw_a_warning(tmp_path):
    (tmp_path / "log.csv").write_text("created,store\n2024-05-01 08:05,Ash\n2024-05-02 08:07,Elm\n")
    costs = {"preset": "business", "margin": 1, "costs": {"launch": 1, "intra": 1}}
    for served, is_warned in ((None, True), ("none", False), ("Ash", False)):
        warnings = ssrd.load(od=tmp_path / "log.csv", served=served, **costs).warnings
        assert any("may launch them again" in each for each in warnings) == is_warned


def test_reading_stops_after_a_few_unknown_names(tmp_path):
    (tmp_path / "t.csv").write_text("name,demand\nAsh,1\nElm,2\n")
    (tmp_path / "o.csv").write_text(
        "region,loses_to,share\n" + "".join(f"X{n},Ash,0.1\n" for n in range(99))
    )
    with pytest.raises(ssrd.InputError, match="there may be more") as caught:
        read_city(tmp_path / "t.csv", None, None, Settings(), overlaps=tmp_path / "o.csv")
    assert str(caught.value).count("none of the regions") == 5


def test_a_number_in_input_drop_is_a_row_and_a_warning_says_so(read):
    city = read("store,demand\n1,10\n2,20\n3,35\n4,47\n", input_drop="3")
    assert city.names == ("1", "3", "4") and "not '3', which is in row 4" in city.warnings[0]


@pytest.mark.parametrize("cell", ["(3000)", "3000-", '"$(3,000.00)"', '"($3,000.00)"'])
def test_an_accountants_minus(read, cell):
    assert read(f"name,demand,exit_cost\nAsh,1,{cell}\n").exit_cost == approx([-3000])


@pytest.mark.parametrize(
    ("result", "warning"), [(0, "the result 0"), ("", "no result"), (60, None)]
)
def test_formulas_that_were_never_calculated_and_hidden_rows_are_pointed_out(
    read, tmp_path, result, warning
):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "demand", "launch_cost"])
        sheet.write_row(1, 0, ["Ash", 5])
        sheet.write_formula(1, 2, "=5*12", value=result)
        sheet.set_row(1, options={"hidden": True})
    hidden, *others = read((tmp_path / "t.xlsx").read_bytes()).warnings
    assert "hidden rows were read too: 2" in hidden
    assert (warning in others[0] and "'C2'" in others[0]) if warning else not others


def test_a_stray_cell_far_from_the_table_is_named(refusal, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "demand"])
        sheet.write("XFD1048576", 1)
    assert "'XFD1048576'" in refusal((tmp_path / "t.xlsx").read_bytes())


def test_percentages_in_an_ods_file_keep_their_meaning(read, tmp_path):
    def row(*cells):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        number = '<table:table-cell office:value-type="{}" office:value="{}"/>'
        inner = "".join(
            text.format(each) if isinstance(each, str) else number.format(*each) for each in cells
        )
        return f"<table:table-row>{inner}</table:table-row>"

    rows = (
        row("name", "demand", "Drift (%)")
        + row("A", ("float", 1), ("percentage", 0.08))
        + row("B", ("float", 1), ("float", 0.5))
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = (
            "<office:spreadsheet><table:table "
            f'table:name="S">{rows}</table:table></office:spreadsheet>'
        )
        book.writestr(
            "content.xml",
            (
                "<office:document-content "
                f"{spaces}><office:body>{body}</office:body></office:document-content>"
            ),
        )
    assert read((tmp_path / "t.ods").read_bytes()).drift == approx([0.08, 0.005])


def test_init_records_a_guessed_encoding(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_bytes("name,demand\nАрбат,5\nХамовники,3\n".encode("cp1251"))
    assert main(["init", "t.csv", "margin=1", "costs.launch=1", "costs.intra=1"]) == 0
    (tmp_path / "t.csv").write_bytes("name,demand\nЯ,5\n".encode("cp1251"))  # too short to tell
    assert "encoding: cp1251" in (tmp_path / "study.yaml").read_text()
    assert ssrd.load("study.yaml").names == ("Я",)


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("served: Mill #2", "takes #2 for a comment"),
        ("columns.demand: #2", "takes #2 for a comment"),
        ("? [a, b]\n: 1", "must be plain text"),
        ("scenarios:\n  a: &b\n    k: 1\n  c:\n    <<: *b", "merges with << are not read"),
        ("ramp: " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:12],
)
def test_a_study_that_yaml_would_misread_is_refused_by_its_cause(tmp_path, lines, complaint):
    (tmp_path / "s.yaml").write_text(f"format_version: 3\nregions: shanghai4\n{lines}\n")
    with pytest.raises(ssrd.InputError, match=complaint):
        ssrd.load(tmp_path / "s.yaml")


def test_a_tilde_is_no_file(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "format_version: 3\npreset: paper\nregions: shanghai4\nod: ~\n"
    )
    assert ssrd.load(tmp_path / "s.yaml").size == 4


def test_a_stations_figure_is_offered_as_its_demand_and_not_as_its_people(refusal):
    message = refusal("Station,Jahreswert\nAsh,31000\nElm,52000\nOak,47000\n")
    assert "columns.demand=Jahreswert  gives" in message


def test_a_later_question_shows_its_alternatives_too(refusal):
    rows = (
        f"{day},{'AB'[n]}x,{'CD'[n]}y,{day[-1]}{n}7,{n + 4}{day[-1]}3\n"
        for n in (0, 1)
        for day in DAYS
    )
    message = refusal("Date,Eins,Zwei,Drei,Vier\n" + "".join(rows))
    assert "columns.demand=Drei" in message and "columns.demand=Vier" in message
