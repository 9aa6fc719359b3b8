"""Measure Railhaul, and print Markdown tables. With no cases given, it generates its own."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

from generate import generate

GENERATED = (
    ("corridor", 10, 60),
    ("corridor", 40, 60),
    ("corridor", 100, 60),
    ("national", 1000, 60),
    ("dense", 300, 60),
    ("national", 10_000, 180),
)
PARTS = ("solve", "baseline", "startup", "simulate")
MOST_ORDERS_FOR_ARC = 100
Cases = list[tuple[Path, float]]


def measure(*arguments: object) -> dict[str, Any]:
    command = [sys.executable, str(Path(__file__).with_name("measure.py")), *map(str, arguments)]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row("---", *["--:"] * (len(titles) - 1))


def shown(value: float | None, pattern: str) -> str:
    return "none" if value is None else format(value, pattern)


def orders_in(case: Path) -> int:
    from railhaul.core import load_case  # noqa: PLC0415 - this process should stay light

    return len(load_case(case).orders)


def solves(cases: Cases) -> None:
    header(
        "Case",
        "Limit s",
        "Read s",
        "Model s",
        "Itineraries s",
        "First plan s",
        "Solve s",
        "MB",
        "Cost",
        "Gap",
    )
    for case, limit in cases:
        found = measure("solving", case, "auto", limit)
        stages = ("reading", "ModelBuilt", "ItinerariesFound", "BetterPlan", "seconds")
        times = (shown(found.get(stage), ".2f") for stage in stages)
        results = shown(found["objective"], ",.0f"), shown(found["gap"], ".3%")
        row(case.name, f"{limit:g}", *times, f"{found['megabytes']:.0f}", *results)


def baseline(cases: Cases) -> None:
    header("Case", "Itinerary s", "Arc s", "Arc status", "Arc MB", "Times faster")
    ratios = []
    for case, limit in cases:
        if orders_in(case) <= MOST_ORDERS_FOR_ARC:
            quick = statistics.median(
                measure("solving", case, "auto", limit)["seconds"] for _ in range(3)
            )
            arc = measure("solving", case, "arc", limit)
            ratios.append(arc["seconds"] / quick)
            times = f"{quick:.3f}", f"{arc['seconds']:.2f}"
            row(case.name, *times, arc["status"], f"{arc['megabytes']:.0f}", f"{ratios[-1]:.0f}")
    if ratios:
        row("geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.0f}")


def startup(cases: Cases) -> None:
    railhaul = str(Path(sys.executable).with_name("railhaul"))
    commands = {
        "import pyomo.environ, polars, pydantic": [
            sys.executable,
            "-c",
            "import pyomo.environ, polars, pydantic",
        ],
        f"railhaul solve {cases[0][0].name}": [railhaul, "solve", str(cases[0][0])],
        "railhaul --help": [railhaul, "--help"],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(9):  # in turn, so that a busy moment hits all alike
        for name, command in commands.items():
            began = perf_counter()
            subprocess.run(command, check=False, capture_output=True)
            times[name].append(perf_counter() - began)
    header("Whole command", "Median of 9, s")
    for name, seconds in times.items():
        row(f"`{name}`", f"{statistics.median(seconds):.2f}")


def simulations(cases: Cases) -> None:
    header("Validation, one core", "Seconds", "MB", "Remark")
    small = cases[0][0]
    found = measure("sharing", small, 100_000)
    same = "identical" if found["identical"] else "DIFFERENT"
    remark = f"{found['each'] / found['shared']:.0f} times faster, {same} results"
    row(f"{small.name}, 100,000 scenarios, each replayed", f"{found['each']:.2f}", "", "")
    row(f"{small.name}, 100,000 scenarios", f"{found['shared']:.2f}", "", remark)
    for case in [case for case, _ in cases if MOST_ORDERS_FOR_ARC < orders_in(case) <= 1000][:1]:
        found = measure("validating", case, 10_000)
        remark = f"{found['feasible']:.0%} of scenarios hold"
        row(
            f"{case.name}, 10,000 scenarios",
            f"{found['seconds']:.1f}",
            f"{found['megabytes']:.0f}",
            remark,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE[@SECONDS]", help="the smallest first")
    parser.add_argument("--time-limit", type=float, help="for cases that name none (default 60)")
    parser.add_argument("--only", choices=PARTS, action="append", help="measure only these parts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases: Cases = []
        for given in options.cases:
            path, _, seconds = given.partition("@")
            cases.append((Path(path), float(seconds or options.time_limit or 60)))
        for shape, orders, limit in () if cases else GENERATED:
            folder = generate(shape, orders, Path(scratch, f"{shape}-{orders}"))
            cases.append((folder, options.time_limit or limit))
        for name, part in zip(PARTS, (solves, baseline, startup, simulations), strict=True):
            if name in (options.only or PARTS):
                part(cases)


if __name__ == "__main__":
    main()
