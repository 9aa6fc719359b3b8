"""Measure Railhaul, and print Markdown tables. With no cases given, it generates its own."""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import tables
from generate import SHAPES, case_name, generate
from request import Request


class Size(NamedTuple):
    """A case to generate, and the seconds in which to solve it."""

    shape: str
    orders: int
    time_limit: float
    weeks: int = 1


SMALL = (Size("corridor", 10, 30), Size("corridor", 40, 30), Size("corridor", 100, 20))
MIDDLING, WEEKLY = Size("national", 1000, 20), Size("weekly", 10_000, 60)
LARGE = (Size("dense", 300, 20), Size("irregular", 2000, 60, weeks=4), Size("national", 10_000, 60))
HUGE = Size("weekly", 100_000, 60)
#: Each table that takes cases, and its own for when none are given.
TABLES = {
    "solve": (tables.solves, (*SMALL, MIDDLING, *LARGE, WEEKLY, HUGE)),
    "race": (tables.race, (SMALL[2], MIDDLING)),
    "baseline": (tables.baseline, SMALL[:2]),
    "startup": (tables.startup, SMALL[:1]),
    "simulate": (tables.simulations, (SMALL[0], MIDDLING)),
    "replan": (tables.replans, (WEEKLY._replace(time_limit=40),)),
}
#: The benchmarks that are scripts of their own. They run only when they are named.
SCRIPTS = ("bill", "calibration", "quotes", "tuning")
GROWTH_BASES = (Size("irregular", 200, 30), Size("weekly", 1000, 40))
GROWTH_GAP = 0.02


def grown(base: Size) -> tuple[Size, ...]:
    """The base, ten times its orders, and four times its weeks with as many orders in each."""
    longer = base._replace(orders=4 * base.orders, weeks=4 * base.weeks)
    return base, base._replace(orders=10 * base.orders), longer


def generated(size: Size, scratch: str, time_limit: float | None) -> Request:
    folder = Path(scratch, case_name(size.shape, size.orders, size.weeks))
    generate(size.shape, size.orders, folder, weeks=size.weeks)
    return Request(str(folder), time_limit or size.time_limit)


def generated_if_named(request: Request, scratch: str) -> Request:
    """A name such as weekly-100000, if no such file or folder exists, is a case to generate."""
    shape, _, orders = request.path.partition("-")
    if Path(request.path).exists() or shape not in SHAPES or not orders.isdecimal():
        return request
    size = Size(shape, int(orders), request.time_limit)
    return replace(request, path=generated(size, scratch, None).path)


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in SCRIPTS:
        script = Path(__file__).with_name(f"{sys.argv[1]}.py")
        sys.exit(subprocess.call([sys.executable, script, *sys.argv[2:]]))
    others = f"Or name one of {', '.join(SCRIPTS)} first, followed by its own arguments."
    parser = argparse.ArgumentParser(description=__doc__, epilog=others)
    parser.add_argument(
        "cases",
        nargs="*",
        metavar="CASE[@SECONDS][@KEY=VALUE]",
        help="the smallest first, with any settings: folder@20@policy.name=cap@policy.cap_kg=9000. "
        "A shape and a number of orders, such as weekly-100000, is generated",
    )
    parser.add_argument("--time-limit", type=float, help="for cases that name none (default 60)")
    parser.add_argument(
        "--only",
        choices=(*TABLES, "growth"),
        action="append",
        help="print only these tables; growth always generates its own cases",
    )
    options = parser.parse_args()
    limit = options.time_limit
    try:
        given = [Request.parse(text, limit or 60) for text in options.cases]
    except ValueError:
        parser.error("each @ must be followed by seconds or by KEY=VALUE")
    wanted = options.only or (TABLES if given else (*TABLES, "growth"))
    with tempfile.TemporaryDirectory() as scratch:
        given = [generated_if_named(request, scratch) for request in given]
        for name, (table, sizes) in TABLES.items():
            if name in wanted:
                table(given or [generated(size, scratch, limit) for size in sizes])
        if "growth" in wanted:
            families = [
                [replace(generated(size, scratch, limit), gap=GROWTH_GAP) for size in grown(base)]
                for base in GROWTH_BASES
            ]
            tables.growth(families)


if __name__ == "__main__":
    main()
