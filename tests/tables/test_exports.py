"""Generated tables in the shapes that fuel cards, markets and weather services export."""

import datetime
import re
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from designopt import InputError, load_study
from designopt.calibration.measurements import read_measurements
from designopt.loading.assembly import ready_for
from designopt.station.demand import logged_days, period_of
from designopt.station.log_table import read_log
from designopt.station.weather import hourly_temperatures, weather_notes, weather_span
from designopt.study.schema import fingerprint, study_data
from designopt.study.sections.tariff import Tariff
from designopt.tariffs.rates import Rates
from tests.stations import car

GGE, DGE = 5.660 * 0.45359237, 6.384 * 0.45359237  # kg
CHICAGO = "America/Chicago"
TWO = ["07-14 06:10", "07-15 18:25"]


@pytest.fixture
def saved(tmp_path):
    def save(text, **form):
        (tmp_path / "table.csv").write_text(text, "utf8")
        return {"file": str(tmp_path / "table.csv"), **form}

    return save


def flat(zone):
    return zone and {"periods": [{"price": "0.1 USD/kWh"}], "time_zone": zone}


def logged(log, zone=CHICAGO, **more):
    study = car(station="example", demand={"log": log}, tariff=flat(zone), **more)
    period = period_of(study, *logged_days(study), zone)
    times = period.hours[0] + pd.to_timedelta(period.vehicles.arrival, "s")
    masses = period.vehicles.wanted_mass.tolist()
    return times.strftime("%m-%d %H:%M").tolist(), masses, " ".join(period.notes)


def pasted(refusal, *blanks):
    """The form that a refusal prints, with its blanks filled in."""
    text = str(refusal.value).partition(":\n")[2]
    for blank in blanks:
        text = text.replace("'?'", blank, 1)
    return next(iter(yaml.safe_load(text).values()))


@pytest.mark.parametrize(
    "text",
    [
        "Trans Date,Trans Time,Qty (kg)\n20250714,0610,5\n20250715,1825,7",
        "TxnDate,TxnTime,QtyKg\n14-Jul-25,61000,5\n15-Jul-25,182500,7",
        "Datum;Uhrzeit;Menge;Einheit\n14.07.2025;06:10 Uhr;5,0;kg\n15.07.2025;18:25 Uhr;7,0;kg",
        "Date/Time,Volume\n07/14/2025 - 6:10 AM,5 kg\n07/15/2025 - 6:25PM,7 kg",
        'Date,Mass (kg)\n"Mon, Jul 14, 2025 6:10 am",5\n"Tue, Jul 15, 2025 6:25 pm",7',
        "Time,Mass (kg)\n14.7.2025 6.10.00,5\n15.7.2025 18.25.00,7",
        "timestamp,kg\n1752491400,5\n1752621900,7",
        "timestamp,kg\n1752491400000,5\n1752621900000,7",
        "Date,kg\n45852.256944,5\n45853.767361,7",
        "Date,Time,kg\n45852,0.256944,5\n45853,0.767361,7",
        "Date,Time,kg\n7/14/2025 12:00:00 AM,12/30/1899 6:10:00 AM,5\n7/15/2025 12:00:00 AM,"
        "12/30/1899 6:25:00 PM,7",
        'Date,Time,kg\n="2025-07-14",="06:10",="5"\n="2025-07-15",="18:25",="7"',
        "Date,Time,AM/PM,kg\n2025-07-14,6:10,AM,5\n2025-07-15,6:25,PM,7",
        "Date,Time,kg\n,-,-\n14 July 2025,6:10,\uff15\n15 July 2025,18:25,7",
        "Date,UTC Time,Time,kg\n2025-07-14,11:10,06:10,5\n2025-07-15,23:25,18:25,7",
        "Date,Time,Zone,kg\n2025-07-14,11:10,UTC,5\n2025-07-15,23:25,UTC,7",
        "time,Type,kg\n2025-07-14 06:10,CNG,5\n2025-07-14 07:10,Diesel,9\n2025-07-15 18:25,CNG,7",
        "Year,Month,Day,Hour,Minute,kg\n2025,7,14,6,10,5\n2025,7,15,18,25,7",
        "End Time,Start Time,kg\n2025-07-14 06:14,2025-07-14 06:10,5\n2025-07-15 18:29,"
        "2025-07-15 18:25,7",
        "Posted Date,Transaction Date,Time,kg\n7/16/25,7/14/25,6:10,5\n7/17/25,7/15/25,18:25,7",
        "time,Time Zone,kg\n2025-07-14 07:10,EDT,5\n2025-07-15 16:25,PDT,7",
        "time,tz,kg\n2025-07-14 07:10,America/New_York,5\n2025-07-15 19:25,America/New_York,7",
        "time,kg\n2025-07-14 07:10 EDT,5\n2025-07-15 19:25 EDT,7",
        "Time (EST),kg\n2025-07-14 07:10,5\n2025-07-15 19:25,7",
        "Fills; all times are UTC\ntime,kg\n2025-07-14 11:10,5\n2025-07-15 23:25,7",
        "time,kg\n2025-07-14 16:40:00 +0530,5\n2025-07-15T23:25:00.000Z,7",
        "Ticket,time,kg\n#1041,2025-07-14 06:10,5\n#1042,2025-07-15 18:25,7",
        "Brand,Date,Time,kg\nTOTAL,2025-07-14,06:10,5\nTotal,2025-07-15,18:25,7\nTotal,,,12",
        "time,Amount,Unit,Unit Price,Qty (kg)\n2025-07-14 06:10,9.50,12,1.9,5\n2025-07-15 18:25,"
        "13.30,14,1.9,7",
        'time,kg,note\n2025-07-14 06:10,5,"two\nlines"\n2025-07-15 18:25,7,3/4" hose',
    ],
)
def test_the_same_two_fills(saved, text):
    assert logged(saved(text))[:2] == (TWO, [5, 7])


