"""One measurement, in a process of its own so that its peak memory is its own.

It takes its kind and a `Request` in JSON, and prints JSON.
"""

import json
import resource
import sys
from collections import Counter
from time import perf_counter
from typing import Any

import numpy as np
from request import Request
from rivals import highs, scip

from railhaul.core import (
    BetterBound,
    BetterPlan,
    Case,
    Event,
    ItinerariesFound,
    ModelBuilt,
    Plan,
    RailhaulError,
    load_case,
    replan,
    solve,
)
from railhaul.core.hooks import Subscriber

Figures = dict[str, Any]


def solving(request: Request) -> Figures:
    """`first_plan` serves all that must go. All but `reading` count from the solve's start."""
    began = perf_counter()
    case = _read(request)
    reached = {"reading": perf_counter() - began}

    def note(event: Event) -> None:
        if isinstance(event, ModelBuilt):
            reached.setdefault("model", event.seconds)
        if isinstance(event, ItinerariesFound):
            reached.setdefault("itineraries", event.seconds)
            reached.setdefault("open_orders", event.open_orders)
        if isinstance(event, BetterPlan | BetterBound) and event.bound is not None:
            reached.setdefault("first_bound", event.seconds)
        if isinstance(event, BetterPlan) and event.objective is not None:
            reached.setdefault("first_plan", event.seconds)

    return _figures(_solve(case, request, note)) | reached


def sharing(request: Request) -> Figures:
    """The whole of `validate` on one core, against a full replay of each scenario."""
    # The simulator is imported here, so that it adds nothing to the memory of a solve.
    from railhaul.core.domain import Choice  # noqa: PLC0415
    from railhaul.core.hooks import PluginDispatcher  # noqa: PLC0415
    from railhaul.simulator import validate  # noqa: PLC0415
    from railhaul.simulator.replay import Setup  # noqa: PLC0415
    from railhaul.simulator.replay.batch import replay_all  # noqa: PLC0415
    from railhaul.simulator.samplers import Membership  # noqa: PLC0415
    from railhaul.simulator.sampling import Sampling  # noqa: PLC0415

    case = _read(request)
    plan = _solve(case, request)
    began = perf_counter()
    result = validate(case, plan, scenarios=request.scenarios, workers=1)
    shared, began = perf_counter() - began, perf_counter()
    disruptions, sampler = result.disruptions, Membership(Membership.Params())
    setup = Setup(case, plan.orders, None, (), Choice(name="rebook"), result.rates, disruptions)
    source = Sampling(case, sampler, PluginDispatcher([sampler]), result.seed, disruptions)
    tally = replay_all(setup.scorer(), source.scenarios(0, request.scenarios), share=False)
    each, table = perf_counter() - began, result.scenarios_table()
    names = (name for name in table.columns if name not in ("plan", "scenario", "carbon_price"))
    same = all(np.array_equal(table[name].to_numpy(), tally.column(name)) for name in names)
    return {"shared": shared, "each": each, "identical": same}


def validating(request: Request) -> Figures:
    """One plan on one core, with the delays of the request or else of the case."""
    from railhaul.simulator import validate  # noqa: PLC0415

    case = _read(request)
    plan = _solve(case, request)
    began = perf_counter()
    result = validate(
        case,
        plan,
        scenarios=request.scenarios,
        train_delay=request.train_delay,
        truck_delay=request.truck_delay,
        workers=1,
    )
    return {"seconds": perf_counter() - began, "feasible": result.plans[0].feasible.share}


def replanning(request: Request) -> Figures:
    """The run with the most TEU aboard is cancelled a day before it leaves."""
    case = _read(request)
    plan = _solve(case, request)
    aboard: Counter[str] = Counter()
    for entry in plan.orders:
        aboard.update({leg.run: entry.teu or 0 for leg in entry.legs if leg.run})
    if not aboard:
        return {"run": None}
    ((run, teu),) = aboard.most_common(1)
    now = max(0.0, min(relation.load_close for relation in case.relations_by_run[run]) - 24)
    began = perf_counter()
    changed = case.configure({f"runs.{run}.cancelled": True})
    again = replan(changed, plan, now=now, gap=request.gap, time_limit=request.time_limit)
    timings = {"seconds": perf_counter() - began, "first_solve": plan.seconds}
    return _figures(again) | timings | {"run": run, "teu": teu}


def counting(request: Request) -> Figures:
    return {"orders": len(_read(request).orders)}


def _read(request: Request) -> Case:
    return load_case(request.path, request.settings)


def _solve(case: Case, request: Request, on_event: Subscriber | None = None) -> Plan:
    return solve(
        case,
        formulation=request.formulation,
        gap=request.gap,
        time_limit=request.time_limit,
        write_model=request.model,
        on_event=on_event,
    )


def _figures(plan: Plan) -> Figures:
    return plan.model_dump(include={"status", "objective", "bound", "gap", "seconds"})


def _peak_megabytes() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


if __name__ == "__main__":
    measurements = (solving, sharing, validating, replanning, counting, highs, scip)
    kinds = {kind.__name__: kind for kind in measurements}
    try:
        found = kinds[sys.argv[1]](Request(**json.loads(sys.argv[2])))
    except RailhaulError as error:
        sys.exit(str(error))
    print(json.dumps(found | {"megabytes": _peak_megabytes()}))
