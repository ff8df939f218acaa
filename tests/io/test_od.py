"""OD files of each format, their match with the regions, and subsets."""

import io
import sys

import h5py
import numpy as np
import pytest

from ssrd.io import read_city
from ssrd.settings import Settings

WIDE = 300
TRIPS = [[5, 10, 0], [20, 0, 30], [0, 40, 7]]
PAIRS = "1,1,5\n1,2,10\n2,1,20\n2,3,30\n3,2,40\n3,3,7\n"
LONG = "origin,destination,trips\n" + PAIRS
TNTP = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 112.0
<END OF METADATA>
~ a comment
Origin \t1
  1 :  5.0;  2 : 10.0;
Origin 2
1\t:\t20;
3 : 30
Origin 3  2 : 4e1; 3 : 7;
"""


def omx(lookups=(("taz", [1, 2, 3]),), **matrices):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, values in matrices.items():
            file[f"data/{name}"] = values
        for name, values in lookups:
            file[f"lookup/{name}"] = values
    return buffer.getvalue()


FORMS = {
    "long": LONG,
    "no header": PAIRS,
    "short header": "O,D,Ton\n" + PAIRS,
    "codes as headers": "h_geocode,w_geocode,S000\n" + PAIRS,
    "taxi": "PULocationID,DOLocationID,trip_count\n" + PAIRS,
    "German": "Von,Nach,Fahrten\n" + PAIRS,
    "Chinese": "起点,终点,出行量\n" + PAIRS,
    "a year as header": "from_zone,to_zone,2019\n" + PAIRS,
    "titled": "Trips by origin, destination\n\n" + LONG + "\nSource: survey, 2020\n",
    "long totals": LONG + "1,Total,15\nTotal,,112\n",
    "unlabelled total": LONG + ",,112\n",
    "long margins": LONG + "All,1,25\nAll,2,50\nAll,3,37\n",
    "indexed": ",o,d,n\n" + "".join(f"{i},{row}\n" for i, row in enumerate(PAIRS.split())),
    "by mode": "o,d,car,all\n1,1,1,5\n1,2,1,10\n2,1,1,20\n2,3,1,30\n3,2,1,40\n3,3,1,7\n",
    "square": ",1,2,3\n1,5,10,0\n2,20,0,30\n3,0,40,7\n",
    "shuffled": "from/to,3,1,2\n2,30,20,\n1,-,5,10\n3,7,,40\n",
    "no corner": "1,2,3\n1,5,10,0\n2,20,0,30\n3,0,40,7\n",
    "margins": "Trips\n,1,2,3,Total\n1,5,10,0,15\n2,20,0,30,50\n3,0,40,7,47\nTotal,25,50,37,112\n",
    "named margins": ",1,2,3,Out\n1,5,10,0,15\n2,20,0,30,50\n3,0,40,7,47\nIn,25,50,37,112\n",
    "blank margins": ",1,2,3,\n1,5,10,0,15\n2,20,0,30,50\n3,0,40,7,47\n,25,50,37,112\n",
    "ids and names": "id,name,1,2,3\n1,A,5,10,0\n2,B,20,0,30\n3,C,0,40,7\n",
    "pivot": "Sum of trips,Destination\nOrigin,1,2,3\n1,5,10,\n2,20,,30\n3,,40,7\n",
    "to by from": "to\\from,1,2,3\n1,5,20,0\n2,10,0,40\n3,0,30,7\n",
    "captions": ",,Origin,,\n,,1,2,3\nDestination,1,5,20,0\n,2,10,0,40\n,3,0,30,7\n",
    "exits by entries": "Exit stations,Entry stations\n,1,2,3\n1,5,20,0\n2,10,0,40\n3,0,30,7\n",
    "TNTP": TNTP,
    "OMX": omx(demand=TRIPS),
    "OMX reversed": omx([("taz", [b"3", b"2", b"1"])], demand=np.flip(TRIPS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_city(read, form):
    city = read(od=FORMS[form])
    assert city.names == ("1", "2", "3")
    assert city.od.tolist() == TRIPS


def test_zones_called_o_and_d_still_make_a_matrix(read):
    assert read(od="zone,O,D\nO,1,2\nD,3,4\n").od.tolist() == [[1, 2], [3, 4]]


def test_zones_that_only_sound_like_totals_stay(read):
    assert read(od="o,d,n\nALL,SUM,3\nSUM,A,4\nA,B,9\nB,ALL,1\n").names == ("ALL", "SUM", "A", "B")


def test_rows_may_be_destinations(read):
    assert read(od=FORMS["square"], input_od_rows="destinations").od.T.tolist() == TRIPS


def test_repeated_pairs_are_summed_with_a_note(read):
    city = read(od=LONG + "1,2,1\n")
    assert city.od[0, 1] == 11
    assert "od: repeated pairs were summed (1 repeat)." in city.notes


def test_a_breakdown_is_not_added_to_its_total(read):
    assert read(od="o,d,mode,n\nA,B,Car,1\nA,B,Bus,2\nA,B,All modes,3\n").od[0, 1] == 3


def test_other_columns_do_not_filter_the_rows_by_accident(read):
    text = "o,d,n,operator,start_time\nA,B,1,All Star Cabs,1930\nB,A,5,Metro,2000\n"
    assert read(od=text).od.sum() == 6


def test_two_value_columns_are_left_to_the_user(read, refusal):
    text = "from,to,car,bus,distance\nA,B,1,2,9\n"
    assert "'car' or 'bus'. Choose with columns.trips" in refusal(od=text)
    assert read(od=text, columns_trips="bus", input_od_scale=365).od[0, 1] == 730
    assert read(od=text, columns_trips="none").od[0, 1] == 1


def test_distances_are_not_taken_for_trips(refusal):
    assert "columns.trips" in refusal(od="from,to,distance_km\nA,B,9\n")


def test_years_are_not_summed(read, refusal):
    text = "year,origin,destination,trips\n2019,A,B,1\n2020,A,B,2\n"
    city = read(od=text)
    assert city.od[0, 1] == 2
    assert "input.od_year" in city.warnings[0]
    assert read(od=text, input_od_year=2019).od[0, 1] == 1
    assert "none of its years: 2019, 2020" in refusal(od=text, input_od_year=2001)


def test_zones_match_the_column_that_holds_them_and_not_the_row_order(read):
    city = read("name,geoid,puma\nC,903,03\nA,901,01\nB,902,02\n", LONG)
    assert city.ids == ("03", "01", "02")
    assert city.od.tolist() == [[7, 0, 40], [0, 5, 10], [30, 20, 0]]


def test_names_match_regardless_of_case_and_accents(read):
    city = read("name\nSüd Ost\nNord\n", "o,d,n\nNORD,sud-ost,4\n")
    assert city.od.tolist() == [[0, 0], [4, 0]]


def test_of_ids_and_names_the_od_columns_that_match_are_used(read):
    od = "origin_id,origin_name,destination_id,destination_name,trips\n7,A,8,B,4\n"
    assert read("name\nB\nA\n", od).od.tolist() == [[0, 0], [4, 0]]


def test_two_keys_that_match_differently_are_left_to_the_user(read, refusal):
    regions = "name,id,code\nA,1,3\nB,2,2\nC,3,1\n"
    assert "Choose with columns.id" in refusal(regions, LONG)
    assert read(regions, LONG, columns_id="code").od[0, 0] == 7


def test_zones_are_never_matched_by_position(refusal):
    assert "none of its 3 zones" in refusal("name,population\nA,1\nB,2\nC,3\n", LONG)


def test_unmatched_zones_and_regions_are_reported(read):
    city = read("name\nA\nB\nMidtown\n", "o,d,n\nA,B,3\nMidtwon,A,1\n")
    assert city.od.sum() == 3
    assert "25.0% of the trips: 'Midtwon'" in city.warnings[0]
    assert "Is 'Midtwon' meant to be 'Midtown'?" in city.warnings[1]


def test_a_scenario_takes_an_od_file(tmp_path):
    (tmp_path / "od.csv").write_text("o,d,n\n4002,4001,9\n")
    city = read_city("brooklyn7", tmp_path / "od.csv", None, Settings())
    assert (city.od[1, 0], city.od.sum(), city.congested) == (9, 9, True)


def test_one_workbook_may_hold_regions_trips_and_history(read, workbook):
    book = workbook(
        Trips=[["from", "to", "demand"], ["A", "B", 4], ["B", "A", 5]],
        Zones=[["name", "population"], ["B", 1], ["A", 2]],
        Past=[["name", 2017, 2018, 2019], ["A", 10, 11, 12.1], ["B", 7, 7, 7]],
    )
    city = read(book, book, book)
    assert city.od.tolist() == [[0, 5], [4, 0]]
    assert city.drift == pytest.approx([0, np.log(1.1)])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LONG + "1,3,-1\n", "row 8, column 'trips': '-1' is negative"),
        (LONG + "1,,4\n", "row 8, column 'destination': the zone is missing"),
        (",A,B\nA,1,NaN\nB,2,3\n", "row 2, column 'B': 'NaN'"),
        (",A,B\nA,1,2\nB,2,3\nA,1,1\n", "zone 'A' has 2 rows"),
        ("5,10,0\n20,0,30\n0,40,7\n", "neither a matrix"),
        ("a,b,c\nA,B,1\n", "columns.origin"),
        ("o,d,n\nA,B,0\n", "has no trips"),
        (TNTP.replace("10.0", "-1"), "line 6: '-1' is negative"),
        (TNTP + "2 :", "line 11: expected"),
        ("<NUMBER OF ZONES> 3\n<NUMBER OF LINKS> 9\n", "TNTP network"),
        (omx(demand=np.full((3, 3), np.nan)), "9 of the trips"),
        (omx(demand=np.ones((3, 2))), "not a square"),
        (omx(demand=TRIPS)[:500], "cannot be read as OMX"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "OMX",
)
def test_faults_are_named(refusal, content, cause):
    assert cause in refusal(od=content)


def test_tntp_keeps_zones_without_trips_and_checks_its_total(read):
    city = read(od=TNTP.replace("ZONES> 3", "ZONES> 4").replace("112.0", "200"))
    assert city.names == ("1", "2", "3", "4")
    assert "add up to 112, but <TOTAL OD FLOW> says 200" in city.warnings[0]


def test_one_of_several_omx_matrices_must_be_chosen(read, refusal):
    content = omx(car=TRIPS, bus=np.ones((3, 3)))
    assert "'bus', 'car'. Choose one with columns.trips" in refusal(od=content)
    assert read(od=content, columns_trips="Car").od.tolist() == TRIPS


def test_the_mark_for_missing_trips_is_found_in_single_precision(read):
    buffer = io.BytesIO(omx(demand=np.float32([[1, 99999.99, 0], [2, 0, 0], [0, 0, 3]])))
    with h5py.File(buffer, "a") as file:
        file["data/demand"].attrs["NA"] = np.float64(99999.99)
    assert read(od=buffer.getvalue()).od.sum() == 6


def test_omx_without_its_extra_says_what_to_install(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install h5py" in refusal(od=FORMS["OMX"])


def test_the_busiest_zones_keep_their_order_and_their_trips(read):
    city = read("name,id,population\nA,1,9\nB,2,8\nC,3,7\n", LONG, input_busiest=2)
    assert (city.names, city.ids, city.population.tolist()) == (("B", "C"), ("2", "3"), [8, 7])
    assert city.od.tolist() == [[0, 30], [40, 7]]


def test_a_named_subset_keeps_the_meaning_of_after(read, refusal):
    regions = "name,demand,after\nA,1,\nB,2,\nC,4,r2\n"
    assert read(regions, input_keep="C+B").after == ("", "B")
    assert "needs B, which input.keep" in refusal(regions, input_keep="A+C")


@pytest.mark.parametrize("trailing", ["", ",,"])
def test_a_margin_of_exits_turns_the_matrix_whatever_follows_it(read, trailing):
    rows = [",A,B,Exits", "A,1,10,11", "B,300,2,302", "Entries,301,12,313"]
    city = read(od="\n".join(row + trailing for row in rows))
    assert city.od.tolist() == [[1, 300], [10, 2]] and "sums to 'Exits'" in city.warnings[0]


def test_margins_under_the_citys_name_are_no_zone(read):
    city = read(od=",A,B,C,Town\nA,1,2,3,6\nB,4,0,6,10\nC,7,8,1,16\nTown,12,10,10,32\n")
    assert city.names == ("A", "B", "C") and "'Town' is the sum" in city.warnings[0]


def test_rows_that_repeat_beside_a_vague_number_may_be_single_trips(refusal):
    assert "each row could be one trip" in refusal(
        od="from,to,items\n" + "A,B,3\nA,B,5\nB,A,2\n" * 2
    )


def test_a_very_wide_table_is_still_told_as_a_matrix_or_a_log(tmp_path):
    zones = [f"Z{number}" for number in range(WIDE)]
    trips = np.random.default_rng(0).integers(0, 50, (WIDE, WIDE))
    rows = (",".join([zone, *map(str, row)]) for zone, row in zip(zones, trips, strict=True))
    (tmp_path / "matrix.csv").write_text("\n".join([",".join(["", *zones]), *rows]))
    assert np.array_equal(read_city(None, tmp_path / "matrix.csv", None, Settings()).od, trips)

    header = ",".join(["started_at", "origin", "destination", *(f"note {z}" for z in zones)])
    days = np.arange("2023-01-01", "2024-01-01", dtype="datetime64[D]")
    rows = (f"{day} 08:07,{pair}{',' * WIDE}" for pair in ("A,B", "A,B", "B,A") for day in days)
    (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
    city = read_city(None, tmp_path / "log.csv", None, Settings())
    assert city.od == pytest.approx(np.array([[0, 730], [365, 0]]), rel=0.001)