def test_every_row_that_is_left_out_is_counted(saved):
    text = """Fleet report
Date,Time,Status,Fuel Type,Site,Quantity,UOM
Card 1234 Anna Smith
2025-07-14,06:10,Approved,CNG,North,2,GGE
2025-07-14,07:00,Declined,CNG,North,2,GGE
2025-07-14,07:30,Approved,LNG,North,40,GAL
2025-07-14,08:00,Approved,CNG,North,1.5,GGE
2025-07-14,08:05,Approved,CNG,North,-1.5,GGE
Subtotal,,,,,44,
Date,Time,Status,Fuel Type,Site,Quantity,UOM
2025-07-15,09:00,Approved,CNG,South,0,GGE
2025-07-15,18:25,Approved,Compressed Natural Gas,South,2,DGE
,,,,Grand Total:,46,
Printed on:,2025-08-01"""
    times, masses, notes = logged(saved(text))
    assert (times, masses) == (TWO, pytest.approx([2 * GGE, 2 * DGE]))
    assert sum(map(int, re.findall(r"(\d+) rows? \(", notes))) == len(text.splitlines()) - 2 - 2
    assert "'Site' has 2 values" in notes
    assert "Anna" not in notes


def test_one_refusal_prints_a_form_that_works(saved):
    text = "Jour de vente,Moment,Item,Gallons,Driver\n14/07/2025,06:10,041,2,Anna\n"
    text += "14/07/2025,07:00,019,30,Bob\n15/07/2025,18:25,041,3,Carl"
    with pytest.raises(InputError) as refusal:
        logged(saved(text))
    assert "Anna" not in str(refusal.value)
    times, masses, notes = logged(pasted(refusal, "41"))
    assert (times, masses) == (TWO, pytest.approx([2 * GGE, 3 * GGE]))
    assert "1 row (row 3) is left out: demand.log.where" in notes


