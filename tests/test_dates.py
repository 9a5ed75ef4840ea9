"""Times are read exactly, or refused with the flag that settles them."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import read

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources.dates import Dates, UnknownOrder, UnknownZone, Zones
from catvi_stream.times import to_datetime


def utc(value, order=None, zones=None):
    return f"{to_datetime(Dates(order, Zones.parse(zones)).seconds(value)):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(
    "value",
    ["2024-01-01", "2024/01/01", "2024-01", "2024", 2024, 202401, 20240101, "2024年1月1日",
     "2024-01-01T01:00:00+01:00", 1_704_067_200, 1_704_067_200_000, "1704067200", 45292,
     1_704_067_200 * 10**9, Decimal("1704067200.0"), np.datetime64("2024-01-01", "ns"),
     date(2024, 1, 1), datetime(2024, 1, 1), "1 Jan 2024", "January 2024", "01-JAN-24",
     "1/1/2024 12:00 AM", "31 Dec 2023 19:00 EST", "2024-01-01Z", "2024. 1. 1.", "1 1 2024"],
)  # fmt: skip
def test_spellings_of_a_day(value):
    assert utc(value) == "2024-01-01 00:00"


@pytest.mark.parametrize(
    "value",
    ["31 Jan 2024 02:30 GMT-0800", "2024-01-31 18:30 UTC+8", "2024-01-31 16:00 GMT +05:30",
     "2024-01-31 11:30 CET", "2024-01-31 19:30:00 JST", "Wed Jan 31 11:30:00 CET 2024",
     "Wed Jan 31 2024 02:30:00 GMT-0800 (Pacific Standard Time)", "Jan 31, 2024, 5:30 a.m. ET",
     "Wed Jan 31 2024 11:30:00 GMT+0100 (Mitteleuropäische Normalzeit)", "2024-01-31 5:30 AM est",
     "Wed Jan 31 10:30:00 +0000 2024", "Wed, 31 Jan 2024 16:00:00 +0530 (IST)",
     "2024-01-31 16:00:00.5 +0530 IST", "2024-01-31T11:30+01:00[Europe/Paris]",
     "2024-01-31 07:30 America/Argentina/Buenos_Aires", "[31/Jan/2024:02:30:00 -0800]",
     "31/01/2024 2:30 AM -08", "10:30 31/01/2024", "Wed 31.01.24, 10:30", "2024-01-31 11:30 (CET)",
     "2024-01-31T02:30:00\u221208:00", "1/31/24, 10:30\u202fAM", "20240131103000", 20240131103000,
     "202401311030", "20240131103000999", "20240131T103000Z", "Wed, 31 Jan 2024 10:30:00 GMT"],
)  # fmt: skip
def test_spellings_of_a_moment(value):
    assert utc(value) == "2024-01-31 10:30"


def test_a_day_with_an_offset_has_no_hour():
    assert utc("2024-01-31+01:00") == "2024-01-30 23:00"


@pytest.mark.parametrize(("digits", "year"), [("75", 1975), ("69", 1969), ("68", 2068)])
def test_a_year_of_two_digits_has_one_century_in_every_spelling(digits, year):
    spellings = [f"5-Jan-{digits}", f"5/1/{digits}", f"Jan 5, {digits}"]
    assert {utc(each, "dmy") for each in spellings} == {f"{year}-01-05 00:00"}
    assert utc(f"{digits}/01/05", "ymd") == f"{year}-01-05 00:00"


@pytest.mark.parametrize("value", ["01/02/2024", "Thu 01/02/2024", "10:30 1-2-24", "1 2 2024"])
def test_the_order_of_day_and_month_is_never_guessed(value):
    with pytest.raises(UnknownOrder):
        utc(value)
    assert (utc(value, "dmy")[:10], utc(value, "mdy")[:10]) == ("2024-02-01", "2024-01-02")


def test_dates_with_dots_do_not_change_their_order_on_the_way():
    dates = Dates()
    assert to_datetime(dates.seconds("01.02.2024")).month == 2
    with pytest.raises(ValueError, match="month"):
        dates.seconds("02.13.2024")


def test_an_abbreviation_of_several_zones_is_refused_until_it_is_settled():
    with pytest.raises(UnknownZone, match=r"--timezone IST=\+05:30"):
        utc("2024-07-01 12:00 IST")
    assert utc("2024-07-01 12:00 IST", zones="IST=+05:30") == "2024-07-01 06:30"
    assert utc("2024-07-01 12:00 IST", zones="Europe/Dublin") == "2024-07-01 11:00"
    assert utc("2024-07-01 12:00 CST", zones="Asia/Shanghai") == "2024-07-01 04:00"


def test_the_given_zone_is_that_of_times_which_name_none():
    for value in ("2024-07-01 12:00", 202407011200, 45474.5, 1_719_828_000, "2024-07-01T10:00Z"):
        assert utc(value, zones="Europe/Paris") == "2024-07-01 10:00"


@pytest.mark.parametrize("zones", ["Paris", "IST", "+25", "+01:75", "Europe", "../x", "", 5])
def test_an_unknown_zone_is_refused(zones):
    with pytest.raises(CatviError, match="timezone"):
        Zones.parse(zones)


@pytest.mark.parametrize(
    "value",
    ["may", "5 pm", "soon", "31/31/2024", "2024/13/01", True, 1e30, "nan", "2024.01", 20241301,
     "2024-01-31 10:30 XYZ", "2024-01-31 10:30 Mars/Olympus", "1 Jan 2024" + " " * 200 + "x", []],
)  # fmt: skip
def test_what_is_not_a_time(value):
    with pytest.raises(ValueError):  # noqa: PT011
        Dates().seconds(value)


@given(
    st.datetimes(datetime(1969, 1, 2), datetime(2068, 12, 30)),
    st.integers(-48, 56),
    st.sampled_from(
        ["%a %b %d %Y %H:%M:%S GMT%z (Local Time)", "%d/%b/%Y:%H:%M:%S %z", "%d-%b-%y %X UTC%z",
         "%a, %d %b %Y %X %z", "%d.%m.%y %I:%M:%S %p %z", "%Y/%m/%d %X%z", "%a %b %d %X %z %Y"]
    ),
)  # fmt: skip
def test_what_is_written_is_read_back(moment, quarters, spelling):
    moment = moment.replace(microsecond=0, tzinfo=timezone(timedelta(minutes=15 * quarters)))
    assert to_datetime(Dates("dmy").seconds(f"{moment:{spelling}}")) == moment.astimezone(UTC)


def test_a_clock_with_a_dot_and_a_format_of_ones_own():
    def time_of(value, **options):
        return read([{"text": "a", "at": value}], time_field="at", **options).records.times[0]

    expected = time_of("2015-02-24T11:35")
    assert time_of("24-02-2015 11.35") == expected
    assert time_of("55/2015 11_35", time_format="%j/%Y %H_%M") == expected
    with pytest.raises(CatviError, match="time_format must be like"):
        time_of("a", time_format="%H %Q")


def test_a_placeholder_or_a_stray_future_date_is_no_date(store, caplog):
    dates = ["2024-01-31"] * 20 + ["9999-12-31", "0001-01-01T00:00:00", "0000-00-00", "2999-01-01"]
    records = [{"text": f"boiler leak {nth}", "at": at} for nth, at in enumerate(dates)]
    with TopicStream(store) as stream:
        info = stream.consume(records, time_field="at").info()
    assert (info["documents"], info["time"][:10]) == (24, "2024-01-31")
    assert "record 23 is dated 2999-01-01" in caplog.text
