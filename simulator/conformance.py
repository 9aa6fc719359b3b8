"""What `railhaul plugins check` tries on samplers and recourses."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..core import Case, Fuzzy, Plugin, Violation, solve
from ..core.case.choices import Choice
from ..core.case.records import FailureRates
from ..core.hooks.calling import Hooked
from ..core.hooks.chosen import configure
from ..core.hooks.discovery import discover
from .options import rates_for
from .replay.batch import Setup, replay_all
from .sampling.disruptions import Disruptions
from .sampling.scenarios import Sampling

_DELAYS = Disruptions(
    cancel_chance=0.1, train_delay=Fuzzy(0, 0, 2, 12), truck_delay=Fuzzy(0, 0, 4, 20)
)


def sampler_mistakes(
    plugin: type[Plugin], case: Case, parameters: Mapping[str, Any]
) -> Iterator[Violation]:
    choice = Choice(name=plugin.name, parameters=parameters)
    sampler = configure(discover([plugin], ["sampler"]), "sampler", "sampler", choice)
    sampling = Sampling(case, sampler, Hooked([sampler]), 1, _DELAYS)
    sampling.hooks.call(sampler, "prepare", case=case)
    whole, later = sampling.scenarios(0, 60), sampling.scenarios(25, 35)
    if not all(
        np.array_equal(part, getattr(whole, name)[25:]) for name, part in vars(later).items()
    ):
        message = "its values depend on how scenarios are split. Take all randomness from draws"
        yield Violation("repeatability", plugin.name, message)


def recourse_mistakes(
    plugin: type[Plugin], case: Case, parameters: Mapping[str, Any]
) -> Iterator[Violation]:
    daring = case.configure(
        {"uncertainty.alpha": 0, "uncertainty.measure": "possibility"}, uncertainty="bpccp"
    )
    choice, rates = (
        Choice(name=plugin.name, parameters=parameters),
        rates_for(case, (), FailureRates()),
    )
    sampler = configure(discover((), ["sampler"]), "sampler", "sampler", Choice(name="uniform"))
    for disruptions in (Disruptions(cancel_chance=0.2), _DELAYS):
        scorer = Setup(
            daring, solve(daring).orders, None, (plugin,), choice, rates, disruptions
        ).scorer()
        scenarios = Sampling(case, sampler, Hooked([sampler]), 1, disruptions).scenarios(0, 40)
        shared, each = (replay_all(scorer, scenarios, share=share) for share in (True, False))
        if not np.allclose(shared.figures, each.figures, rtol=1e-9):
            message = "its answers depend on more than the setback, so replays cannot be shared"
            yield Violation("repeatability", plugin.name, message)