@pytest.mark.parametrize(
    ("text", "form", "message"),
    [
        ("time,kg\n2025-07-14 06:10,5\n2025-07-14 07:10,Anna Smith", {}, "row 3.*the cell is not"),
        ("time,kg\n2025-07-14 06:10,5\nAnna Smith,5\n2025-07-14 07:10,5", {}, "row 3.*not a date"),
        ("time,kg\n2025-07-14 06:10,4111111111111111", {}, "row 2.*does not fit"),
        ("2025-07-14 06:10,Anna Smith,5", {}, "header: false"),
        ("2025-07-14 06:10,Anna Smith,5\n2025-07-14 07:10,B,5", {"header": 1}, "holds data"),
        ("time,kg,Driver\n2025-07-14 06:10,5,Anna Smith", {"where": {"Driver": "B"}}, "1 value$"),
        ('time,kg,x\n06:10,5,"Anna\n07:10,5,ok\n08:10,5,3/4"\n09:10,5,ok', {}, "row 2.*quote"),
        ("Invoice Date,Time,kg\n2025-07-14,06:10,5", {}, "date: Invoice Date"),
        ("Date,Time,kg\n14-Jul,06:10,5\n15-Jul,07:10,4", {}, "row 2, column 'Date'.*not a date"),
        ("time,Quantity (L)\n2025-07-14 06:10,5", {}, "no amount of gas"),
        ("time,kg,Product\n2025-07-14 06:10,5,Diesel", {}, "none known to be gas"),
        ("time,kg\n2025-07-14 06:10,-5", {}, "row 2.*at least 0"),
        ("time,kg,tz\n2025-07-14 06:10,5,XYZ", {}, "time_zone: '\\?'"),
        ("time,kg\n2025-07-14 06:10,5", {"columns": {"mas": "kg"}}, "did you mean 'mass'"),
        ("time,kg\n2025-07-14 06:10,5", {"columns": {"mass": 3}}, "no column '3'"),
        ("time,kg\n2025-07-14 06:10,5", {"colums": {}}, "demand.log.*did you mean 'columns'"),
        ("time,kg\n2025-07-14 06:10,5", {"time_zone": "Mars"}, "not a time zone"),
    ],
)
def test_a_refusal_names_the_cause_and_no_person(saved, text, form, message):
    with pytest.raises(InputError, match=message) as refusal:
        logged(saved(text, **form))
    assert not re.search("Anna|4111|4,111", str(refusal.value))


def test_a_log_through_the_changes_of_the_clocks(saved):
    rows = [f"2025-11-02 {time},5" for time in ("00:50", "01:10", "01:50", "01:20", "02:10")]
    study = car(station="example", demand={"log": saved("\n".join(["time,kg", *rows]))})
    minutes = period_of(study, datetime.date(2025, 11, 2), 1, CHICAGO).vehicles.arrival / 60
    assert minutes.tolist() == [50, 70, 110, 140, 190]
    with pytest.raises(InputError, match=r"set tariff\.time_zone"):
        logged(saved("time,kg\n2025-07-14T06:10Z,5"), None, tariff__periods=[{"price": "$1/kWh"}])


def test_a_workbook_by_its_form_beside_its_study(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Units"])
    book.active.append([datetime.date(2025, 6, 20), datetime.time(9), 1])
    sheet = book.create_sheet("July")
    for row in (["Report"], [], ["Day", "At", "Sold", "What"]):
        sheet.append(row)
    sheet.append([datetime.date(2025, 7, 14), datetime.time(11, 10), 2, "CNG"])
    sheet.append([datetime.date(2025, 7, 14), datetime.time(12), 9, "Oil"])
    sheet.append([datetime.date(2025, 7, 15), datetime.timedelta(hours=23, minutes=25), 3, "cng"])
    book.save(tmp_path / "export.xlsx")
    form = {"file": "export.xlsx", "sheet": "July", "header": 3, "units": {"mass": "GGE"}}
    form |= {"columns": {"date": "Day", "time": 2, "mass": "Sold"}, "where": {"What": "CNG"}}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump({"demand": {"log": form}}))
    study = load_study(tmp_path / "s.yaml", {"demand.log.time_zone": "UTC"})
    log = study_data(study)["demand"]["log"]
    assert log == form | {"file": str(tmp_path / "export.xlsx"), "time_zone": "UTC"}
    assert logged(log)[:2] == (TWO, pytest.approx([2 * GGE, 3 * GGE]))
    assert fingerprint(study) != fingerprint(load_study(tmp_path / "s.yaml"))
    assert "not 'July'" in logged({"file": log["file"], "units": {"mass": "kg"}})[2]


def test_a_log_is_read_once_and_its_vehicles_ignore_the_panel(saved):
    log = saved("time,kg,Duration\n2025-07-14 06:10,5,3:25\n2025-07-15 18:25,7,")
    study = ready_for("simulate", car(demand={"log": log}, dispenser__stop={"fill_ratio": 1}))
    lower = load_study(study, {"station.banks.2": {"volume": "1 m3", "cut_out": "190 bar"}})
    read_log.cache_clear()
    one, other = (period_of(each, *logged_days(each), None) for each in (study, lower))
    assert np.array_equal(one.vehicles, other.vehicles)
    assert read_log.cache_info().misses == 1
    assert one.durations == pytest.approx([205, np.nan], nan_ok=True)


