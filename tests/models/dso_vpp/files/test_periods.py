"""Periods as numbers and as times, and the length that they imply."""

import pytest

import bilevel as bl
from bilevel.models.dso_vpp import read_case
from tests.models.dso_vpp.saved import save, timed

SPRING = ["2025-03-30 00:00", "2025-03-30 01:00", "2025-03-30 03:00"]
AUTUMN = ["2025-10-26 01:00", "2025-10-26 02:00", "2025-10-26 02:00", "2025-10-26 03:00"]


@pytest.fixture
def read(tmp_path):
    def read(labels, profiled=None, **options):
        return read_case(save(tmp_path, **timed(labels, profiled)), **options)

    return read


def is_in_listed_order(case):
    counted = [*range(1, len(case.periods) + 1)]
    return case.purchase.tolist() == case.vpps[0].demand.tolist() == counted


@pytest.mark.parametrize(
    ("labels", "last", "hours"),
    [
        ("0|1|2", 2, 1),
        ("9.0|10.0|11.0", 11, 1),
        ("H09|H10", 10, 1),
        ("9:45|10:00|10:15:00", "10:15", 0.25),
        ("22:00|23:00|24:00", "24:00", 1),
        ("11:30 AM|12:00 PM|12:30 PM|1 pm", "13:00", 0.5),
        ("22:00-23:00|23:00-00:00", "23:00", 1),
        ("2025-01-31T23:00|2025-01-31 24:00|2025-02-01 00:59:59.997", "2025-02-01 01:00", 1),
        ("2025-01-31 23:00|2025-02-01|2025-02-01 01:00", "2025-02-01 01:00", 1),
        ("01/02/2025 23:00|02/02/2025 00:00", "2025-02-02 00:00", 1),
        ("1/2/25 11:00 PM|1/3/25 12:00 AM", "2025-01-03 00:00", 1),
        ("01/02/2025 10:00|01/02/2025 10:15", "01/02/2025 10:15", 0.25),
        ("01.02.2025 10:00|01.02.2025 12:00", "2025-02-01 12:00", 2),
        ("31-Jan-2025|1 February 2025", "2025-02-01 00:00", 24),
        ("2025-03-30T01:00+01:00|2025-03-30T03:00+02:00", "2025-03-30 03:00+02:00", 1),
        ("2025-10-26T02:00+02:00|2025-10-26T02:00+01:00", "2025-10-26 02:00+01:00", 1),
        ("2025-01-31T10:00:00Z", "2025-01-31 10:00+00:00", 1),
    ],
)
def test_periods_give_their_order_and_length_however_the_rows_lie(read, labels, last, hours):
    labels = labels.split("|")
    case = read(labels)
    assert (case.periods[-1], case.period_hours) == (last, hours)
    assert is_in_listed_order(case)
    assert read(labels[::-1]).purchase.tolist() == case.purchase.tolist()[::-1]


def test_clock_times_may_run_through_midnight(read):
    case = read(["23:00", "00:00", "01:00"])
    assert case.periods == ("23:00", "24:00", "01:00")
    assert is_in_listed_order(case)


@pytest.mark.parametrize(
    ("prices", "profiles", "hours"),
    [
        ("0|1", "1|2", 1),
        ("1|2", "10:00|10:30", 0.5),
        ("10:00|10:30", "2025-01-02 10:00|2025-01-02 10:30", 0.5),
        ("2025-01-02 10:00|2025-01-02 10:30", "01/02/2025 10:00|01/02/2025 10:30", 0.5),
    ],
)
def test_the_two_tables_may_write_periods_differently(read, prices, profiles, hours):
    case = read(prices.split("|"), profiles.split("|"))
    assert case.period_hours == hours
    assert is_in_listed_order(case)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["01:00", "02:00", "04:00"], "row 4.* period 03:00 is missing"),
        (["01:00", "02:00", "03:00", "03:20"], "row 5.* 03:20 follows 03:00"),
        (["1", "02:00"], "row 3.* is a clock time, but row 2 has a number"),
        (["2025-02-30 10:00"], "row 2.* is not a period"),
        (["1/2/25 22:00", "1/2/25 23:00", "1/3/25 1:00"], "2025-01-03 00:00 is missing"),
        (SPRING, "02:00 is missing.*--time-zone"),
        (AUTUMN, "02:00 is repeated.*--time-zone"),
    ],
)
def test_uneven_or_unreadable_periods_are_refused(read, labels, message):
    with pytest.raises(bl.DataError, match=message):
        read(labels)


def test_tables_for_different_days_are_refused(read):
    with pytest.raises(bl.DataError, match=r"row 2.* 2025-01-03 10:00 is missing from .*prices"):
        read(["2025-01-02 10:00"], ["2025-01-03 10:00"])


@pytest.mark.parametrize("labels", [SPRING, AUTUMN])
def test_a_time_zone_explains_a_change_of_the_clocks(read, labels):
    case = read(labels, time_zone="Europe/Madrid")
    assert (len(case.periods), case.period_hours) == (len(labels), 1)
    assert is_in_listed_order(case)


@pytest.mark.parametrize(
    ("labels", "zone", "message"),
    [
        (AUTUMN[::-1], "Europe/Madrid", "comes twice"),
        (["2025-03-30 02:00"], "Europe/Madrid", "skip 2025-03-30 02:00"),
        (SPRING, "Madrid", "not a time zone"),
    ],
)
def test_a_time_zone_does_not_excuse_a_doubtful_hour(read, labels, zone, message):
    with pytest.raises(bl.DataError, match=message):
        read(labels, time_zone=zone)


