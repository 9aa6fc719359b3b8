"""One measurement, in a process of its own so that its peak memory is its own. Prints JSON."""

import json
import resource
import sys
from time import perf_counter
from typing import Any

import numpy as np

from railhaul.core import BetterPlan, Event, ItinerariesFound, ModelBuilt, load_case, solve
from railhaul.core.case.choices import Choice
from railhaul.core.hooks.calling import Hooked
from railhaul.simulator import validate
from railhaul.simulator.replay.batch import Setup, replay_all
from railhaul.simulator.sampling.disruptions import Disruptions
from railhaul.simulator.sampling.membership import Membership
from railhaul.simulator.sampling.scenarios import Sampling


def solving(path: str, formulation: Any, limit: str) -> dict[str, Any]:
    began = perf_counter()
    case = load_case(path)
    reading = perf_counter() - began
    reached: dict[str, float] = {}

    def note(event: Event) -> None:
        if isinstance(event, ModelBuilt | ItinerariesFound | BetterPlan):
            reached.setdefault(type(event).__name__, event.seconds)

    plan = solve(case, formulation=formulation, time_limit=float(limit), on_event=note)
    figures = plan.model_dump(include={"status", "objective", "bound", "gap", "seconds"})
    return figures | reached | {"reading": reading}


def sharing(path: str, count: str) -> dict[str, Any]:
    """The whole of `validate` on one core, against a full replay of each scenario."""
    case, scenarios = load_case(path), int(count)
    plan = solve(case, gap=0)
    began = perf_counter()
    result = validate(case, plan, scenarios=scenarios, workers=1)
    shared, began = perf_counter() - began, perf_counter()
    rates, sampler = result.rates, Membership(Membership.Params())
    scorer = Setup(
        case, plan.orders, None, (), Choice(name="rebook"), rates, Disruptions()
    ).scorer()
    weeks = Sampling(case, sampler, Hooked([sampler]), 0, Disruptions()).scenarios(0, scenarios)
    tally = replay_all(scorer, weeks, share=False)
    each, table = perf_counter() - began, result.scenarios_table()
    names = (name for name in table.columns if name not in ("plan", "scenario", "carbon_price"))
    same = all(np.array_equal(table[name].to_numpy(), tally.column(name)) for name in names)
    return {"shared": shared, "each": each, "identical": same}


def validating(path: str, count: str) -> dict[str, Any]:
    case = load_case(path)
    plan = solve(case, time_limit=10)
    began = perf_counter()
    result = validate(case, plan, scenarios=int(count), workers=1)
    return {"seconds": perf_counter() - began, "feasible": result.plans[0].feasible.share}


if __name__ == "__main__":
    kinds: dict[str, Any] = {"solving": solving, "sharing": sharing, "validating": validating}
    found = kinds[sys.argv[1]](*sys.argv[2:])
    unit = 2**20 if sys.platform == "darwin" else 2**10
    print(
        json.dumps(found | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit})
    )
