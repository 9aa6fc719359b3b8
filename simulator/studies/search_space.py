"""What `tune` may try: each treatment's declared parameters, and the cover of delays."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args, get_origin

import numpy as np
from pydantic.fields import FieldInfo

from ...core import Case, InputError
from ...core.hooks import Catalog, configure_plugin
from .points import has_delays

CandidateSettings = Mapping[str, Any]
TREATMENT = "uncertainty.name"
COVER = "delays.cover"
# The levels between two bounds. They crowd at the top, where chances do their work.
_SHARES = (0, 0.25, 0.5, 0.75, 0.9, 0.97, 0.99, 0.999, 1)
_MIDDLE, _CAUTIOUS = 3, 6
_DOUBLINGS = 8
_STRIDES = (2, 1, 0.5)


@dataclass(frozen=True)
class Dimension:
    """One setting that can vary, with its levels. Those of a number rise, and have others between.

    `first` is the value to begin with.
    """

    key: str
    levels: tuple[Any, ...]
    first: Any
    numeric: bool = True

    def steps(self, value: Any) -> Iterator[tuple[float, Any]]:
        """The values near this one, each with the number of levels that it lies away."""
        if not self.numeric:
            yield from ((1, level) for level in self.levels if level != value)
            return
        positions = range(len(self.levels))
        position = np.interp(self.first if value is None else value, self.levels, positions)
        for stride in _STRIDES:
            for step in (stride, -stride):
                moved = float(np.interp(position + step, positions, self.levels))
                yield step, round(moved) if isinstance(self.first, int) else _rounded(moved)


class Neighbour(NamedTuple):
    """A kind of change to a treatment's settings: one factor, by so many levels."""

    treatment: str
    key: str
    step: float


class SearchSpace:
    """The factors of each treatment on offer. `notes` names those that cannot be tried.

    `cost_per_teu` gives the scale of a number that has neither bounds nor a default. A `cautious`
    search begins near the upper bounds.
    """

    def __init__(self, case: Case, catalog: Catalog, cost_per_teu: float, *, cautious: bool):
        self._case, self._catalog = case, catalog
        level = _CAUTIOUS if cautious else _MIDDLE
        covers = tuple(map(float, _SHARES))
        shared = [Dimension(COVER, covers, covers[level + 1])] if has_delays(case) else []
        self.factors: dict[str, list[Dimension]] = {}
        self.notes: list[str] = []
        all_come = all(case.show_chance(order) == 1 for order in case.orders)
        for name in catalog.names("uncertainty"):
            if name == "overbook" and all_come and name != case.choices.uncertainty.name:
                continue  # it is then bpccp under another name
            fields = catalog.find("uncertainty", name).plugin.Params.model_fields
            factors = (_factor(key, field, cost_per_teu, level) for key, field in fields.items())
            self.factors[name] = [*filter(None, factors), *shared]
            if fault := self._fault(self._first(name)):
                self.notes.append(f"The treatment {name} was not tried: {fault}")
                del self.factors[name]

    def first_settings(self) -> list[CandidateSettings]:
        """One setting of each treatment, to begin with."""
        return [self._first(name) for name in self.factors]

    def needs_scale(self, name: str) -> bool:
        """Whether the treatment's first setting follows from `cost_per_teu`."""
        fields = self._catalog.find("uncertainty", name).plugin.Params.model_fields
        return any(
            _factor(key, field, 1, _MIDDLE) != _factor(key, field, 1000, _MIDDLE)
            for key, field in fields.items()
        )

    def own_settings(self) -> CandidateSettings:
        """The case's own treatment, with its value of each factor."""
        choice = self._case.choices.uncertainty
        parameters = configure_plugin(self._catalog, "uncertainty", "uncertainty", choice).params
        values = {f"uncertainty.{key}": value for key, value in parameters}
        values[COVER] = self._case.delays.cover
        keys = [factor.key for factor in self.factors.get(choice.name, ())]
        return {TREATMENT: choice.name} | {k: values[k] for k in keys if values[k] is not None}

    def neighbours(
        self, settings: CandidateSettings
    ) -> Iterator[tuple[Neighbour, CandidateSettings]]:
        """The settings that differ from these in one factor."""
        name = settings[TREATMENT]
        for factor in self.factors.get(name, ()):
            for step, value in factor.steps(settings.get(factor.key)):
                yield Neighbour(name, factor.key, step), {**settings, factor.key: value}

    def _first(self, name: str) -> CandidateSettings:
        return {TREATMENT: name} | {factor.key: factor.first for factor in self.factors[name]}

    def _fault(self, settings: CandidateSettings) -> str | None:
        choice = self._case.choices.updated(settings).uncertainty
        try:
            configure_plugin(self._catalog, "uncertainty", "uncertainty", choice)
        except InputError as error:
            return " ".join(str(error).split())
        return None


def _factor(name: str, field: FieldInfo, cost_per_teu: float, level: int) -> Dimension | None:
    """The factor for a declared parameter; None for one such as a file, which stays as it is."""
    key = f"uncertainty.{name}"
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    kinds = {field.annotation, *get_args(field.annotation)}
    is_list = get_origin(field.annotation) in (list, tuple)
    if not is_list and kinds & {int, float}:
        return _number(key, field, default or cost_per_teu / 2, level, whole=float not in kinds)
    if get_origin(field.annotation) is Literal:
        options = get_args(field.annotation)
    elif bool in kinds and not is_list:
        options = (False, True)
    else:
        options = tuple(field.examples or ())
    if not options:
        return None
    return Dimension(key, options, options[0] if default is None else default, numeric=False)


def _number(key: str, field: FieldInfo, typical: float, level: int, *, whole: bool) -> Dimension:
    """Levels between the parameter's bounds, or else doublings around a typical value."""
    bounds = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "gt", "le", "lt")
        if getattr(rule, name, None) is not None
    }
    least = bounds.get("ge", bounds.get("gt", -math.inf))
    most = bounds.get("le", bounds.get("lt", math.inf))
    if math.isfinite(most - least):
        levels = [least + share * (most - least) for share in _SHARES]
        first = levels[level]
    else:
        first = field.examples[0] if field.examples else typical
        levels = [0, *(first * 2.0**power for power in range(-_DOUBLINGS, _DOUBLINGS + 1))]
        levels = [min(max(value, least), most) for value in levels]
    tidied = {round(value) if whole else _rounded(value) for value in levels}
    allowed = sorted(tidied - {bounds.get("gt"), bounds.get("lt")} or tidied)
    return Dimension(key, tuple(allowed), min(allowed, key=lambda value: abs(value - first)))


def _rounded(value: float) -> float:
    """Few enough digits to type. A chance just under 1 keeps more."""
    return float(f"{value:.4g}" if 0.99 < value < 1 else f"{value:.3g}")
