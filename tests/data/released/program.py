"""A user's program, written against release 1.0. It prints the figures that it finds."""

import json
import tempfile
from pathlib import Path

from railhaul.core import InputError, check, load_case, load_plan, solve
from railhaul.simulator import load_validation, sweep, validate

PLUGINS = [Path(__file__).with_name("own_plugins.py")]


def reading(folder):
    case = load_case("rhine-alpine", {"policy.cap_kg": 45_000}, policy="offset")
    order, run, road = case.orders[0], case.runs[0], case.roads[0]
    assert (case.order(order.name), case.run(run.name)) == (order, run)
    window, place = order.windows("delivery")[0], case.places[0]
    return {
        "case": [case.name, case.currency, case.horizon_hours, len(case.trains), len(case.runs)],
        "order": [order.name, order.origin, order.destination, order.teu, order.must_go],
        "own columns": dict(order.extra),
        "run": [run.name, run.train, run.mode, run.km, run.load_close, *run.capacity],
        "chance": run.capacity.chance_at_least(run.capacity.low),
        "road": [road.origin, road.destination, road.km, *road.speeds_kmh],
        "place": [place.name, place.lat, place.lon],
        "window": [
            case.clock.label(window.open),
            case.clock.hours(case.clock.moment(window.close)),
        ],
        "prices": [case.storage.cost_per_teu_hour, case.storage.free_hours, case.carbon_price.mean],
    }


def mistakes(folder):
    try:
        load_case("starter", {"storage.free_hours": "many"})
    except InputError as error:
        return [[problem.value, bool(problem.message)] for problem in error.problems]


def planning(folder):
    case, events = load_case("starter"), []
    plan = solve(case, gap=0, on_event=events.append)
    plan.save(folder / "plan.json")
    verdict = check(case, load_plan(folder / "plan.json"))
    capped = check(case.configure({"policy.cap_kg": 1}, policy="cap"), plan)
    again = solve(case, formulation="arc", gap=0, start=plan, write_model=folder / "model.lp")
    kinds = {type(event).__name__ for event in events}
    return {
        "plan": [plan.status, plan.objective, plan.bound, plan.expected_cost, plan.emissions_kg],
        "costs": dict(plan.costs),
        "file": dict.fromkeys(json.loads((folder / "plan.json").read_bytes()), True),
        "ways": [[o.order, *(leg.destination for leg in o.legs)] for o in plan.orders],
        "unserved": len(plan.unserved),
        "verdict": [verdict.ok, verdict.objective, len(verdict.violations)],
        "capped": [violation.kind for violation in capped.violations],
        "arc": [again.objective, (folder / "model.lp").exists()],
        "events": {kind: kind in kinds for kind in ("CaseLoaded", "ModelBuilt", "BetterPlan")},
        "last event": events[-1].plan.objective,
        "tables": {
            name: dict.fromkeys(getattr(plan, name)().columns, True)
            for name in ("orders_table", "legs_table", "runs_table", "costs_table")
        },
    }


def own_plugins(folder):
    choices = {
        "surcharge": ("rhine-alpine", {"policy": "surcharge"}),
        "margin": ("rhine-alpine", {"uncertainty": "margin"}),
        "grace": ("rhine-alpine", {"windows": "grace"}),
        "fees": ("starter", {"rules": ["fees"]}),
        "promptly": ("starter", {"rules": ["promptly"]}),
    }
    found = {}
    for name, (source, choice) in choices.items():
        case = load_case(source, **choice)
        plan = solve(case, plugins=PLUGINS, gap=0)
        verdict = check(case, plan, plugins=PLUGINS)
        found[name] = [plan.status, plan.formulation, plan.objective, verdict.ok]
    return found


def validating(folder):
    stored = Path(__file__).parents[1] / "format-1"
    case, plan = load_case(stored / "case"), load_plan(stored / "plan.json")
    rates = {"late_cost": 4, "stranded_cost": 900, "shortfall_cost": 30}
    options = {
        "shipped": {},
        "none": {"recourse": "none", "sampling": "uniform", "seed": 3},
        "own": {
            "sampling": "together",
            "sampler_parameters": {"share": 0.5},
            "recourse": "truck-first",
            "recourse_parameters": {"fee_per_teu": 20},
            "cancel_chance": 0.1,
        },
    }
    found = {}
    for name, chosen in options.items():
        report = validate(
            case, {"plan": plan}, scenarios=300, plugins=PLUGINS, workers=1, **rates, **chosen
        )
        report.save(folder / "report.json")
        result = load_validation(folder / "report.json").plans[0]
        found[name] = [result.feasible.share, result.cost.mean, result.cost.p95]
    return found | {"columns": dict.fromkeys(report.scenarios_table().columns, True)}


def sweeping(folder):
    table = sweep(load_case("starter"), {"carbon.price_per_kg": [0.1, 2]}, workers=1)
    return {"columns": dict.fromkeys(table.columns, True), "costs": table["objective"].to_list()}


STEPS = (reading, mistakes, planning, own_plugins, validating, sweeping)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps({step.__name__: step(Path(scratch)) for step in STEPS}, indent=1))
