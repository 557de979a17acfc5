"""Meters' exports, in the shapes that utilities give them."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from designopt import InputError
from designopt.calibration.readings import read_readings
from designopt.study.sections.calibration import Calibration

ZONE = "America/Chicago"
# A day of 25 hours, of 23 and of 24.
DAYS = [("2025-11-02", 25), ("2025-03-09", 23), ("2025-07-14", 24)]


@pytest.fixture
def read(tmp_path):
    def read(text, zone=ZONE, **form):
        (tmp_path / "meter").write_text(text if isinstance(text, str) else "\n".join(text))
        return read_readings(Calibration(meter={"file": tmp_path / "meter", **form}), zone)

    return read


def days(readings):
    return [
        (f"{row.start:%F %R}", f"{row.end:%F %R}", pytest.approx(row.energy / 3.6e6))
        for row in readings.periods.itertuples()
    ]


def whole(day, kwh):
    return (f"{day} 00:00", f"{pd.Timestamp(day) + pd.Timedelta(days=1):%F %R}", kwh)


def edges(day, hours, minutes=60):
    return pd.date_range(day, periods=hours * 60 // minutes + 1, freq=f"{minutes}min", tz=ZONE)


LAST = pd.Timedelta(minutes=1)
# Each writes an interval from a to b, of 12 kW, that uses e kWh.
SHAPES = {
    "time,energy (kWh)": lambda a, b, e: f"{a:%F %R},{e}",
    "interval end,kWh": lambda a, b, e: f"{b:%F %R},{e}",
    "start,end,usage (Wh)": lambda a, b, e: f"{a.isoformat()},{b.isoformat()},{1000 * e}",
    "from,to,kWh": lambda a, b, e: f"{a:%F %R},{b - LAST:%F %R},{e}",
    "Date,Start Time,End Time,Usage,Units": lambda a, b, e: f"{a:%F,%R},{b - LAST:%R},{e},kWh",
    "Start Date,Start Time,End Date,End Time,kWh": lambda a, b, e: f"{a:%F,%R},{b:%F,%R},{e}",
    "time,Active load (kW)": lambda a, b, e: f"{a:%F %R},12",
    "from,to,demand (MW)": lambda a, b, e: f"{a:%F %R},{b:%F %R},0.012",
    "time,usage,uom": lambda a, b, e: f"{a:%F %R},12,kW",
}


@pytest.mark.parametrize("header", SHAPES)
def test_a_day_is_one_reading_however_long_the_clocks_make_it(read, header):
    for (day, hours), minutes, zone in zip(
        DAYS * 2, (60, 15, 30, 15, 60, 60), (ZONE, ZONE, ZONE, None, None, None), strict=True
    ):
        times = edges(day, hours, minutes)
        rows = [SHAPES[header](a, b, minutes / 5) for a, b in pairwise(times)]
        assert days(read([header, *rows], zone)) == [whole(day, 12 * hours)]


@pytest.mark.parametrize(("day", "hours"), DAYS)
def test_a_counter_runs_through_the_change_of_the_clocks(read, day, hours):
    rows = [f"{time:%F %R},{5000 + 3 * n}" for n, time in enumerate(edges(day, hours, 15))]
    assert days(read(["time,reading (kWh)", *rows[::-1]])) == [whole(day, 12 * hours)]


def test_a_row_given_twice_on_an_ordinary_day_is_refused(read):
    rows = [f"{time:%F %R},10" for time in edges("2025-10-26", 23)]
    with pytest.raises(InputError, match="overlaps"):
        read(["time,kWh", *rows, rows[1]])


def test_a_counter_is_not_added_up(read):
    times = edges("2025-07-14", 48)
    rows = ["time,Total kWh", *(f"{t:%F %R},{5000 + 10 * n}" for n, t in enumerate(times))]
    with pytest.raises(InputError, match=r"columns: \{energy: '\?', reading: '\?'\}"):
        read(rows)
    with pytest.raises(InputError, match=r"(?s)counter.*columns: \{reading: Total kWh\}"):
        read(rows, columns={"energy": "Total kWh"})
    both = [whole("2025-07-14", 240), whole("2025-07-15", 240)]
    assert days(read(rows, columns={"reading": "Total kWh"})) == both
    with pytest.raises(InputError, match="counter"):  # one that starts again each day
        read(["time,kWh", *(f"{time:%F %R},{10 * time.hour}" for time in times)])


def test_bills_that_only_rise_are_questioned(read):
    readings = read(["month,kWh", *(f"2025-{month:02},{900 + month}" for month in range(1, 13))])
    assert len(readings.periods) == 12
    assert "counter" in readings.notes[0]


def test_a_bills_peak_is_no_mean_power(read):
    with pytest.raises(InputError, match="only a peak"):
        read("from,to,demand (kW)\n2025-07-01,2025-07-31,96")


def test_a_missing_hour_is_not_taken_for_an_idle_one(read):
    rows = [f"{t:%F %R},{'' if t.hour == 12 else 10}" for t in edges("2025-07-14", 23)]
    readings = read(["time,kWh", *rows])
    assert days(readings) == [
        ("2025-07-14 00:00", "2025-07-14 12:00", 120),
        ("2025-07-14 13:00", "2025-07-15 00:00", 110),
    ]
    assert "1 row (row 14) is left out" in readings.notes[0]


def test_a_new_meter_may_have_shorter_intervals(read):
    times = [*edges("2025-07-14", 23), *edges("2025-07-15", 24, 15)[:-1]]
    readings = read(["time,power (kW)", *(f"{time:%F %R},10" for time in times)])
    assert days(readings) == [whole("2025-07-14", 240), whole("2025-07-15", 240)]


def test_only_electricity_from_the_grid_counts(read):
    kinds = ["Delivered,10000,Wh", "Received,3,kWh", "Delivered,2,therms", "Delivered,4,kVARh"]
    rows = [f"{time:%F %R},{kind}" for time in edges("2025-07-14", 23) for kind in kinds]
    readings = read(["time,Flow Direction,usage,unit", *rows])
    assert days(readings) == [whole("2025-07-14", 240)]
    assert len(readings.notes) == 2
    with pytest.raises(InputError, match="not electricity"):
        read(["time,Flow Direction,usage,unit", *rows[2::4]])


def series(number, values, meter=1, seconds=3600, day="2025-11-02", **codes):
    """Return the entries of one series, with its ReadingType last, as links allow."""
    at, start = f"/UsagePoint/{meter}/MeterReading/{number}", int(edges(day, 0)[0].timestamp())
    codes = {"uom": 72, "flowDirection": 1, "accumulationBehaviour": 4, "commodity": 1} | codes
    readings = "".join(
        f"<e:IntervalReading><e:cost>7</e:cost><e:timePeriod><e:duration>{seconds}</e:duration>"
        f"<e:start>{start + n * seconds}</e:start></e:timePeriod><e:value>{value}</e:value>"
        "</e:IntervalReading>"
        for n, value in enumerate(values)
    )
    kind = "".join(f"<e:{name}>{code}</e:{name}>" for name, code in codes.items())
    return (
        entry(at, "MeterReading", "", f'<link rel="related" href="/ReadingType/{number}"/>')
        + entry(f"{at}/IntervalBlock/1", "IntervalBlock", readings)
        + entry(f"/ReadingType/{number}", "ReadingType", kind)
    )


def entry(address, name, body, links=""):
    content = f"<content><e:{name}>{body}</e:{name}></content>"
    return f'<entry><link rel="self" href="{address}"/>{links}{content}</entry>'


def feed(*entries):
    meters = "".join(entry(f"/UsagePoint/{meter}", "UsagePoint", "") for meter in (1, 2))
    return (
        '<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom" '
        f'xmlns:e="http://naesb.org/espi">{meters}{"".join(entries)}</feed>'
    )


AUTUMN = [whole("2025-11-02", 250)]


@pytest.mark.parametrize(
    "delivered",
    [
        series(1, [10_000] * 25),
        series(1, [10] * 25, powerOfTenMultiplier=3),
        series(1, [2_500_000] * 100, seconds=900, powerOfTenMultiplier=-3),
        series(1, [10_000] * 50, seconds=1800, uom=38),
        series(1, [10_000] * 25, accumulationBehaviour=9),
        series(1, [250_000], seconds=90_000),
        series(1, [10_000] * 25) + series(10, [250_000], seconds=90_000),
    ],
    ids=["Wh", "kWh", "mWh", "W", "miscoded", "daily", "hourly and daily"],
)
def test_green_button_gives_the_electricity_delivered(read, delivered):
    sent, gas = series(2, [700] * 25, flowDirection=19), series(3, [5] * 25, uom=169, commodity=7)
    readings = read(feed(sent, delivered, gas))
    assert days(readings) == AUTUMN
    assert "of another kind are left out" in readings.notes[0]


def test_a_green_button_register_is_read_at_the_end_of_each_interval(read):
    counts = series(1, 10_000 * np.arange(500, 549), day="2025-11-01", accumulationBehaviour=1)
    assert days(read(feed(counts)))[1:] == AUTUMN


def test_green_button_needs_the_sites_clock(read):
    hours = series(1, [10_000] * 25)
    with pytest.raises(InputError, match=r"UTC; set tariff\.time_zone"):
        read(feed(hours), None)
    local = "<e:dstOffset>3600</e:dstOffset><e:tzOffset>-21600</e:tzOffset>"
    assert days(read(feed(hours, entry("/Local", "LocalTimeParameters", local)), None)) == AUTUMN


def test_one_of_two_green_button_meters_must_be_picked(read):
    both = feed(series(1, [4_000] * 25), series(2, [10_000] * 25, meter=2))
    with pytest.raises(InputError, match=r"where: \{usage point: '\?'\}"):
        read(both)
    assert days(read(both, where={"usage point": 2})) == AUTUMN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (feed(series(1, [5], flowDirection=19)), "no IntervalReading of electricity"),
        (feed(series(1, ["five"])), "value of one IntervalReading is 'five'"),
        (feed(series(1, [5], powerOfTenMultiplier=400)), "powerOfTenMultiplier is 400"),
        (feed(series(1, [5])).replace("e:ReadingType", "e:Other"), "has no ReadingType"),
        (feed(series(1, [5]))[:-20], "is not a Green Button file"),
        ('<!DOCTYPE f [<!ENTITY a "b">]><f>&a;</f>', "declares XML entities"),
    ],
    ids=range(6),
)
def test_a_bad_green_button_file_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