@pytest.mark.parametrize("last", ["10,Average", "30,Summa", "30,All fills"])
def test_a_total_is_no_measured_fill(saved, last):
    fills = saved(f"filled mass (kg),fill\n9,A\n10,B\n11,C\n{last}")
    study = car(ambient="standard", calibration="example", calibration__fills=fills)
    found = read_measurements(study.calibration, study)
    assert (list(found.conditions), len(found.notes)) == (["A", "B", "C"], 1)


def priced(prices, zone, day="2025-07-14", **more):
    """Each hour's price of a day, for each MWh."""
    rates = Rates.of(Tariff.model_validate({"prices": prices, "time_zone": zone, **more}))
    ends = pd.date_range(day, periods=2).tz_localize(zone)
    return 1000 * rates.energy_prices(pd.date_range(*ends, freq="h", inclusive="left"), 3600)


def market(header, row, zone, day="2025-07-14", minutes=60):
    """A day whose price is the hours since midnight. `row` has its start s, end e and number n."""
    edges = pd.date_range(*pd.date_range(day, periods=2).tz_localize(zone), freq=f"{minutes}min")
    rows = (
        row.format(s=s, e=e, u=s.tz_convert("UTC"), n=n + 1, p=n * minutes // 60, he=s.hour + 1,
                   q=s.minute // minutes + 1, v=e.tz_convert("UTC"))
        for n, (s, e) in enumerate(pairwise(edges))
    )  # fmt: skip
    return "\n".join([header, *rows])


DAYS = {
    CHICAGO: ("2025-03-09", "2025-07-14", "2025-11-02"),
    "America/New_York": ("2025-03-09", "2025-07-14", "2025-11-02"),
    "Europe/Berlin": ("2025-03-30", "2025-07-14", "2025-10-26"),
}
MARKETS = {
    "ERCOT, day ahead": (
        "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price",
        "{s:%m/%d/%Y},{he:02}:00,N,HB_NORTH,{p}", CHICAGO, 60,
    ),
    "ERCOT, real time": (
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice",
        "{s:%m/%d/%Y},{he},{q},HB_NORTH,{p}", CHICAGO, 15,
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,system_energy_price_da,total_lmp_da",
        "{u:%m/%d/%Y %I:%M:%S %p},{s:%m/%d/%Y %I:%M:%S %p},1,99,{p}", "America/New_York", 60,
    ),
    "NYISO": (
        "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)",
        "{s:%m/%d/%Y %H:%M},WEST,61752,{p},1.5", "America/New_York", 60,
    ),
    "ISO New England": (
        "C,Day-Ahead Report\nH,Date,Hour Ending,Location ID,Locational Marginal Price,Energy "
        "Component\nH,Date,HE,String,Number,Number",
        "D,{s:%m/%d/%Y},{he:02},4000,{p},9", "America/New_York", 60,
    ),
    "SPP": (
        "Interval,GMTIntervalEnd,Settlement Location,LMP,MLC",
        "{e:%m/%d/%Y %H:%M:%S},{v:%m/%d/%Y %H:%M:%S},HUB,{p},1", CHICAGO, 60,
    ),
    "Alberta": ("Date (HE),Price ($/MWh)", "{s:%m/%d/%Y} {he:02},{p}", CHICAGO, 60),
    "Energy-Charts": (
        'Date (GMT+1),Day Ahead Auction\n,"Price (EUR/MWh, EUR/tCO2)"', "{s:%Y-%m-%dT%H:%M%z},{p}",
        "Europe/Berlin", 60,
    ),
    "a meter's ends": (
        "Interval End,Price ($/MWh)", "{e:%Y-%m-%d %H:%M},{p}", CHICAGO, 30,
    ),
    "Nord Pool's portal": (
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR/MWh)",
        "{s:%d.%m.%Y %H:%M:%S};{e:%d.%m.%Y %H:%M:%S};{p},00", "Europe/Berlin", 15,
    ),
    "ENTSO-E with zones in cells": (
        "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh)",
        "{s:%d/%m/%Y %H:%M:%S (%Z)} - {e:%d/%m/%Y %H:%M:%S},BZN|DE,{p}", "Europe/Berlin", 60,
    ),
    "hours counted from midnight": (
        "Data;Ora;Prezzo (EUR/MWh)", "{s:%Y%m%d};{n};{p}", "Europe/Berlin", 60,
    ),
    "settlement periods": (
        "Settlement Date,Settlement Period,Price (£/MWh)",
        "{s:%Y-%m-%d},{n},{p}", "Europe/Berlin", 30,
    ),
    "local time beside UTC": (
        "HourUTC;HourDK;PriceArea;SpotPrice (EUR/MWh)",
        "{u:%Y-%m-%d %H:%M};{s:%Y-%m-%d %H:%M};DK1;{p},000000", "Europe/Berlin", 60,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", MARKETS)
def test_a_markets_short_plain_and_long_days(saved, name):
    header, row, zone, minutes = MARKETS[name]
    for day, hours in zip(DAYS[zone], (23, 24, 25), strict=True):
        text = market(header, row, zone, day, minutes)
        order = "month_first" if name == "Alberta" else None
        prices = priced(saved(text), zone, day, date_order=order)
        assert prices == pytest.approx(range(hours)), day


def test_a_market_that_keeps_standard_time_and_names_ends(saved):
    header, row = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", "NSW1,{e:%Y/%m/%d %H:%M:%S},8000,{p}"
    days = [market(header, row, "Etc/GMT-10", day, 5) for day in ("2025-01-13", "2025-01-14")]
    assert priced(saved("\n".join(days)), "Australia/Sydney", "2025-01-14") == pytest.approx(
        [23, *range(23)]
    )


def test_merged_dates_and_a_column_for_each_hour(saved):
    header, row = (
        "Date,Hour,Time Block,MCV (MW),MCP (Rs/MWh) *",
        ",{he},{s:%H:%M} - {e:%H:%M},7.5,{p}",
    )
    text = market(header, row, "Asia/Kolkata", minutes=15).replace("\n", "\n01-07-2025", 1)
    assert priced(saved(text + "\nAverage,,,7.5,11.5"), None, "2025-07-01") == pytest.approx(
        range(24)
    )
    hours = ",".join(f"Hour {hour}" for hour in range(1, 25))
    prices = ",".join(map(str, range(24)))
    text = f"EUR/MWh\nDelivery day,{hours},Mean\n14.07.2025,{prices},11.5"
    assert priced(saved(text), None) == pytest.approx(range(24))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "{e:%Y-%m-%d %H:%M}"),
        ("date,time", "{e:%Y-%m-%d,%H:%M}"),
        ("date,time", "{s:%Y-%m-%d},{e:%H:%M}"),
        ("time", "{e:%H:%M}"),
        ("date,hour", "{e:%Y-%m-%d},{e.hour}"),
        ("date,hour", "{s:%Y-%m-%d},{e.hour}"),
        ("year,month,day,hour", "{e.year},{e.month},{e.day},{e.hour}"),
    ],
)
def test_hours_from_1_to_a_midnight_written_as_0_are_ends(saved, header, row):
    text = market(f"{header},price (EUR/MWh)", row + ",{p}", "UTC")
    assert priced(saved(text), None) == pytest.approx(range(24))
    assert "times to start" in Rates.of(Tariff.model_validate({"prices": saved(text)})).warnings[0]


