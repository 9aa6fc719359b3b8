"""Small crowded cases, opened up so that each part of the search can be driven alone."""

import math
import random

import numpy as np

from railhaul.core import load_case, replan, solve
from railhaul.core.deadline import Deadline
from railhaul.core.hooks import configure_case
from railhaul.core.model import build_plugin_model
from railhaul.core.plan import ExecutedPlan
from railhaul.core.routing import last_useful_hour, latest_model_hour
from railhaul.core.search import ItineraryMethod, Tuning
from railhaul.core.search.columns.generation import ColumnGeneration
from railhaul.core.search.incumbent import Incumbent
from railhaul.core.solvers import Goal, MipRequest, solve_exactly, solve_with_highs
from support import write_case

ALL_LISTED = Tuning(listing_width=100_000)
ON_DEMAND = Tuning(listing_width=1, pricing_width=1, whole_lp_columns=0, batch_cells=30)
GOALS = (Goal(price_of_dropped=20_000), Goal(0.0, 1.0), Goal(most_dropped=25))
FOREVER = Deadline(math.inf)
TREATMENTS = (
    {"uncertainty.delta": 30},
    {"uncertainty.confidence": "per-train"},
    {"uncertainty.name": "reliability", "uncertainty.target": 0.6},
    {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 900},
    {"uncertainty.name": "worst-case"},
)


def crowded_case(seed, folder):
    """Nine orders want a few short trains, one of which has two sections. Trucks are dear."""
    draw = random.Random(seed)
    trains = [
        "train,from,to,km,load_open,load_close,unload_open,cost_per_run,"
        "capacity_min,capacity_low,capacity_high,capacity_max"
    ]
    prices = {name: draw.choice(["", "", 900]) for name in "MXYZ"}
    for name, ends, opens in (
        ("M", "T1,T2", 10),
        ("M", "T2,T3", 22),
        ("X", "T1,T2", 16),
        ("Y", "T2,T3", 32),
        ("Z", "T1,T3", 28),
    ):
        least = draw.randint(5, 12)
        times, capacity = (opens, opens + 4, opens + 10), (least, least + 3, least + 6, least + 8)
        cells = (name, ends, draw.randint(200, 300), *times, prices[name], *capacity)
        trains.append(",".join(map(str, cells)))
    orders = ["order,from,to,teu,size,split,unserved_cost_per_teu"] + [
        f"O{number},{draw.choice(['A,B', 'A,B', 'T1,T2', 'T2,B'])},{2 * draw.randint(1, 5)},"
        f"{draw.choice([20, 40])},{draw.choice(['', '', 'yes'])},{draw.choice(['', 1400, 2500])}"
        for number in range(9)
    ]
    roads = "from,to,km\nA,T1,30\nT3,B,30\nA,B,800\n"
    write_case(
        folder, trains="\n".join(trains), orders="\n".join(orders), roads=roads, windows=None
    )
    settings = folder / "case.toml"
    settings.write_text(settings.read_text().replace("format = 1", "format = 2"))
    return load_case(folder, TREATMENTS[seed % len(TREATMENTS)])


class Trial:
    """A crowded case under some rules; with `now`, planned again with legs that are kept."""

    def __init__(self, seed, folder, rules=(), now=None):
        case = crowded_case(seed, folder)
        ruled = case.configure(rules=[rule.name for rule in rules])
        self.executed = now and ExecutedPlan(
            ruled, replan(case, solve(case, gap=1), now=now, gap=1).replanned
        )
        self.configured = configure_case(self.executed.case if self.executed else ruled, rules)

    def pool(self, tuning):
        return listed_pool(self.configured, tuning, self.executed)


def listed_pool(configured, tuning, executed=None):
    case, windows = configured.case, configured.windows
    hours = latest_model_hour(
        case, windows, last_useful_hour(case, windows, executed.now if executed else 0.0)
    )
    plugin_model = build_plugin_model(configured, hours, executed=executed)
    method = ItineraryMethod(plugin_model, solve_with_highs, tuning, lambda event: None)
    method.pool.list_itineraries(FOREVER)
    return method.pool


def exact(program, gap=0.0):
    """The least objective, which is infinite if there is none, and the values that give it."""
    values = solve_exactly(solve_with_highs, program, MipRequest(deadline=FOREVER, gap=gap)).values
    return (math.inf, np.zeros(0)) if values is None else (program.objective(values), values)


def relaxed(pool, goal):
    """An incumbent with the LP's bound, and the LP's last duals and vertex if it has any."""
    incumbent = Incumbent(goal, 0.0, Deadline(math.inf), lambda incumbent: None)
    rounds = list(ColumnGeneration(pool, incumbent).rounds(FOREVER))
    return incumbent, rounds[-1] if rounds else None
