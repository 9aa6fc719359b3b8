"""Every experiment of the paper's section 6, and further comparisons, on any case."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from ...core import Case
from ...core.hooks import PluginDispatcher, PluginSource, Subscriber, portable
from ...core.planning import checked_options
from ...core.wording import counted
from ..hooks import WorkDone
from ..options import MAX_SCENARIOS, require_range
from ..workers import Workers
from . import sentences
from .experiments import Design
from .findings import Finding, findings
from .points import Point, PointMethod, PointRow, rows_table, run_point

# Each name is that of a method of `Design` and of a function in `sentences`.
_TITLES = {
    "treatments": "BPCCP against RPP (Table 3)",
    "caps": "Caps against a tax (Table 4, Figures 4 and 5)",
    "windows": "Several windows against one (Figure 6)",
    "trucks": "Speed choice and departure planning (Figure 7)",
    "sensitivity": "Gamma by the least confidence level (Table 5)",
    "carbon_frontier": "Cost against CO2",
    "reliability_frontier": "Cost against the chance of holding",
    "stochastic": "Least expected cost against the paper's treatments, simulated",
    "delay_frontier": "Cost against the share of delays covered, simulated",
}
# Labels that only the sentences and findings read.
_UNLISTED = ("least_level", "shortfall_cost")
_NEGLIGIBLE_GAP = 5e-5  # it would be shown as 0.00%


@dataclass(frozen=True)
class Experiment:
    """One comparison: a row for each point, and a sentence computed from the rows."""

    name: str
    title: str
    table: pl.DataFrame
    sentence: str


@dataclass(frozen=True)
class Study:
    """A case's experiments, and which of the paper's findings hold on it."""

    case: str
    currency: str
    experiments: tuple[Experiment, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def study(
    case: Case,
    *,
    scenarios: int = 10_000,
    seed: int = 0,
    plugins: Iterable[PluginSource] = (),
    gap: float = 0.0,
    time_limit: float = 60.0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> Study:
    """Run the experiments under the paper's plugins, with the case's own parameters and rules."""
    checked_options("auto", "highs", gap, time_limit)
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    pool, hooks = Workers(workers, scheduler), PluginDispatcher([], [on_event] if on_event else [])
    method = PointMethod(plugins=portable(plugins), gap=gap, time_limit=time_limit, seed=seed)
    design = Design.around(case, method, scenarios)
    jobs = [(name, label, point) for name in _TITLES for label, point in getattr(design, name)()]
    solved: dict[int, PointRow] = {}
    for number, row in pool.map(run_point, (point for _, _, point in jobs)):
        solved[number] = row
        hooks.emit(WorkDone(what="points", done=len(solved), total=len(jobs)))
    rows = {
        name: [label | solved[at] for at, (own, label, _) in enumerate(jobs) if own == name]
        for name in _TITLES
    }
    typical = {name: (label, point) for name, label, point in jobs}
    experiments = tuple(
        _experiment(name, rows[name], *last, case.currency) for name, last in typical.items()
    )
    return Study(
        case.name,
        case.currency,
        experiments,
        findings(rows, case.currency),
        _gap_notes([row.get("gap") or 0.0 for row in solved.values()], gap),
        case.warnings,
    )


def _gap_notes(gaps: list[float], asked: float) -> tuple[str, ...]:
    """A warning against reading much into differences that a closer solve might undo."""
    if max(gaps, default=0.0) < _NEGLIGIBLE_GAP:
        return ()
    note = f"Plans are proved only to within {max(gaps):.2%}, so smaller differences mean little."
    if stopped := sum(gap > asked + 1e-9 for gap in gaps):
        note += f" The time limit stopped {counted(stopped, 'point')}."
    return (note,)


def _experiment(
    name: str, rows: list[PointRow], label: PointRow, point: Point, money: str
) -> Experiment:
    """`label` and `point` are those of any of its rows."""
    keys = [key for key in label if key not in _UNLISTED]
    simulated, more = bool(point.method.scenarios), [one.column for one in point.simulations[1:]]
    table = rows_table(rows, rows, keys, simulated=simulated, more=more)
    return Experiment(name, _TITLES[name], table, getattr(sentences, name)(rows, money))
