"""Arguments and groups of options that several commands share."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

_of_case = partial(Option, rich_help_panel="Case and plugins")
_of_news = partial(Option, rich_help_panel="News and delays")
_of_solver = partial(Option, rich_help_panel="Solver")
_of_workers = partial(Option, rich_help_panel="Parallel work")
_of_rates = partial(Option, metavar="COST", rich_help_panel="Rates, per TEU")
of_output = partial(Option, rich_help_panel="Output")

_CASE_HELP = "A case folder, an .xlsx workbook or a bundled case's name."
PLAN_HELP = "A plan file (.json) or a plan workbook (.xlsx)."

CaseName = Annotated[str, Argument(metavar="CASE", help=_CASE_HELP)]
OptionalCase = Annotated[
    str | None, Argument(metavar="[CASE]", help=f"{_CASE_HELP} Default: lanzhou-lianyungang.")
]
PluginFiles = Annotated[
    list[Path] | None,
    _of_case("--plugin", metavar="FILE.py", help="Run a file and offer its plugins."),
]
Formulation = Annotated[
    Literal["auto", "itinerary", "arc"],
    _of_solver(metavar="NAME", help="auto, itinerary, or arc: the paper's.", case_sensitive=False),
]
Solver = Annotated[str, _of_solver(metavar="NAME", help="Any MIP solver that Pyomo finds.")]
Gap = Annotated[
    float, _of_solver(metavar="FRACTION", help="Stop when proved this close to optimal.")
]
TimeLimit = Annotated[float, _of_solver(metavar="SECONDS", help="For each solve.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same scenarios.")]
History = Annotated[Path | None, Option(metavar="FILE.csv", help="Replay your own past weeks.")]
WholeTimeLimit = Annotated[float, _of_solver(metavar="SECONDS", help="For the whole command.")]
Html = Annotated[Path | None, of_output(metavar="FILE", help="Write a report as one HTML file.")]
All = Annotated[bool, of_output("--all", help="Print long lists in full.")]
Json = Annotated[bool, of_output("--json", help="Print one JSON document and nothing else.")]


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """Options that say how to read and vary a case, in every command that reads one."""

    policy: Annotated[str | None, _of_case(metavar="NAME", help="Emission policy.")] = None
    uncertainty: Annotated[
        str | None, _of_case(metavar="NAME", help="Treatment of uncertainty.")
    ] = None
    windows: Annotated[str | None, _of_case(metavar="NAME", help="Time-window mode.")] = None
    emissions: Annotated[
        str | None, _of_case(metavar="NAME", help="Model of a truck's emissions.")
    ] = None
    rules: Annotated[
        list[str] | None, _of_case("--rule", metavar="NAME", help="Add a rule; repeatable.")
    ] = None
    settings: Annotated[
        list[str] | None,
        _of_case(
            "--set",
            metavar="KEY=VALUE",
            help="Override a setting or a plugin's parameter; repeatable. "
            "See 'railhaul plugins list'.",
        ),
    ] = None
    plugin_files: PluginFiles = None
    strict: Annotated[
        bool, _of_case("--strict", help="Make each warning about the case an error.")
    ] = False
    cancel: Annotated[
        list[str] | None,
        _of_news(
            metavar="RUN", help="This run is cancelled, or with @PLACE ends there; repeatable."
        ),
    ] = None
    late: Annotated[
        list[str] | None, _of_news(metavar="RUN=HOURS", help="This run is late; repeatable.")
    ] = None
    at: Annotated[
        list[str] | None,
        _of_news(metavar="ORDER=PLACE@TIME", help="This order was still there then; repeatable."),
    ] = None
    train_delay: Annotated[
        str | None,
        _of_news(metavar="HOURS", help="How late a run may arrive: 0,0,1,6 or '90%:6 100%:30'."),
    ] = None
    truck_delay: Annotated[
        str | None, _of_news(metavar="HOURS", help="Likewise, for each drive.")
    ] = None

    @property
    def plugins(self) -> list[Path]:
        return self.plugin_files or []


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """Options of the search, named as the keywords of `solve` and `replan`."""

    formulation: Formulation = "auto"
    solver: Solver = "highs"
    gap: Gap = 0.0001
    time_limit: Annotated[
        float, _of_solver(metavar="SECONDS", help="For the whole command, reading and writing too.")
    ] = 60


@dataclass(frozen=True, kw_only=True)
class PlanOutputOptions:
    """Options that say what `solve` and `replan` print and write."""

    out: Annotated[
        list[Path] | None,
        of_output(metavar="FILE", help="Write the plan as .json, .xlsx or .csv; repeatable."),
    ] = None
    html: Html = None
    write_model: Annotated[
        Path | None, of_output(metavar="FILE", help="Write the model as .lp or .mps.")
    ] = None
    show_all: All = False
    as_json: Json = False


@dataclass(frozen=True, kw_only=True)
class ReplanOptions:
    """Options that say what a re-plan may change, named as the keywords of `replan`."""

    now: Annotated[
        str,
        Option(metavar="TIME", help="What began before this stays: 'D2 12:00', a date and time."),
    ]
    change_cost: Annotated[
        float | None,
        Option(
            metavar="COST", help="Per TEU that changes its way. Default: 5% of its travel cost."
        ),
    ] = None
    late_cost: Annotated[
        float | None,
        Option(metavar="COST", help="Per TEU and hour, for an order under way that is late."),
    ] = None
    locks: Annotated[
        list[str] | None,
        Option("--lock", metavar="ORDER", help="This order keeps its way; repeatable."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ParallelOptions:
    """Options that say where the work of `validate`, `sweep` and `study` runs."""

    workers: Annotated[
        int | None, _of_workers(metavar="N", help="Local processes. Default: one per core.")
    ] = None
    scheduler: Annotated[
        str | None, _of_workers(metavar="ADDRESS", help="Use this Dask cluster instead.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    """Options that say how scenarios are drawn, and what a week that fails costs."""

    sampling: Annotated[str, Option(metavar="NAME", help="membership, uniform or a plugin.")] = (
        "membership"
    )
    recourse: Annotated[str, Option(metavar="NAME", help="rebook, none or a plugin.")] = "rebook"
    rebook_cost: Annotated[
        float | None,
        _of_rates(help="For sending an order another way. Default: the case's, else 0."),
    ] = None
    late_cost: Annotated[
        float | None, _of_rates(help="Per hour late. Default: the soft late rate, else storage.")
    ] = None
    stranded_cost: Annotated[
        float | None, _of_rates(help="Default: the order's unserved cost, else its planned cost.")
    ] = None
    shortfall_cost: Annotated[
        float | None, _of_rates(help="With --recourse none. Default: the case's delta, else 0.")
    ] = None
    cancel_chance: Annotated[
        float | None,
        Option(metavar="FRACTION", help="Chance that a run is cancelled. Default: the case's."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(ReplayOptions, ParallelOptions):
    """Options of a validation, named as the keywords of `validate`."""

    scenarios: Annotated[
        int | None, Option(metavar="N", help="Default: 10,000, or the weeks of a history.")
    ] = None
    seed: Seed = 0
    regret: Annotated[int, Option(metavar="N", help="Solve N scenarios in hindsight.")] = 0
    trace: Annotated[
        int | None, Option(metavar="N", help="Print the events of scenario N, from 1.")
    ] = None
    time_limit: TimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class PointOptions(ParallelOptions):
    """Options that say how the points of a sweep or a study are solved."""

    seed: Seed = 0
    gap: Gap = 0.0
    time_limit: TimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class SweepOptions(ReplayOptions, PointOptions):
    """Options of a sweep, named as the keywords of `sweep`."""

    validate: Annotated[int, Option(metavar="N", help="Simulate each plan on N scenarios.")] = 0
    history: History = None
    formulation: Formulation = "auto"
    solver: Solver = "highs"


@dataclass(frozen=True, kw_only=True)
class StudyOptions(PointOptions):
    """Options of a study, named as the keywords of `study`."""

    scenarios: Annotated[int, Option(metavar="N", help="For each point that is simulated.")] = (
        10_000
    )


@dataclass(frozen=True, kw_only=True)
class TuneOptions(ReplayOptions, ParallelOptions):
    """Options of `tune`, named as its keywords."""

    holds: Annotated[
        float | None, Option(metavar="SHARE", help="Least share of weeks in which the plan holds.")
    ] = None
    scenarios: Annotated[int, Option(metavar="N", help="The most for any one plan.")] = 10_000
    seed: Seed = 0
    history: History = None
    time_limit: WholeTimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class SlotsOptions(ParallelOptions):
    """Options of `slots`, named as its keywords."""

    trains: Annotated[
        list[str] | None,
        Option("--train", metavar="NAME", help="Only this train; repeatable. Default: all."),
    ] = None
    teu: Annotated[int, Option(metavar="N", help="More or fewer TEU on each section.")] = 2
    gap: Gap = 0.0002
    time_limit: WholeTimeLimit = 60


@dataclass(frozen=True, kw_only=True)
class QuoteOptions:
    """The order to quote. The fields are keywords of the function `quote`."""

    origin: Annotated[str, Option("--from", metavar="PLACE", help="Where it starts.")]
    destination: Annotated[str, Option("--to", metavar="PLACE", help="Where it ends.")]
    boxes: Annotated[int, Option(metavar="N", help="How many containers.")] = 1
    size: Annotated[str, Option(metavar="FEET", help="Their size, such as 40HC.")] = "20"
    tonnes: Annotated[float | None, Option(metavar="T", help="The weight of them all.")] = None
    tags: Annotated[
        list[str] | None, Option(metavar="TAG", help="A tag, such as dangerous; repeatable.")
    ] = None
    ready: Annotated[str | None, Option(metavar="TIME", help="The earliest pickup.")] = None
    due: Annotated[str | None, Option(metavar="TIME", help="The latest delivery.")] = None
    now: Annotated[str | None, Option(metavar="TIME", help="Nothing starts before this.")] = None
