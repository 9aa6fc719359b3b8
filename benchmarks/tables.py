"""Each table of the benchmark: what it measures, printed as Markdown."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from operator import itemgetter
from pathlib import Path
from time import perf_counter

from request import Request

MOST_ORDERS_FOR_ARC = 100
MOST_ORDERS_FOR_VALIDATION = 1000
#: Plans that are only the input of another measurement need no closer proof than this.
ROUGH_GAP = 0.01
TRAIN_DELAY, TRUCK_DELAY = [0.0, 0.0, 1.0, 5.0], [0.0, 0.0, 0.25, 1.5]
Cases = Sequence[Request]


def solves(cases: Cases) -> None:
    stages = {
        "reading": "Read s",
        "model": "Model s",
        "itineraries": "Itineraries s",
        "first_plan": "First plan s",
        "first_bound": "First bound s",
        "seconds": "Solve s",
    }
    _header("Case", "Limit s", *stages.values(), "MB", "Cost", "Gap")
    for case in cases:
        measured = case.measure("solving")
        times = (_shown(measured.get(stage), ".2f") for stage in stages)
        results = _shown(measured["objective"], ",.0f"), _shown(measured["gap"], ".3%")
        _row(case.title, f"{case.time_limit:g}", *times, f"{measured['megabytes']:.0f}", *results)


def race(cases: Cases) -> None:
    """Railhaul, then each rival on the model that it exported, for the same time.

    Where the model lacks itineraries, a rival's bound holds only for those in it, which flatters
    its gap. It has every itinerary that Railhaul found, so Railhaul's plan is open to the rivals.
    """
    rivals = {"highs": "HiGHS", "scip": "SCIP"}
    if find_spec("pyscipopt") is None:
        del rivals["scip"]
        print('\nSCIP is left out, since pyscipopt is missing: pip install ".[benchmark]"')
    titles = "Railhaul", *rivals.values()
    _header("Case", "Limit s", "Itineraries", *titles, "Times smaller")
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases:
            exported = replace(case, model=str(Path(scratch, "model.mps")))
            own = exported.measure("solving")
            if "open_orders" not in own:
                _row(case.title, f"{case.time_limit:g}", "not listed", *[""] * (len(titles) + 1))
                continue
            gaps = [own["gap"], *(exported.measure(rival)["gap"] for rival in rivals)]
            nearest = min((gap for gap in gaps[1:] if gap is not None), default=None)
            ratio = nearest / gaps[0] if nearest is not None and gaps[0] else None
            listed = f"{own['open_orders']:,} orders have more" if own["open_orders"] else "all"
            shown = (_shown(gap, ".3%") for gap in gaps)
            _row(case.title, f"{case.time_limit:g}", listed, *shown, _shown(ratio, ".1f"))


def growth(families: Sequence[Cases]) -> None:
    """Each case against the first of its family, which is the base size."""
    gap = families[0][0].gap
    _header("Case", "Read s", "First plan s", f"Proved within {gap:.0%}, s", "MB", "Gap")
    for family in families:
        base: list[float | None] = []
        for case in family:
            measured = case.measure("solving")
            proved = measured["seconds"] if measured["status"] == "optimal" else None
            figures = [
                measured["reading"],
                measured.get("first_plan"),
                proved,
                measured["megabytes"],
            ]
            cells = list(map(_shown, figures, (".2f", ".2f", ".2f", ".0f")))
            for at, (figure, first) in enumerate(zip(figures, base, strict=False)):
                cells[at] += f" (×{figure / first:.1f})" if figure and first else ""
            base = base or figures
            if proved is None:
                cells[2] = f"not in {case.time_limit:g}"
            _row(case.title, *cells, _shown(measured["gap"], ".2%"))


def baseline(cases: Cases) -> None:
    """Only two proofs can be compared, so a case that either model leaves open has no ratio."""
    _header("Case", "Itinerary s", "Arc s", "Arc MB", "Times faster")
    ratios = []
    for case in cases:
        if _orders_in(case) <= MOST_ORDERS_FOR_ARC:
            tries = sorted((case.measure("solving") for _ in range(3)), key=itemgetter("seconds"))
            both = quick, arc = tries[1], replace(case, formulation="arc").measure("solving")
            proved = [measured["status"] == "optimal" for measured in both]
            times = (
                f"{measured['seconds']:.2f}" if done else f"not in {case.time_limit:g}"
                for measured, done in zip(both, proved, strict=True)
            )
            ratio = arc["seconds"] / quick["seconds"] if all(proved) else None
            if ratio:
                ratios.append(ratio)
            _row(case.title, *times, f"{arc['megabytes']:.0f}", _shown(ratio, ".0f"))
    if len(ratios) > 1:
        _row("geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.0f}")


def startup(cases: Cases) -> None:
    railhaul, case = str(Path(sys.executable).with_name("railhaul")), cases[0]
    imports = "import pyomo.environ, polars, pydantic"
    settings = [f"--set={key}={value}" for key, value in case.settings.items()]
    commands = {
        imports: [sys.executable, "-c", imports],
        f"railhaul solve {Path(case.path).name}": [railhaul, "solve", case.path, *settings],
        "railhaul --help": [railhaul, "--help"],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(9):  # in turn, so that a busy moment hits all alike
        for name, command in commands.items():
            began = perf_counter()
            subprocess.run(command, check=False, capture_output=True)
            times[name].append(perf_counter() - began)
    _header("Whole command", "Median of 9, s")
    for name, seconds in times.items():
        _row(f"`{name}`", f"{statistics.median(seconds):.2f}")


def simulations(cases: Cases, scenarios: int = 100_000) -> None:
    """The first case against full replays, and the first of middle size without and with delays."""
    _header("Validation, one core", "Scenarios", "Seconds", "ms each", "MB", "Remark")

    def timed(title: str, count: int, seconds: float, *rest: str) -> None:
        _row(title, f"{count:,}", f"{seconds:.2f}", f"{1000 * seconds / count:.3f}", *rest)

    small = replace(cases[0], scenarios=scenarios, gap=0)
    measured = small.measure("sharing")
    same = "identical" if measured["identical"] else "DIFFERENT"
    remark = f"{measured['each'] / measured['shared']:.0f} times faster, {same} results"
    timed(f"{small.title}, each replayed", scenarios, measured["each"], "", "")
    timed(small.title, scenarios, measured["shared"], "", remark)
    middling = (
        case
        for case in cases
        if MOST_ORDERS_FOR_ARC < _orders_in(case) <= MOST_ORDERS_FOR_VALIDATION
    )
    plain = replace(next(middling, small), scenarios=scenarios // 10, gap=ROUGH_GAP, time_limit=10)
    delayed = replace(
        plain, scenarios=scenarios // 100, train_delay=TRAIN_DELAY, truck_delay=TRUCK_DELAY
    )
    for case, title in ((plain, plain.title), (delayed, f"{plain.title}, with delays")):
        measured = case.measure("validating")
        remark = f"{measured['feasible']:.0%} of scenarios hold"
        timed(title, case.scenarios, measured["seconds"], f"{measured['megabytes']:.0f}", remark)


def replans(cases: Cases) -> None:
    """The last case, when its fullest run is cancelled with a day's notice."""
    _header("Re-planning", "Cancelled", "TEU aboard", "First solve s", "Re-plan s", "MB", "Gap")
    case = replace(cases[-1], gap=ROUGH_GAP)
    measured = case.measure("replanning")
    if measured["run"] is None:
        _row(case.title, "no run is used", *[""] * 5)
        return
    times = f"{measured['first_solve']:.1f}", f"{measured['seconds']:.1f}"
    memory, gap = f"{measured['megabytes']:.0f}", _shown(measured["gap"], ".2%")
    _row(case.title, measured["run"], measured["teu"], *times, memory, gap)


def _orders_in(case: Request) -> int:
    return int(case.measure("counting")["orders"])


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _header(*titles: str) -> None:
    print()
    _row(*titles)
    _row("---", *["--:"] * (len(titles) - 1))


def _shown(value: float | None, pattern: str) -> str:
    return "none" if value is None else format(value, pattern)
