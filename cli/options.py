"""Options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

_CASE, _SOLVER, _WORKERS = "Case and plugins", "Solver", "Parallel work"
_CASE_HELP = "A case folder, an .xlsx workbook or a bundled case's name."

CaseName = Annotated[str, typer.Argument(metavar="CASE", help=_CASE_HELP)]
OptionalCase = Annotated[
    str | None, typer.Argument(metavar="[CASE]", help=f"{_CASE_HELP} Default: lanzhou-lianyungang.")
]
Policy = Annotated[
    str | None, typer.Option(metavar="NAME", help="Emission policy.", rich_help_panel=_CASE)
]
Uncertainty = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Treatment of uncertainty.", rich_help_panel=_CASE),
]
Windows = Annotated[
    str | None, typer.Option(metavar="NAME", help="Time-window mode.", rich_help_panel=_CASE)
]
Rules = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="NAME", help="Add a rule; repeatable.", rich_help_panel=_CASE),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a setting or a plugin's parameter; repeatable. See 'railhaul plugins list'.",
        rich_help_panel=_CASE,
    ),
]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Run a file and offer its plugins.",
        rich_help_panel=_CASE,
    ),
]
Formulation = Annotated[
    Literal["auto", "itinerary", "arc"],
    typer.Option(help="arc is the paper's model.", rich_help_panel=_SOLVER, case_sensitive=False),
]
Solver = Annotated[
    str,
    typer.Option(metavar="NAME", help="Any MIP solver that Pyomo finds.", rich_help_panel=_SOLVER),
]
Gap = Annotated[
    float, typer.Option(help="Stop when proved this close to optimal.", rich_help_panel=_SOLVER)
]
TimeLimit = Annotated[float, typer.Option(help="Seconds for each solve.", rich_help_panel=_SOLVER)]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        "--workers", help="Local processes. Default: one per core.", rich_help_panel=_WORKERS
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Use this Dask cluster instead.", rich_help_panel=_WORKERS
    ),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same scenarios.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report as one HTML file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


@dataclass(frozen=True)
class Selection:
    """The options that choose plugins and settings."""

    policy: str | None
    uncertainty: str | None
    windows: str | None
    rules: list[str] | None
    settings: list[str] | None
    plugin_files: list[Path] | None

    @property
    def plugins(self) -> list[Path]:
        return self.plugin_files or []
