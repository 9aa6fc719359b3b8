"""The options of `validate`, `sweep` and `study`: keywords of the functions of those names."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from typer import Option

from .options import Formulation, Gap, Parallel, Seed, Solver, TimeLimit

_rate = partial(Option, metavar="COST", rich_help_panel="Rates, per TEU")


@dataclass(frozen=True, kw_only=True)
class Simulation(Parallel):
    """How `validate` draws scenarios, and what it charges for a week that fails."""

    scenarios: Annotated[
        int | None, Option(metavar="N", help="Default: 10,000, or the weeks of a history.")
    ] = None
    seed: Seed = 0
    sampling: Annotated[str, Option(metavar="NAME", help="membership, uniform or a plugin.")] = (
        "membership"
    )
    recourse: Annotated[str, Option(metavar="NAME", help="rebook, none or a plugin.")] = "rebook"
    rebook_cost: Annotated[
        float | None, _rate(help="For sending an order another way. Default: the case's, else 0.")
    ] = None
    late_cost: Annotated[
        float | None, _rate(help="Per hour late. Default: the soft late rate, else storage.")
    ] = None
    stranded_cost: Annotated[
        float | None, _rate(help="Default: the order's unserved cost, else its planned cost.")
    ] = None
    shortfall_cost: Annotated[
        float | None, _rate(help="With --recourse none. Default: the case's delta, else 0.")
    ] = None
    cancel_chance: Annotated[
        float, Option(metavar="FRACTION", help="Chance that a run is cancelled.")
    ] = 0.0
    regret: Annotated[int, Option(metavar="N", help="Solve N scenarios in hindsight.")] = 0
    trace: Annotated[
        int | None, Option(metavar="N", help="Print the events of scenario N, from 1.")
    ] = None
    time_limit: TimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class Points(Parallel):
    """How the points of a sweep or a study are solved."""

    seed: Seed = 0
    gap: Gap = 0.0
    time_limit: TimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class SweepPoints(Points):
    validate: Annotated[int, Option(metavar="N", help="Simulate each plan on N scenarios.")] = 0
    formulation: Formulation = "auto"
    solver: Solver = "highs"


@dataclass(frozen=True, kw_only=True)
class StudyPoints(Points):
    scenarios: Annotated[int, Option(metavar="N", help="For each point that is simulated.")] = (
        10_000
    )