def test_times_that_are_said_to_be_starts_stay_so(saved):
    days = ("2025-07-13", "2025-07-14")
    rows = "".join(market("", "{e:%Y-%m-%d %H:%M},{p}", "UTC", day) for day in days)
    late = [23, *range(23)]
    assert priced(saved("start,price (EUR/MWh)" + rows), None) == pytest.approx(late)
    assert priced(saved("time,price (EUR/MWh)" + rows, times="start"), None) == pytest.approx(late)


@pytest.mark.parametrize("title", ["01/14/2025", "Prices for Jan 14, 2025", "Day:,2025-01-14"])
def test_a_day_in_a_title_among_titles_of_unequal_width(saved, title):
    hours, prices = ",".join(f"HE {n + 1}" for n in range(24)), ",".join(map(str, range(24)))
    text = f"Report\n{title}\nGenerated 2025-01-13\n,,,Hours are in EST\nNode,{hours}\nA,{prices}"
    table = saved(text, units={"price": "USD/MWh"})
    assert priced(table, "America/Detroit", "2025-01-14") == pytest.approx(range(24))
    with pytest.raises(InputError, match="2025-01-15"):
        priced(table, "America/Detroit", "2025-01-15")


def test_noaas_tenths_of_a_degree_with_a_quality_code(saved):
    hours = pd.date_range("2025-01-14", periods=24, freq="h", tz=CHICAGO)
    cells = [f"{10 * n - 55:+05},1" for n in range(24)]
    cells[5], cells[9] = "+9999,9", "+0450,3"  # missing, and erroneous
    rows = [f'{t:%FT%T},"{c}"' for t, c in zip(hours.tz_convert("UTC"), cells, strict=True)]
    text = "\n".join(["Title,of,three", "Two,cells", "DATE,TMP", *rows])
    for form in ({}, {"columns": {"temperature": "TMP"}, "units": {"temperature": "degC"}}):
        study = car(weather={"file": saved(text, **form)}, tariff=flat(CHICAGO))
        assert hourly_temperatures(study, hours) - 273.15 == pytest.approx(np.arange(24) - 5.5)


