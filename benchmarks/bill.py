"""Solve the weekly case with synthetic empties, free days and commitments, and print the bill."""

import argparse
import random
import tempfile
from datetime import date, timedelta
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from time import perf_counter

from sheets import Sheets
from weekly import weekly

from railhaul.core import load_case, solve

RULES = """
[rules.empties]
cost_per_box_km = 0.9

[rules.demurrage]
demurrage_per_box_day = [60, 60, 140]
detention_per_box_day = 85

[rules.commitments]
unused_cost_per_teu = 90
"""
COLUMNS = {
    "places": "empty_cost_per_box",
    "trains": "committed_teu",
    "orders": "empty last_free_day return_by",
}


def billed(sheets: Sheets, draw: random.Random) -> Sheets:
    """The case with the three rules. An order's boxes share their terms, as a train's rows do."""
    places, trains, orders = (sheets.tables[name] for name in COLUMNS)
    committed = {row[0]: draw.choice(("", "", 8, 14)) for row in trains}
    pickup = sheets.headers["orders"].split().index("pickup_open")
    terms = {row[0]: _terms(draw, date.fromisoformat(str(row[pickup])[:10])) for row in orders}
    tables = {
        "places": [(*row, draw.choice((20, 45, 120, 260))) for row in places],
        "trains": [(*row, committed[row[0]]) for row in trains],
        "orders": [(*row, *terms[row[0]]) for row in orders],
    }
    headers = {name: f"{sheets.headers[name]} {COLUMNS[name]}" for name in COLUMNS}
    return Sheets(sheets.settings + RULES, headers, tables)


def _terms(draw: random.Random, pickup: date) -> tuple[object, ...]:
    last_free_day = pickup + timedelta(days=draw.choice((-1, 0, 0, 1, 2)))
    return_by = pickup + timedelta(days=draw.randint(1, 5))
    return draw.choice(("return", "return", "collect", "")), last_free_day, return_by


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=10_000)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--gap", type=float, default=0.005)
    options = parser.parse_args()
    draw = random.Random("weekly 0")
    sheets = billed(weekly(draw, f"weekly-{options.orders}-billed", options.orders, 1), draw)
    with tempfile.TemporaryDirectory() as scratch:
        folder = sheets.write(Path(scratch))
        began = perf_counter()
        plan = solve(load_case(folder), gap=options.gap, time_limit=options.time_limit)
    seconds, megabytes = perf_counter() - began, getrusage(RUSAGE_SELF).ru_maxrss / 1024
    gap = "no gap" if plan.gap is None else f"gap {plan.gap:.3%}"
    print(f"{plan.case}: {plan.status}, {gap}, {seconds:.1f} s, {megabytes:,.0f} MB")
    for name, cost in plan.costs.items():
        print(f"  {name:<24}{cost:>14,.0f}")


if __name__ == "__main__":
    main()
