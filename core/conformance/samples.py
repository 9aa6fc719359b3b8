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

_PLANS, _LOTS_IN_ALL = 18, 20_000
_Liking = Literal["any", "crowded runs", "trucks"]
#: In turn, the share of the lots that a plan tries to serve, and the ways that they prefer.
_STYLES: tuple[tuple[float, _Liking], ...] = (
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
    """Stands in for a policy or a treatment, and asks for nothing."""

    name = kind = "indifferent"
    hook_groups = Rule.hook_groups

    def build(self) -> Contribution:
        return Contribution(paid_kg=0)

    def evaluate(self) -> Evaluation:
        return Evaluation(paid_kg=0)


class _EverySpeed(Rule):
    """Tells the speeds apart, so that the search drops none of them."""

    name = "every-speed"

    def build(self, model: Model) -> None:
        model.total("teu", mode="road", legs=lambda leg: leg.speed_kmh or 0)


def without(chosen: ConfiguredCase, plugin: Plugin) -> ConfiguredCase:
    """The same plugins but for that one's limits and costs. Its windows and emissions stay."""
    nobody = _Indifferent(Parameters())
    others: dict[str, Any] = {
        role: nobody for role in ("policy", "treatment") if getattr(chosen, role) is plugin
    }
    return replace(chosen, rules=(), **others)


def sample_plans(chosen: ConfiguredCase, deadline: Deadline) -> Iterator[list[PlannedOrder]]:
    """Random itineraries at any speed, within the limits of these plugins on single runs."""
    listing = replace(chosen, rules=(_EverySpeed(Parameters()),))
    hours = last_useful_hour(chosen.case, chosen.windows)
    width = max(4, _LISTED_ITINERARIES // max(10, len(chosen.case.orders)))
    pool = ColumnPool(
        MasterProblem(build_plugin_model(listing, hours)), Tuning(listing_width=width)
    )
    pool.add_direct_trucks()
    with suppress(OutOfTimeError):
        pool.list_itineraries(deadline.share(0.3))
    draw = random.Random(0)
    count = max(3, min(_PLANS, _LOTS_IN_ALL // len(pool.nobody())))
    choices = [_random_choice(pool, draw, *style) for style in islice(cycle(_STYLES), count)]
    distinct = np.unique(choices)
    found = legs_of(pool.demands, pool.itineraries.take(distinct))
    routes = dict(zip(distinct.tolist(), found, strict=True))
    lots = pool.master.lots
    for choice in choices:
        in_turn = iter(choice.tolist())
        yield [
            entry_for(commitment, count * demand.lot.boxes, *routes[column])
            for demand, members in zip(lots.listed, lots.members, strict=True)
            for commitment in members
            for column, count in Counter(islice(in_turn, commitment.count)).items()
        ]


def _random_choice(pool: ColumnPool, draw: random.Random, share: float, liking: _Liking) -> Ints:
    columns, choice, room = pool.columns, pool.nobody(), pool.master.room.copy()
    by_demand, runs = Groups(columns.demand, len(pool.is_open)), pool.itineraries.run
    # The last entry answers for the steps that have no run.
    booked = np.zeros(int(runs.max(initial=0)) + 2, dtype=np.int64)
    shuffling = np.random.default_rng(draw.getrandbits(32))
    for lot in draw.sample(range(len(choice)), round(share * len(choice))):
        options = shuffling.permutation(by_demand.of(int(choice[lot]))[1:])
        if liking != "any":
            own = runs[options]
            dislike = own >= 0 if liking == "trucks" else -booked[own] * (own >= 0)
            options = options[np.argsort(dislike.sum(axis=1), kind="stable")]
        fits = (columns.value[options] <= room[columns.row[options]] + 1e-9).all(axis=1)
        if fits.any():
            column = choice[lot] = options[fits.argmax()]
            room[columns.row[column]] -= columns.value[column]
            booked[runs[column]] += 1
    return choice
