"""The one parser of dates and periods."""

import pytest

from ssrd.io.wording.dates import is_period, period_of, periods_of


def told(period):
    return period and f"{period.start} {period.days}"


@pytest.mark.parametrize(
    ("texts", "period"),
    [
        (
            "2027-03-05|2027/3/5|20270305|5.3.27|5 Mar 2027|March 5, 2027|05MAR2027|46451",
            "2027-03-05 1",
        ),
        (
            "2027-03-05T23:30:00-05:00|5/3/2027 9:15 PM|2027-03-05 18.40.00|2027年3月5日",
            "2027-03-05 1",
        ),
        ("2027-09|Sept 2027|Sep-27|09/2027|2027M09|202709|Orders septembre 2027", "2027-09-01 30"),
        ("2027 Q3|Q3'27|3Q27|third quarter 2027|Jul-Sep 2027|2027-07 to 2027-09", "2027-07-01 92"),
        ("2027-W05|Week 5 2027|2027 KW 5", "2027-02-01 7"),
        ("2027|FY27|FY 2027/28|2027/28|2027-2028|Orders 2027", "2027-01-01 365"),
        ("YTD June 2027|2027 H1|Orders 6M 2027", "2027-01-01 181"),
        ("Store 12|2015-2020|31/31/2027|Q7 2027|Margin", None),
    ],
)
def test_every_spelling_gives_the_same_period(texts, period):
    assert {text: told(period_of(text)) for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), period
    )


def test_a_column_shows_what_a_lone_label_cannot():
    assert list(map(told, periods_of(["2010-11", "2011-12"]))) == [
        "2010-01-01 365",
        "2011-01-01 365",
    ]
    assert list(map(told, periods_of(["2010/10", "2010/11"]))) == ["2010-10-01 31", "2010-11-01 30"]
    assert told(periods_of(["2027 P02", "2027 P12"])[0]) == "2027-02-01 28"
    assert told(periods_of(["2027 P02", "2027 P13"])[0]) == "2027-01-29 28"


@pytest.mark.parametrize("label", ["INV-2024-01", "#2001", "Store 2019", "May Street"])
def test_a_label_that_only_holds_a_date_is_none(label):
    assert not is_period(label)
