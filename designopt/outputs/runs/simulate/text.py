"""A simulated station in words and rows, in its owner's units, for the screen and the page."""

from collections.abc import Iterator

from designopt.outputs.bill import rows_by_item, rows_by_month
from designopt.outputs.report.page import Card
from designopt.station.run import SimulateResult
from designopt.units import (
    COMPRESSOR_FLOW,
    MASS,
    PRESSURE,
    SPECIFIC_ENERGY,
    TEMPERATURE,
    VOLUME,
)
from designopt.units.display import figure, money

Rows = list[dict[str, str]]
_COSTS = {
    "electricity_cost": "electricity",
    "upkeep_cost": "upkeep",
    "equipment_cost": "equipment",
    "lost_margin": "lost margin",
    "haulage_cost": "haulage",
}


def cards(result: SimulateResult) -> list[Card]:
    """Return the headline figures."""
    f, display = result.figures, result.study.display
    gas, change = display.unit(MASS), display.number(f["stored_change_kg"], MASS)
    has_banks = len(result.banks) > 0
    shown = [
        Card(
            "Vehicles served",
            f"{f['vehicles_served']:,}",
            "",
            f"{f['vehicles_underfilled']:,} under-filled, {f['vehicles_waiting']:,} left waiting",
        ),
        Card(
            "Delivered",
            f"{display.number(f['delivered_kg'], MASS):,.0f}",
            gas,
            f"mean fill ratio {f['fill_ratio']:.3f}, lowest {f['lowest_fill_ratio']:.3f}",
        ),
        Card(
            "Electricity",
            f"{display.per_gas(f['energy_kWh_per_kg']):.4f}",
            f"kWh/{gas}",
            f"{f['energy_kWh']:,.1f} kWh used"
            + f"; the banks end {change:+,.0f} {gas}" * has_banks,
        ),
        Card(
            "Cooler heat",
            f"{f['cooler_heat_kWh']:,.0f}",
            "kWh",
            display.show(1e3 * f["cooler_heat_kJ_per_kg"], SPECIFIC_ENERGY, 3),
        ),
        Card(
            "Mean wait",
            f"{f['mean_wait_s']:,.0f}",
            "s",
            f"longest {f['longest_wait_s']:,.0f} s; a fill takes {f['fill_time_s']:.0f} s",
        ),
        Card(
            "Compressor starts",
            f"{f['compressor_starts']:,}",
            "",
            f"running for {f['run_hours']:,.1f} of {f['duration_h']:,.1f} h",
        ),
        Card("Storage use", f"{100 * f['storage_use']:.0f}", "%", "from fullest to emptiest"),
    ]
    shown = [card for card in shown if has_banks or card.label not in ("Mean wait", "Storage use")]
    shown += [*_post_cards(result), *_trailer_cards(result)]
    if "cost_per_kg" in f:
        currency, each = f["currency"], display.per_gas(f["cost_per_kg"])
        parts = [
            f"{label} {money(f[name], currency)}" for name, label in _COSTS.items() if f.get(name)
        ]
        shown.append(Card("Cost", f"{each:.4f}", f"{currency}/{gas}", ", ".join(parts)))
    return shown


def _post_cards(result: SimulateResult) -> Iterator[Card]:
    if (
        "spare_time_s" in result.vehicles
        and (spare := result.vehicles["spare_time_s"].dropna()).size
    ):
        late = int((spare <= 0).sum())
        remark = (
            f"{late:,} of {len(spare):,} leave short" if late else f"all {len(spare):,} leave full"
        )
        yield Card(
            "Least time to spare", f"{spare.min() / 3600:.1f}", "h", f"at the posts; {remark}"
        )


def _trailer_cards(result: SimulateResult) -> Iterator[Card]:
    if len(result.trailers):
        sent, show = result.trailers.dropna(), result.study.display.show
        gave, back = sent["delivered_kg"].mean(), sent["returned_kg"].mean()
        remark = "the first is not yet empty"
        if len(sent):
            share = back / (gave + back)
            remark = f"each gives {show(gave, MASS, 3)}, and takes {share:.0%} of its load back"
        yield Card("Trailers", f"{result.figures['trailers']:,.2f}", "", remark)


