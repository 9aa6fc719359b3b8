"""The options of a validation, checked, with their defaults taken from the case."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ..core import Case, Fuzzy, InputError
from ..core.case.parsing.numbers import parse_amount
from ..core.case.parsing.values import PARSERS, Style
from ..core.errors import BadValue, refuse
from ..core.hooks.chosen import configure
from ..core.hooks.discovery import PluginSource, discover
from .replay.setback import Rates
from .sampling.scenarios import Disruptions

Delay = float | str | Sequence[float] | None
MAX_SCENARIOS = 10_000_000
_MAX_DELAY_HOURS = 10_000


def require_range(option: str, value: float | None, least: float, most: float = math.inf) -> None:
    if value is not None and not (least <= value <= most and math.isfinite(value)):
        span = f"{least:,} or more" if math.isinf(most) else f"{least:,} to {most:,}"
        raise refuse("is out of range", f"Give {span}.", file=option, value=value)


def rates_for(
    case: Case,
    plugins: Iterable[PluginSource],
    late: float | None,
    stranded: float | None,
    shortfall: float | None,
) -> Rates:
    for option, rate in (("late", late), ("stranded", stranded), ("shortfall", shortfall)):
        require_range(f"--{option}-cost", rate, 0)
    if late is None:
        late = _parameter(case, plugins, "windows", "late_cost_per_teu_hour")
    if shortfall is None:
        shortfall = _parameter(case, plugins, "uncertainty", "delta")
    return Rates(
        late_cost=case.storage.cost_per_teu_hour if late is None else late,
        stranded_cost=stranded,
        shortfall_cost=shortfall or 0.0,
    )


def disruptions_for(cancel_chance: float, train_delay: Delay, truck_delay: Delay) -> Disruptions:
    require_range("--cancel-chance", cancel_chance, 0, 1)
    return Disruptions(
        cancel_chance=cancel_chance,
        train_delay=_delay("--train-delay", train_delay),
        truck_delay=_delay("--truck-delay", truck_delay),
    )


def _delay(option: str, given: Delay) -> Fuzzy | None:
    if given is None:
        return None
    try:
        hours = given.replace(",", " ") if isinstance(given, str) else given
        delay: Fuzzy = PARSERS["fuzzy"](hours, Style(marks=frozenset(".")))
    except BadValue as bad:
        raise InputError(bad.at(option, None, "", given)) from None
    require_range(option, delay.max, 0, _MAX_DELAY_HOURS)
    return delay if delay.max else None


def _parameter(case: Case, plugins: Iterable[PluginSource], kind: str, key: str) -> float | None:
    """The case's value: that of its plugin if that declares the key, else what the file gives."""
    choice = getattr(case.choices, kind)
    value = {**choice.inherited, **choice.parameters}.get(key)
    with suppress(InputError, AttributeError):  # the plans may not need the case's own plugin
        value = getattr(configure(discover(plugins), kind, kind, choice).params, key)
    with suppress(BadValue):
        return parse_amount(value, frozenset("." if "," not in str(value) else ","))
    return None
