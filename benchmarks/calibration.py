"""Do the odds of a fitted case come true? Run: python benchmarks/calibration.py [--seeds 10]

Synthetic records of alpine-week are drawn from a known truth, and fitted. The plan for a
reliability of 95% is then judged by its exact chance under that truth, and by its cost.
"""

import argparse
import math
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from pathlib import Path
from random import Random
from statistics import NormalDist, fmean, pstdev

from railhaul.core import Case, Fuzzy, load_case, solve
from railhaul.simulator import fit

TRUTHS = ("trapezoidal", "normal", "long-tail")
#: Under the long tail, this share of runs has any room from none to the mean, all equally likely.
BAD_RUNS = 0.03


@cache
def normal_like(capacity: Fuzzy) -> NormalDist:
    """The normal distribution with the mean and variance of these four points."""
    values = [capacity.quantile((step + 0.5) / 1000) for step in range(1000)]
    return NormalDist(fmean(values), pstdev(values))


def draw(truth: str, capacity: Fuzzy, random: Random) -> int:
    if truth == "normal":
        return max(0, math.floor(normal_like(capacity).inv_cdf(random.random())))
    if truth == "long-tail" and random.random() < BAD_RUNS:
        return math.floor(random.random() * normal_like(capacity).mean)
    return math.floor(capacity.quantile(random.random()))


def true_chance(truth: str, capacity: Fuzzy, load: int) -> float:
    if truth == "normal":
        return 1 - normal_like(capacity).cdf(load)
    bad = BAD_RUNS if truth == "long-tail" else 0
    in_bad_run = max(0.0, 1 - load / normal_like(capacity).mean)
    return (1 - bad) * capacity.chance_at_least(load) + bad * in_bad_run


def record_lines(case: Case, truth: str, weeks: int, seed: int) -> Iterator[str]:
    """The lines of a table of records, for the weeks before the case's start."""
    random, start = Random(seed), case.clock.start
    assert start, "records are dated"
    yield "date,train,from,capacity"
    for days_ago in range(7 * weeks, 0, -1):
        day = start - timedelta(days=days_ago)
        for row in case.trains:
            if row.days and row.capacity and day.weekday() in row.days.weekdays:
                yield f"{day},{row.name},{row.origin},{draw(truth, row.capacity, random)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--weeks", type=int, default=26)
    parser.add_argument("--gap", type=float, default=0.005)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--truths", nargs="+", choices=TRUTHS, default=TRUTHS)
    options = parser.parse_args()
    case = load_case("alpine-week", {"uncertainty.target": 0.95}, uncertainty="reliability")
    own_cost = solve(case, gap=options.gap).objective
    print(f"With the case's own capacities, the plan costs {own_cost:,.0f}.\n")
    print("| Truth | Holds, mean | Holds, worst | Extra cost, mean | Extra cost, worst | Warned |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "records.csv")
        for truth in options.truths:
            chances, costs, warned = [], [], 0
            for seed in range(options.seeds):
                file.write_text("\n".join(record_lines(case, truth, options.weeks, seed)), "utf-8")
                fitted = fit(case, file)
                plan = solve(fitted.case, gap=options.gap, time_limit=options.time_limit)
                assert plan.objective and own_cost, "both solves give a plan"
                loads = ((case.run(run.run).capacity, run.load) for run in plan.runs)
                chances.append(math.prod(true_chance(truth, *load) for load in loads))
                costs.append(plan.objective / own_cost - 1)
                warned += bool(fitted.warnings)
            figures = (fmean(chances), min(chances), fmean(costs), max(costs))
            cells = " | ".join(f"{figure:.1%}" for figure in figures)
            print(f"| {truth} | {cells} | {warned} of {options.seeds} |", flush=True)


if __name__ == "__main__":
    main()