FIRST, SECOND = "2025-07-14 06:10,5,1", "2025-07-15 18:25,7,1"


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ([FIRST, "2025-07-14 09:00,,", ",n/a,2", SECOND], "2 rows (from row 3) are left out"),
        ([FIRST, SECOND, "## Costs", "Id,Name,Rank,Colour", "1,Wash,0,red"], "3 rows (from row 4)"),
        ([FIRST, SECOND, "", "Driver,Trips", "Ann,4", "Bo,9"], "3 rows (from row 5)"),
        ([FIRST, "# Costs", "Title,Date,Cost", "Oil,2025-07-14,9", "# Log", "Date,kg,Pump", SECOND],
         "3 rows (from row 3)"),
        ([FIRST, SECOND, "## Costs", ",".join("ABDEINOP"), *["1,2,3,4,5,6,7,8"] * 20], "22 rows"),
    ],
)  # fmt: skip
def test_unfinished_fills_and_other_sections_are_left_out_and_counted(saved, rows, note):
    heading = ["## Log"] * ("22" in note)
    times, masses, notes = logged(saved("\n".join([*heading, "Date,kg,Pump", *rows])))
    assert (times, masses) == (TWO, [5, 7])
    assert note in notes


def test_a_second_section_of_fills_in_another_unit_is_not_passed_over(saved):
    rows = ["Date,Qty (kg),Pump", FIRST, "August", "Date,Qty (lb),Pump", SECOND]
    with pytest.raises(InputError, match="row 4"):
        logged(saved("\n".join(rows)))
    assert "1 row of data above it" in logged(saved("\n".join(rows), header=4))[2]


def test_undated_ends_obey_the_form(saved):
    daily = saved("time,price (EUR/MWh)\n06:00,1\n22:00,2\n24:00,3", times="end")
    assert priced(daily, None) == pytest.approx([1] * 6 + [2] * 16 + [3] * 2)


def test_hours_under_an_unknown_header_are_offered_as_the_time(saved):
    text = market("Date,Uur,price (EUR/MWh)", "{s:%Y-%m-%d},{n},{p}", "UTC")
    with pytest.raises(InputError, match="time: Uur") as refusal:
        priced(saved(text), None)
    assert priced(pasted(refusal), None) == pytest.approx(range(24))


def test_one_refusal_of_prices_asks_for_all_that_is_missing(saved):
    row = "{s:%Y-%m-%d %H:%M},NO,{p},7\n{s:%Y-%m-%d %H:%M},SE,99,7"
    with pytest.raises(InputError, match="2 values of 'Area'") as refusal:
        priced(saved(market("time,Area,SpotPriceEUR,SpotPriceDKK", row, "UTC")), None)
    form = pasted(refusal, "NO", "SpotPriceEUR", "EUR/MWh")
    assert priced(form, None) == pytest.approx(range(24))


