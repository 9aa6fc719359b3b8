"""A user's program, written against release 1.1. It prints the figures that it finds."""

import json
import tempfile
from pathlib import Path
from runpy import run_path

from railhaul.cli.reports import write_csv, write_page, write_workbook
from railhaul.core import check, diff, load_case, load_plan, make_case, replan, solve, try_plugin
from railhaul.simulator import load_validation, validate

DATA = Path(__file__).parents[1]
PLUGINS = [Path(__file__).with_name("own_plugins.py")]


def tables(folder):
    case = load_case(DATA / "trucks-a")
    frames = case.tables()
    frames["orders"] = frames["orders"].to_dicts()
    again = make_case(case.settings() | {"name": "Again"}, **frames)
    again.save(folder / "case.xlsx")
    order, run, road = case.orders[0], case.runs[0], case.roads[0]
    return {
        "fingerprints": [one.fingerprint for one in (case, again, load_case(folder / "case.xlsx"))],
        "columns": {name: dict.fromkeys(t.columns, True) for name, t in case.tables().items()},
        "order": [order.box_count, order.size, order.tonnes, case.splits(order), *order.tags],
        "run": [
            run.name,
            run.whole_run,
            run.part_of,
            len(run.relations),
            run.capacity.quantile(0.3),
        ],
        "relation": list(case.relations[0].sections),
        "road": [road.cost_per_box_km, road.km_estimated, road.added_by],
        "delays": [case.delays.cover, case.delays.train.max, *case.delays.truck],
    }


def planning_again(folder):
    case = load_case(DATA / "week-a")
    plan = load_plan(DATA / "week-a-earlier.json", case)
    run = next(leg.run for entry in reversed(plan.orders) for leg in entry.legs if leg.run)
    news = case.configure({f"runs.{run}.cancelled": True})
    new = replan(news, plan, now=30, change_cost=10, late_cost=5, gap=0)
    changes = diff(case, plan, new)
    write_workbook(new, folder / "plan.xlsx")
    write_page(new, folder / "plan.html", case)
    write_csv(changes, folder / "changes.csv")
    return {
        "plan": [new.status, new.objective, new.replanned.now],
        "workbook": check(case, load_plan(folder / "plan.xlsx")).objective,
        "difference": [changes.cost_difference, changes.new.objective, bool(changes.changed)],
        "columns": dict.fromkeys((*changes.table().columns, *new.co2_table().columns), True),
    }


def stored_workbook(folder):
    verdict = check(
        load_case(DATA / "format-2" / "case"), load_plan(PLUGINS[0].with_name("plan.xlsx"))
    )
    return [verdict.ok, verdict.objective]


def own_plugins(folder):
    choices = {
        "toll": {"rules.toll": True},
        "daily-trucks": {"rules.daily-trucks": True},
        "short-roads": {"rules.short-roads": True},
        "laden": {"emissions.name": "laden"},
    }
    found = {}
    for name, overrides in choices.items():
        case = load_case(DATA / "week-a", overrides)
        plan = solve(case, plugins=PLUGINS, gap=0)
        found[name] = [plan.status, plan.objective, check(case, plan, plugins=PLUGINS).ok]
    return found


def validating(folder):
    case, plan = load_case(DATA / "format-2" / "case"), load_plan(DATA / "format-2" / "plan.json")
    options = {
        "shipped": {"sampler_parameters": {"correlation": 0.5}, "rebook_cost": 7},
        "own": {"sampling": "pessimist", "recourse": "by-truck", "truck_delay": (0, 1, 2, 9)},
    }
    found = {}
    for name, chosen in options.items():
        report = validate(case, plan, scenarios=60, plugins=PLUGINS, workers=1, **chosen)
        report.save(folder / "report.json")
        result = load_validation(folder / "report.json").plans[0]
        found[name] = [result.feasible.share, result.cost.mean]
    return found


def trying_a_plugin(folder):
    trial = try_plugin(run_path(str(PLUGINS[0]))["Laden"])
    return [trial.passed, len(trial.violations)]


STEPS = (tables, planning_again, stored_workbook, own_plugins, validating, trying_a_plugin)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps({step.__name__: step(Path(scratch)) for step in STEPS}, indent=1))
