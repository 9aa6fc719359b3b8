"""Plans to try a plugin on, good and bad: a block must also be right about plans it rejects."""

import random
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice
from typing import Any, Literal

import numpy as np

from ..arrays import Groups, Ints
from ..deadline import Deadline, OutOfTimeError
from ..hooks import ConfiguredCase, Contribution, Evaluation, Parameters, Plugin, Rule
from ..model import MasterProblem, Model, build_plugin_model, entry_for
from ..plan import PlannedOrder
from ..routing import last_useful_hour, legs_of
from ..search import ColumnPool, Tuning

_MOST_PLANS = 18
_MOST_LOTS_IN_ALL = 20_000
_Preference = Literal["any", "crowded runs", "trucks"]
#: In turn, the share of the lots that a plan tries to serve, and the ways that they prefer.
_STYLES: tuple[tuple[float, _Preference], ...] = (
    (1, "any"),
    (1, "crowded runs"),
    (1, "trucks"),
    (0.7, "any"),
    (0.4, "any"),
    (0.1, "any"),
    (1, "any"),
)
_LISTED_ITINERARIES = 3_000


class _Indifferent(Plugin):
    """A stand-in for a policy or a treatment, which asks for nothing."""

    name = kind = "indifferent"
    hook_groups = Rule.hook_groups

    def build(self) -> Contribution:
        return Contribution(paid_kg=0)

    def evaluate(self) -> Evaluation:
        return Evaluation(paid_kg=0)


class _EverySpeed(Rule):
    """A rule that tells the speeds apart, so that the search drops none of them."""

    name = "every-speed"

    def build(self, model: Model) -> None:
        model.total("teu", mode="road", legs=lambda leg: leg.speed_kmh or 0)


def without(configured: ConfiguredCase, plugin: Plugin) -> ConfiguredCase:
    """The same plugins but for that one's limits and costs. Its windows and emissions stay."""
    stand_in = _Indifferent(Parameters())
    others: dict[str, Any] = {
        role: stand_in for role in ("policy", "treatment") if getattr(configured, role) is plugin
    }
    return replace(configured, rules=(), **others)


def sample_plans(configured: ConfiguredCase, deadline: Deadline) -> Iterator[list[PlannedOrder]]:
    """Random itineraries at any speed, within the limits of these plugins on single runs."""
    listing = replace(configured, rules=(_EverySpeed(Parameters()),))
    hours = last_useful_hour(configured.case, configured.windows)
    width = max(4, _LISTED_ITINERARIES // max(10, len(configured.case.orders)))
    pool = ColumnPool(
        MasterProblem(build_plugin_model(listing, hours)), Tuning(listing_width=width)
    )
    pool.add_direct_trucks()
    with suppress(OutOfTimeError):
        pool.list_itineraries(deadline.share(0.3))
    draw = random.Random(0)
    count = max(3, min(_MOST_PLANS, _MOST_LOTS_IN_ALL // len(pool.empty_assignment())))
    choices = [_random_choice(pool, draw, *style) for style in islice(cycle(_STYLES), count)]
    distinct = np.unique(choices)
    decisions = legs_of(pool.demands, pool.itineraries.take(distinct))
    routes = dict(zip(distinct.tolist(), decisions, strict=True))
    lots = pool.master.lots
    for choice in choices:
        in_turn = iter(choice.tolist())
        yield [
            entry_for(commitment, count * demand.lot.boxes, *routes[column])
            for demand, members in zip(lots.listed, lots.members, strict=True)
            for commitment in members
            for column, count in Counter(islice(in_turn, commitment.count)).items()
        ]


def _random_choice(
    pool: ColumnPool, draw: random.Random, share: float, preference: _Preference
) -> Ints:
    """Return a column for each lot: for that share of them, a random one that has room."""
    columns, runs = pool.columns, pool.itineraries.run
    choice = pool.empty_assignment()
    room = pool.master.room.copy()
    by_demand = Groups(columns.demand, len(pool.is_open))
    # The last entry answers for the steps that have no run.
    booked = np.zeros(int(runs.max(initial=0)) + 2, dtype=np.int64)
    shuffling = np.random.default_rng(draw.getrandbits(32))
    for lot in draw.sample(range(len(choice)), round(share * len(choice))):
        options = shuffling.permutation(by_demand.of(int(choice[lot]))[1:])
        if preference != "any":
            option_runs = runs[options]
            on_run = option_runs >= 0
            dislike = (
                on_run if preference == "trucks" else np.where(on_run, -booked[option_runs], 0)
            )
            options = options[np.argsort(dislike.sum(axis=1), kind="stable")]
        fits = (columns.value[options] <= room[columns.row[options]] + 1e-9).all(axis=1)
        if fits.any():
            column = choice[lot] = options[fits.argmax()]
            room[columns.row[column]] -= columns.value[column]
            booked[runs[column]] += 1
    return choice