def test_a_given_length_must_agree_with_the_times(read):
    assert read(["1", "2"], period_hours=0.25).period_hours == 0.25
    assert read(["10:00", "10:05"], period_hours=0.0833).period_hours == pytest.approx(1 / 12)
    with pytest.raises(bl.DataError, match=r"0\.25 h apart, but --period-hours is 1"):
        read(["10:00", "10:15"], period_hours=1)


@pytest.mark.parametrize(
    ("labels", "first", "hours"),
    [
        ("04.03.2025 10:00 - 04.03.2025 11:00|04.03.2025 11:00 - 04.03.2025 12:00", "10:00", 1),
        ("04.03.2025 23:45 - 05.03.2025 00:00", "23:45", 0.25),
        ("04.03.2025 10:00 \u2013 10:29|04.03.2025 10:30 \u2013 10:59", "10:00", 0.5),
        ("2025-03-04T10:00Z/2025-03-04T12:00Z", "10:00+00:00", 2),
        ("04.03.2025 10:00:00 (CET) - 04.03.2025 11:00:00 (CET)", "10:00+01:00", 1),
        ("2025-03-04 10:00-05:00", "10:00-05:00", 1),
        ("2025-03-04 10:00:00 -05:00", "10:00-05:00", 1),
    ],
)
def test_an_interval_is_its_start_and_gives_its_length(read, labels, first, hours):
    case = read(labels.split("|"))
    assert (case.periods[0], case.period_hours) == (f"2025-03-04 {first}", hours)


def test_intervals_with_gaps_between_them_are_refused(read):
    with pytest.raises(bl.DataError, match=r"row 2.* lasts 0\.25 h, but periods are 1 h apart"):
        read([f"04.03.2025 {hour}:00 - 04.03.2025 {hour}:15" for hour in (10, 11)])


@pytest.mark.parametrize("marks", [("", ""), (" (CEST)", " (CET)")])
def test_a_zone_in_the_heading_explains_the_autumn_hour(read_with, marks):
    starts = "01:00", f"02:00{marks[0]}", f"02:00{marks[1]}", "03:00"
    ends = "02:00", "03:00", "03:00", "04:00"
    spans = [f"26.10.2025 {a} - 26.10.2025 {b}" for a, b in zip(starts, ends, strict=True)]
    tables = timed(spans, [f"2025-10-25 {hour}:00Z" for hour in (23, 24)])
    tables["profiles"] += "2025-10-26 01:00Z,Süd,3,0\n2025-10-26 02:00Z,Süd,4,0\n"
    case = read_with(**tables | {"prices": tables["prices"].replace("period", "MTU (CET/CEST)")})
    assert is_in_listed_order(case)
    assert case.notes == ()


QUARTERS = [f"2025-03-04 0{hour}:{minute:02}" for hour in (0, 1) for minute in (0, 15, 30, 45)]


@pytest.mark.parametrize(
    ("hourly", "short", "options"),
    [
        (QUARTERS[::4], QUARTERS, {}),
        (["00:00", "01:00"], QUARTERS, {}),
        (["1", "2"], QUARTERS, {}),
        (["1", "2"], [*map(str, range(1, 9))], {"period_hours": 0.25}),
    ],
)
def test_an_hourly_figure_holds_for_each_of_its_quarters(read, hourly, short, options):
    case, swapped = read(hourly, short, **options), read(short, hourly, **options)
    assert case.purchase.tolist() == swapped.vpps[0].demand.tolist() == [1] * 4 + [2] * 4
    assert case.vpps[0].demand.tolist() == swapped.purchase.tolist() == [*range(1, 9)]
    assert (case.period_hours, case.periods) == (0.25, swapped.periods)
    assert "lasts 1 h, so it holds for 4 periods" in case.notes[0]


@pytest.mark.parametrize(
    ("hourly", "short", "message"),
    [
        (QUARTERS[::4], QUARTERS[:-1], "must cover the same time"),
        (["01:00", "02:00"], QUARTERS, "Each time is the start of its period"),
        (["1", "2"], [*map(str, range(1, 9))], r"give --period-hours 0\.25"),
    ],
)
def test_hours_and_quarters_that_do_not_line_up_are_refused(read, hourly, short, message):
    with pytest.raises(bl.DataError, match=message):
        read(hourly, short)


def test_times_without_a_zone_beside_utc_are_noted(read):
    utc = ["2025-03-04T10:00Z", "2025-03-04T11:00Z"]
    (note,) = read(utc, ["2025-03-04 10:00", "2025-03-04 11:00"]).notes
    assert "have no zone. They are taken to be in UTC too" in note
    assert read(utc, ["2025-03-04 11:00", "2025-03-04 12:00"], time_zone="Europe/Paris").notes == ()


@pytest.mark.parametrize(
    ("day", "start", "assumed"),
    [("01-15", 9, ""), ("07-15", 8, "with summer time"), ("07-15", 9, "without summer time")],
)
def test_prices_in_cet_meet_the_right_hours_of_profiles_in_utc(read_with, day, start, assumed):
    local = [f"2025-{day} {hour}:00" for hour in (10, 11, 12)]
    tables = timed(local, [f"2025-{day} {start + hour:02}:00Z" for hour in range(3)])
    case = read_with(**tables | {"prices": tables["prices"].replace("period", "time (CET)")})
    assert is_in_listed_order(case)
    assert [assumed in note for note in case.notes] == [True] * bool(assumed)


def test_prices_in_cet_are_not_matched_by_the_clock_with_profiles_in_utc(read_with):
    local = [f"2025-01-15 {hour}:00" for hour in (10, 11, 12)]
    tables = timed(local, [f"{time}Z" for time in local])
    with pytest.raises(bl.DataError, match="is missing from"):
        read_with(**tables | {"prices": tables["prices"].replace("period", "time (CET)")})
