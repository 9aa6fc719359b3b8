"""The options of a validation, checked, with their defaults taken from the case."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..core import Case, InputError
from ..core.domain import AnyDistribution, Choice, FailureRates
from ..core.errors import BadValue, refuse
from ..core.files import StrPath
from ..core.hooks import PluginSource, configure_plugin, discover
from ..core.parsing import PARSERS, Style, name_form, parse_amount
from .replay import Rates
from .sampling import Disruptions

Delay = float | str | Sequence[float] | AnyDistribution | None
MAX_SCENARIOS = 10_000_000
_MAX_DELAY_HOURS = 10_000


class _Unstated(float):
    """A default that the case's own setting replaces, unlike the same number if it is given."""


#: `cancel_chance` was released with a default of 0, and an explicit 0 must still beat the case.
UNSTATED_CHANCE = _Unstated(0)


def require_range(option: str, value: float | None, least: float, most: float = math.inf) -> None:
    """Raise an input error that names the option, if its value is outside the range."""
    if value is not None and not (least <= value <= most and math.isfinite(value)):
        span = f"{least:,} or more" if math.isinf(most) else f"{least:,} to {most:,}"
        raise refuse("is out of range", f"Give {span}.", file=option, value=value)


def sampler_choice(name: str, parameters: Mapping[str, Any], history: StrPath | None) -> Choice:
    """The sampler of that name, or the one that replays `history`."""
    name = name_form(name)
    if history is None:
        return Choice(name=name, parameters=parameters)
    if name not in ("membership", "history"):
        remedy = "Leave one of them out."
        raise refuse("cannot go with --history", remedy, file="--sampling", value=name)
    return Choice(name="history", parameters={**parameters, "file": str(history)})


def rates_for(
    case: Case,
    plugins: Iterable[PluginSource],
    requested: FailureRates,
    planned: Sequence[Case] = (),
) -> Rates:
    """Each rate as given, or else as the case states it, or else as its plugins suggest.

    `planned` is the case as each plan was made for it. The first that names a rate sets it for all.
    """
    for name, rate in requested:
        require_range(f"--{name.replace('_', '-')}", rate, 0)
    stated = case.failure_rates
    for rates in reversed([requested, *(planned_case.failure_rates for planned_case in planned)]):
        stated = stated.model_copy(update=rates.model_dump(exclude_none=True))
    late, shortfall = stated.late_cost, stated.shortfall_cost
    if late is None:
        late = _parameter(case, plugins, "windows", "late_cost_per_teu_hour")
    for planned_case in planned:
        if shortfall is None:
            shortfall = _parameter(planned_case, plugins, "uncertainty", "shortfall_cost")
    if shortfall is None:
        shortfall = _parameter(case, plugins, "uncertainty", "delta")
    return Rates(
        late_cost=case.storage.cost_per_teu_hour if late is None else late,
        stranded_cost=stated.stranded_cost,
        shortfall_cost=shortfall or 0.0,
        rebook_cost=stated.rebook_cost or 0.0,
    )


def disruptions_for(
    cases: Sequence[Case], cancel_chance: float | None, train_delay: Delay, truck_delay: Delay
) -> Disruptions:
    """The given disruptions, or else the worst that a plan was made for: all meet the same."""
    require_range("--cancel-chance", cancel_chance, 0, 1)
    if cancel_chance is None or isinstance(cancel_chance, _Unstated):
        cancel_chance = max(case.failure_rates.cancel_chance or 0.0 for case in cases)
    show_chance = min(case.default_show_chance for case in cases)
    return Disruptions(
        show_chance=show_chance if show_chance < 1 else None,
        cancel_chance=cancel_chance,
        train_delay=_delay("--train-delay", train_delay, (case.delays.train for case in cases)),
        truck_delay=_delay("--truck-delay", truck_delay, (case.delays.truck for case in cases)),
    )


def _delay(
    option: str, requested: Delay, stated: Iterable[AnyDistribution | None]
) -> AnyDistribution | None:
    if requested is None:
        delays = (delay for delay in stated if delay and delay.max)
        return max(delays, key=lambda delay: delay.mean, default=None)
    try:
        hours = requested.replace(",", " ") if isinstance(requested, str) else requested
        delay: AnyDistribution = PARSERS["delay"](hours, Style(marks=frozenset(".")))
    except BadValue as bad:
        raise InputError(bad.at(option, None, "", requested)) from None
    require_range(option, delay.max, 0, _MAX_DELAY_HOURS)
    return delay if delay.max else None


def _parameter(case: Case, plugins: Iterable[PluginSource], kind: str, key: str) -> float | None:
    """The case's value: that of its plugin if that declares the key, else what the file gives."""
    choice = getattr(case.choices, kind)
    value = {**choice.inherited, **choice.parameters}.get(key)
    with suppress(InputError, AttributeError):  # the plans may not need the case's own plugin
        value = getattr(configure_plugin(discover(plugins), kind, kind, choice).params, key)
    with suppress(BadValue):
        return parse_amount(value, frozenset("." if "," not in str(value) else ","))
    return None