WEATHER = {
    "Open-Meteo": (
        "latitude,utc_offset_seconds,timezone\n41,7200,Europe/Berlin\n\ntime,temperature_2m (°C)",
        "{t:%Y-%m-%dT%H:%M},{c}", "Etc/GMT-2",
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDates (month/day/year): 07/13/2025 through 07/16/2025 in UTC\n"
        "-END HEADER-\nYEAR,MO,DY,HR,RH2M,T2M", "{t.year},{t.month},{t.day},{t.hour},50,{c}", "UTC",
    ),
    "NSRDB": (
        "Source,Time Zone,Local Time Zone,Temperature Units\nNSRDB,-6,-6,c\n"
        "Year,Month,Day,Hour,Minute,Temperature",
        "{t.year},{t.month},{t.day},{t.hour},0,{c}", "Etc/GMT+6",
    ),
    "DWD": ("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor", "  44;{t:%Y%m%d%H};  3;  {c}.0;eor", "UTC"),
    "PVGIS": ("Latitude: 45\ntime(UTC),T2m,RH", "{t:%Y%m%d:%H%M},{c},50", "UTC"),
    "Environment Canada": (
        "Date/Time (LST),Year,Month,Day,Time (LST),Temp (°C),Temp Flag,Dew Point Temp (°C)",
        "{t:%Y-%m-%d %H:%M,%Y,%m,%d,%H:%M},{c},,3", "Etc/GMT+6",
    ),
    "Iowa Mesonet": ("station,valid(UTC),tmpf,dwpf", "ORD,{t:%Y-%m-%d %H:%M},{f},40", "UTC"),
}  # fmt: skip


@pytest.mark.parametrize("name", WEATHER)
@pytest.mark.parametrize("missing", ["-999", "M"])
def test_a_weather_service_lines_up_with_the_site(saved, name, missing):
    header, row, zone = WEATHER[name]
    hours = pd.date_range("2025-07-14", periods=49, freq="h", tz=CHICAGO)
    rows = [row.format(t=t, c=c, f=1.8 * c + 32) for c, t in enumerate(hours.tz_convert(zone))]
    rows[9] = row.format(t=hours.tz_convert(zone)[9], c=missing, f=missing)
    study = car(weather={"file": saved("\n".join([header, *rows]))}, tariff=flat(CHICAGO))
    assert hourly_temperatures(study, hours) - 273.15 == pytest.approx(range(49), abs=1e-9)
    assert any("missing from 1 row" in note for note in weather_notes(study, CHICAGO))
    assert weather_span(study) == (datetime.date(2025, 7, 14), datetime.date(2025, 7, 15))


@pytest.mark.parametrize(
    ("name", "skip", "column", "zone", "missing"),
    [
        ("723170TYA.CSV", 2, 31, "America/New_York", "-9900"),
        ("pvgis_tmy_45N_8E.epw", 8, 6, "Europe/Rome", "99.9"),
    ],
)
def test_a_typical_year_keeps_standard_time(shared, saved, name, skip, column, zone, missing):
    rows = [line.split(",") for line in (shared / "data/weather" / name).read_text().splitlines()]
    kelvin = np.array([float(row[column]) for row in rows[skip:]]) + 273.15
    rows[skip + 100][column], kelvin[100] = missing, kelvin[[99, 101]].mean()
    study = car(weather=saved("\n".join(map(",".join, rows))))
    # Whatever the clocks do, the hours of a year follow one another as the rows do.
    year = pd.date_range("2025-01-01 01:00", periods=8760, freq="h", tz=zone)
    assert hourly_temperatures(study, year) == pytest.approx(kelvin)


def test_weather_with_no_unit_or_several_stations_is_refused(saved):
    rows = [f"{name},2025-07-14 {hour:02}:00,{t}" for name, t in ("A5", "B9") for hour in range(24)]
    text, hours = (
        "\n".join(["STATION,DATE,temp", *rows]),
        pd.date_range("2025-07-14", periods=3, freq="h"),
    )
    with pytest.raises(InputError, match=r"(?s)2 values of 'STATION'.*no unit") as refusal:
        hourly_temperatures(car(weather={"file": saved(text)}), hours)
    study = car(weather=pasted(refusal, "B", "degC"))
    assert hourly_temperatures(study, hours) == pytest.approx([282.15] * 3)


def test_full_width_letters_and_a_unit_with_a_full_stop_lose_no_fill(saved):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "CNG")
    text = f"Date,Product,Qty,UOM\n2025-07-14 06:10,{wide},5,kg.\n2025-07-15 18:25,CNG,7,kg"
    assert logged(saved(text))[:2] == (TWO, [5, 7])


def test_points_that_may_part_thousands_draw_a_note(saved):
    text = "Date;kg;Price\n2025-07-14 06:10;5.000;{}\n2025-07-15 18:25;7.000;8"
    assert "if it means 5000" in logged(saved(text.format(6)))[2]
    assert "if it means" not in logged(saved(text.format(6.5)))[2]
