"""Times quotes beside a plan that is loaded already: `python benchmarks/quotes.py CASE PLAN`."""

import random
import statistics
import sys
from time import perf_counter

from railhaul.core import Quoter, load_case, load_plan

QUOTES = 20


def main(source: str, plan_file: str) -> None:
    """Quote orders like a seeded sample of the case's own, and print the seconds."""
    case = load_case(source)
    plan = load_plan(plan_file, case)
    began = perf_counter()
    quoter = Quoter(case, plan)
    print(f"Working out the plan: {perf_counter() - began:.2f} s")
    seconds = []
    for order in random.Random(0).sample(case.orders, min(QUOTES, len(case.orders))):
        ready = max(0.0, min((window.open for window in order.pickup_windows), default=0.0))
        began = perf_counter()
        quoter.quote(order.origin, order.destination, size=40, ready=ready, due=ready + 120)
        seconds.append(perf_counter() - began)
    print(f"A quote: median {statistics.median(seconds):.2f} s, at most {max(seconds):.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
