"""How near `tune` comes to the best of a wide sweep, and how closely `slots` proves its figures.

    python benchmarks/tuning.py tune CASE... [--keep DIR]
    python benchmarks/tuning.py slots CASE...

The sweep takes many minutes. With `--keep`, its rows stay in that folder for the next run.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

from railhaul.core import Case, Plan, load_case, solve
from railhaul.simulator import slots, sweep, tune, validate
from railhaul.simulator.studies.points import has_delays

SWEEP_SEED, FRESH_SEED = 11, 12
GAP = 2e-4
FINALISTS = 3


def grids(case: Case, cost_per_teu: float) -> Iterator[tuple[str, dict[str, list[Any]]]]:
    """Each shipped treatment with a grid of its parameters, and of the cover of any delays."""
    costs = [round(cost_per_teu * 2.0**power, 1) for power in range(-5, 4)]
    parameters: dict[str, dict[str, list[Any]]] = {
        "stochastic": {"shortfall_cost": costs},
        "bpccp": {"measure": ["credibility"], "alpha": [0.2, 0.4, 0.5, 0.6, 0.75, 0.9, 1]},
        "reliability": {"target": [0.01, 0.1, 0.3, 0.5, 0.8, 0.95]},
        "rpp2": {"confidence": ["per-train"], "delta": costs[:6:2]},
    }
    covers = {"delays.cover": [0.5, 0.8, 0.95]} if has_delays(case) else {}
    for name, grid in parameters.items():
        keyed = {f"uncertainty.{key}": values for key, values in grid.items()}
        yield name, {"uncertainty.name": [name], **keyed, **covers}


def best_of_sweep(case: Case, options: argparse.Namespace, label: str) -> dict[str, Plan]:
    """The plans of the sweep's best few points, by their settings."""
    own = solve(case, gap=0.01)
    cost_per_teu = float(f"{(own.expected_cost or 0) / sum(o.teu for o in case.orders):.1g}")
    points = []
    for name, grid in grids(case, cost_per_teu):
        table = sweep(
            case,
            grid,
            validate=options.sweep_scenarios,
            seed=SWEEP_SEED,
            gap=GAP,
            time_limit=options.solve_seconds,
            out=options.keep / f"{label}-{name}.csv" if options.keep else None,
        )
        for row in table.to_dicts():
            if row["status"] in ("optimal", "feasible", own.status):
                points.append((row["cost_mean"], {key: row[key] for key in grid}))
    best = sorted(points, key=lambda point: point[0])[:FINALISTS]
    return {
        ", ".join(map(str, settings.values())): solve(
            case.configure(settings), gap=GAP, time_limit=options.solve_seconds
        )
        for _, settings in best
    }


def measure_tune(path: str, options: argparse.Namespace) -> None:
    case, label = load_case(path), Path(path).name
    began = perf_counter()
    tuned = tune(case, time_limit=options.time_limit)
    seconds = perf_counter() - began
    plans = best_of_sweep(case, options, label) | {"tune": tuned.plan}
    fresh = validate(case, plans, scenarios=options.scenarios, seed=FRESH_SEED)
    best = min(fresh.plans[:-1], key=lambda plan: plan.cost.mean)
    (excess,) = (c.cost for c in fresh.comparisons if (c.first, c.second) == (best.name, "tune"))
    mean, low, high = (value / best.cost.mean for _, value in excess)
    print(
        f"{label}: tune took {seconds:.0f} s for {len(tuned.candidates)} candidates, and chose "
        f"{', '.join(map(str, tuned.settings.values()))}. Against the sweep's best ({best.name}: "
        f"{best.cost.mean:,.0f}) it costs {mean:+.3%} ({low:+.3%} to {high:+.3%})."
    )


def measure_slots(path: str, options: argparse.Namespace) -> None:
    began = perf_counter()
    result = slots(load_case(path), time_limit=options.time_limit)
    widths = [
        float("inf") if limits.low is None or limits.high is None else limits.high - limits.low
        for train in result.trains
        for limits in (train.more, train.fewer)
        if limits
    ]
    print(
        f"{Path(path).name}: {len(result.trains)} trains in {perf_counter() - began:.0f} s, with "
        f"limits at most {max(widths) / result.objective:.4%} of the total cost apart."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=("tune", "slots"))
    parser.add_argument("cases", nargs="+", help="folders, workbooks or bundled cases' names")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--keep", type=Path, help="a folder for the sweep's rows")
    parser.add_argument("--solve-seconds", type=float, default=10, help="for each point")
    parser.add_argument("--sweep-scenarios", type=int, default=300, help="for each point")
    parser.add_argument("--scenarios", type=int, default=2000, help="for the last comparison")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    for path in options.cases:
        (measure_tune if options.command == "tune" else measure_slots)(path, options)


if __name__ == "__main__":
    main()