def _bank_rows(result: SimulateResult) -> Rows:
    display = result.study.display
    columns = (
        ("Volume", "volume_L", VOLUME),
        ("Lowest", "lowest_MPa", PRESSURE),
        ("Highest", "highest_MPa", PRESSURE),
        ("Coldest", "coldest_K", TEMPERATURE),
        ("Drawn", "drawn_kg", MASS),
    )
    return [
        {"Bank": str(row["bank"])}
        | {
            display.heading(label, kind): _tenths(display.column(row[column], kind))
            for label, column, kind in columns
        }
        for row in result.banks.to_dict("records")
    ]


def _tenths(number: float) -> str:
    return f"{number:,.{0 if abs(number) >= 1000 else 1}f}"


def _compressor_rows(result: SimulateResult) -> Rows:
    display = result.study.display
    return [
        {
            "Compressor": str(row["compressor"]),
            display.heading("Capacity", COMPRESSOR_FLOW): figure(
                display.number(row["capacity_kg_per_s"], COMPRESSOR_FLOW)
            ),
            "Starts": f"{row['starts']:,}",
            "Loaded (h)": _tenths(row["loaded_hours"]),
            "Unloaded (h)": _tenths(row["unloaded_hours"]),
            display.heading("Gas", MASS): _tenths(display.number(row["compressed_kg"], MASS)),
            "Energy (kWh)": _tenths(row["energy_kWh"]),
            "Peak (kW)": _tenths(row["peak_kW"]),
        }
        for row in result.compressors.to_dict("records")
    ]


def tables(result: SimulateResult) -> dict[str, Rows]:
    """Return the short tables, by heading. One that does not apply has no rows."""
    shown = {"Banks": _bank_rows(result), "Compressors": _compressor_rows(result)}
    if len(result.bill):
        shown["Bill"] = rows_by_item(
            result.bill, 3600 * result.figures["duration_h"], result.study.display
        )
        shown["Bill by month"] = rows_by_month(result.bill)
    return shown


def trailer_rows(result: SimulateResult) -> Rows:
    """Return a row for each trailer."""
    display, shown = result.study.display, []
    for row in result.trailers.to_dict("records"):
        has_left = row["returned_kg"] >= 0
        gave, back = (display.number(row[name], MASS) for name in ("delivered_kg", "returned_kg"))
        shown.append(
            {
                "Trailer": str(row["trailer"]),
                "Arrived": str(row["arrived"])[:16],
                "Left": str(row["left"])[:16] * has_left,
                display.heading("Delivered", MASS): _tenths(gave),
                display.heading("Returned", MASS): _tenths(back) * has_left,
            }
        )
    return shown


def vehicle_rows(result: SimulateResult) -> Rows:
    """Return a row for each vehicle."""
    display = result.study.display
    taken, shown = display.heading("Gas", MASS), []
    has_posts = "spare_time_s" in result.vehicles
    for row in result.vehicles.to_dict("records"):
        served, is_late = row["served"], row.get("post") and row["stop_reason"] == "time"
        shown.append(
            {
                "Number": str(row["number"]),
                "Vehicle": str(row["vehicle"]),
                **({"At": "post" if row["post"] else "hose"} if has_posts else {}),
                "Arrival": str(row["arrival"])[:19],
                "Wait (s)": f"{row['wait_s']:.0f}",
                "Fill time (s)": f"{row['fill_time_s']:.0f}" * served,
                taken: f"{display.number(row['filled_mass_kg'], MASS):.2f}" * served,
                "Fill ratio": f"{row['fill_ratio']:.3f}" * served,
                "Stopped by": ("leaving" if is_late else row["stop_reason"].replace("_", " "))
                + ", under-filled" * (row["underfilled"] and served),
            }
        )
    return shown
