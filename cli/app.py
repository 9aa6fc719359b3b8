"""The commands and their arguments. Each imports its work only when it runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer, echo

from . import options as o
from .declaring import Group, declare
from .options import SimulationOptions, StudyPoints, SweepPoints
from .plugins_app import plugins_app

app = Typer(
    cls=Group,
    help="Plan container freight by road and rail, under a carbon policy and uncertain capacity.",
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(plugins_app, name="plugins")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        echo(f"railhaul {version('railhaul')}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    pass


@declare(app)
def solve(
    *,
    context: Context,
    case: o.OptionalCase = None,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="An earlier plan to improve on.")
    ] = None,
    outputs: o.PlanOutputs,
    selection: o.Selection,
    search: o.Search,
) -> None:
    """Find the plan of least cost."""
    from .commands.solve import run

    run(case, start, selection, search, outputs, began=context.obj)


@declare(app)
def replan(
    *,
    context: Context,
    case: o.CaseName,
    plan: Annotated[str, Argument(metavar="PLAN", help=f"The one under way. {o.PLAN_HELP}")],
    changes: o.Changes,
    outputs: o.PlanOutputs,
    selection: o.Selection,
    search: o.Search,
) -> None:
    """Plan again, keeping what has happened."""
    from .commands.replan import run

    run(case, plan, changes, selection, search, outputs, began=context.obj)


@declare(app)
def check(
    *,
    case: o.CaseName,
    plan: Annotated[str | None, Argument(metavar="[PLAN]", help=o.PLAN_HELP)] = None,
    as_json: o.Json = False,
    selection: o.Selection,
) -> None:
    """List a case's mistakes, or the rules that a plan breaks."""
    from .commands.check import run

    run([case, plan] if plan else [case], selection, as_json=as_json)


@declare(app)
def diff(
    *,
    case: o.CaseName,
    old: Annotated[str, Argument(metavar="OLD", help=o.PLAN_HELP)],
    new: Annotated[str, Argument(metavar="NEW", help="Another plan of the same case.")],
    out: Annotated[
        list[Path] | None,
        o.of_output(metavar="FILE", help="Write it as .json, .xlsx or .csv; repeatable."),
    ] = None,
    html: o.Html = None,
    show_all: o.All = False,
    as_json: o.Json = False,
    selection: o.Selection,
) -> None:
    """Compare two plans, order by order."""
    from .commands.diff import run

    run(case, (old, new), selection, out or [], html, show_all=show_all, as_json=as_json)


@declare(app)
def validate(
    *,
    arguments: Annotated[
        list[str] | None,
        Argument(metavar="[CASE] [PLAN]...", help="With no plan, the case is solved first."),
    ] = None,
    history: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Replay your own past weeks.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        o.of_output(
            metavar="FILE", help="Each scenario as .csv or .parquet; the report as .json or .xlsx."
        ),
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    selection: o.Selection,
    gap: o.Gap = 0.0001,
    simulation: SimulationOptions,
) -> None:
    """Simulate plans: how often do they hold, and what do they really cost?"""
    from .commands.validate import run

    run(arguments or [], selection, simulation, history, gap, out or [], html, as_json=as_json)


@declare(app)
def sweep(
    *,
    case: o.OptionalCase = None,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="KEY=A,B,C or KEY=FROM:TO:STEP; several make a grid."),
    ],
    out: Annotated[
        Path | None, o.of_output(metavar="FILE.csv", help="Keep the rows; running again continues.")
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    selection: o.Selection,
    points: SweepPoints,
) -> None:
    """Solve a case for every combination of some settings."""
    from .commands.sweep import run

    run(case, selection, vary, points, out=out, html=html, as_json=as_json)


@declare(app)
def study(
    *,
    case: o.OptionalCase = None,
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the tables and the page.")],
    selection: o.Selection,
    points: StudyPoints,
) -> None:
    """Run the paper's experiments on a case, and find what CO2 and reliability cost."""
    from .commands.study import run

    run(case, selection, points, out)


@declare(app)
def init(
    target: Annotated[Path, Argument(metavar="DIR|FILE.xlsx", help="What to create.")],
    bundled: Annotated[
        str | None, Option("--from", metavar="NAME", help="Copy this bundled case instead.")
    ] = None,
) -> None:
    """Write a small working case to edit, as a folder or a workbook."""
    from .commands.init import run

    run(target, bundled)
