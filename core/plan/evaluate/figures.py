"""The figures that plugins report of a finished plan, checked and put where the plan keeps them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from numbers import Real

from ...errors import RailhaulError
from ...hooks import Evaluation, Figure, Plugin, hook_error, plugin_error
from ..records import PlanFigure, PlannedOrder
from .outcome import Outcome


def with_figures(
    entries: Sequence[PlannedOrder], outcome: Outcome, evaluations: Mapping[Plugin, Evaluation]
) -> tuple[tuple[PlannedOrder, ...], tuple[PlanFigure, ...]]:
    """The entries with the figures of their orders; and the figures of the plan and its runs."""
    of_orders: dict[str, dict[int | None, dict[str, float | str]]] = {}
    others = []
    for plugin, evaluation in evaluations.items():
        for figure in checked_figures(plugin, evaluation, outcome):
            name, unit, value = figure.name, figure.unit, _stored(figure.value)
            if figure.order is None:
                others.append(
                    PlanFigure(
                        plugin=plugin.name, name=name, value=value, unit=unit, run=figure.run
                    )
                )
            else:
                parts = of_orders.setdefault(figure.order, {})
                parts.setdefault(figure.part, {})[f"{name} ({unit})" if unit else name] = value
    return tuple(_with_own_figures(entries, of_orders)), tuple(others)


def checked_figures(plugin: Plugin, evaluation: Evaluation, outcome: Outcome) -> list[Figure]:
    """A plugin's figures. Raises `PluginError` if one cannot be shown."""
    try:
        figures = list(evaluation.figures)
    except RailhaulError:
        raise
    except Exception as error:
        raise plugin_error(type(plugin), "the figures of hook evaluate", error) from error
    for figure in figures:
        if not isinstance(figure, Figure):
            raise hook_error(plugin, "evaluate", "figures must be a list of Figure")
        if fault := _fault(figure, outcome):
            raise hook_error(plugin, "evaluate", f"the figure {figure.name!r:.60} {fault}")
    return figures


def _fault(figure: Figure, outcome: Outcome) -> str | None:
    case, value, order, run = outcome.case, figure.value, figure.order, figure.run
    if not (figure.name and isinstance(figure.name, str) and isinstance(figure.unit, str)):
        return "needs text for its name and its unit"
    if not (isinstance(value, str | date) or (isinstance(value, Real) and math.isfinite(value))):
        return f"must be a finite number, a text or a date, not {value!r:.60}"
    if order is not None and run is not None:
        return "is of an order or of a run, not of both"
    if order is not None and not (isinstance(order, str) and order in case.orders_by_name):
        return f"needs the name of an order of the case, not {order!r:.60}"
    if run is not None and not (
        isinstance(run, str) and (run in case.runs_by_name or run in case.relations_by_run)
    ):
        return f"needs the name of a run of the case, not {run!r:.60}"
    if figure.part is not None and figure.part not in range(
        len(outcome.trips.get(order or "", ()))
    ):
        return f"has part={figure.part!r:.60}, which is no position in its order's trips"
    return None


def _stored(value: float | str | date) -> float | str:
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, str) else float(value)


def _with_own_figures(
    entries: Sequence[PlannedOrder],
    of_orders: Mapping[str, Mapping[int | None, Mapping[str, float | str]]],
) -> Iterator[PlannedOrder]:
    trips_seen: dict[str, int] = {}
    for entry in entries:
        parts = of_orders.get(entry.order)
        if not parts:
            yield entry
            continue
        figures = {**entry.figures, **parts.get(None, {})}
        if entry.pickup is not None:  # only such an entry has a trip
            part = trips_seen[entry.order] = trips_seen.get(entry.order, -1) + 1
            figures |= parts.get(part, {})
        yield entry.model_copy(update={"figures": figures})
