"""The commands and their arguments. Each imports its work only when it runs."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Context, Exit, Option, Typer, echo

from . import options
from .declaring import Group, declare

# The tasks by which the help groups the commands.
_PLAN = "Plan and dispatch"
_ASK = "Ask about an order, a train or CO2"
_RISK = "Weigh the risks"
_EXTEND = "Extend Railhaul"

app = Typer(
    cls=Group,
    help="Plan container freight by road and rail, under a carbon policy and uncertain capacity.",
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
plugins_app = Typer(cls=Group, help="List, start and check plugins.")
app.add_typer(plugins_app, name="plugins", rich_help_panel=_EXTEND)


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


@declare(app, task=_PLAN)
def init(
    target: Annotated[Path, Argument(metavar="DIR|FILE.xlsx", help="What to create.")],
    bundled: Annotated[
        str | None, Option("--from", metavar="NAME", help="Copy this bundled case instead.")
    ] = None,
    trains: Annotated[
        str | None, Option(metavar="FILE[#SHEET]", help="Describe this timetable of your own.")
    ] = None,
    orders: Annotated[
        str | None, Option(metavar="FILE[#SHEET]", help="Describe this order list of your own.")
    ] = None,
) -> None:
    """Write a small working case to edit, or one that describes your own files."""
    from .commands.init import run

    run(target, bundled, trains, orders)


@plugins_app.callback(invoke_without_command=True)
def _plugins(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_plugins()


@declare(app, task=_PLAN)
def solve(
    *,
    context: Context,
    case: options.OptionalCase = None,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="An earlier plan to improve on.")
    ] = None,
    output_options: options.PlanOutputOptions,
    case_options: options.CaseOptions,
    solver_options: options.SolverOptions,
) -> None:
    """Find the plan of least cost."""
    from .commands.planning import run_solve

    run_solve(case, start, case_options, solver_options, output_options, began=context.obj)


@declare(app, task=_PLAN)
def replan(
    *,
    context: Context,
    case: options.CaseName,
    plan: Annotated[str, Argument(metavar="PLAN", help=f"The one under way. {options.PLAN_HELP}")],
    replan_options: options.ReplanOptions,
    output_options: options.PlanOutputOptions,
    case_options: options.CaseOptions,
    solver_options: options.SolverOptions,
) -> None:
    """Plan again, keeping what has happened."""
    from .commands.planning import run_replan

    run_replan(
        case, plan, replan_options, case_options, solver_options, output_options, began=context.obj
    )


@declare(app, task=_PLAN)
def check(
    *,
    case: options.CaseName,
    plan: Annotated[str | None, Argument(metavar="[PLAN]", help=options.PLAN_HELP)] = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """List a case's mistakes, or the rules that a plan breaks."""
    from .commands.check import run

    run([case, plan] if plan else [case], case_options, as_json=as_json)


@declare(app, task=_PLAN)
def diff(
    *,
    case: options.CaseName,
    old: Annotated[str, Argument(metavar="OLD", help=options.PLAN_HELP)],
    new: Annotated[str, Argument(metavar="NEW", help="Another plan of the same case.")],
    out: Annotated[
        list[Path] | None,
        options.of_output(metavar="FILE", help="Write it as .json, .xlsx or .csv; repeatable."),
    ] = None,
    html: options.Html = None,
    show_all: options.All = False,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """Compare two plans, order by order."""
    from .commands.diff import run

    run(case, (old, new), case_options, out or [], html, show_all=show_all, as_json=as_json)


@declare(app, task=_ASK)
def quote(
    *,
    case: options.CaseName,
    plan: Annotated[
        str | None, Argument(metavar="[PLAN]", help="With no plan, the trains are empty.")
    ] = None,
    order: options.QuoteOptions,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """Price one more order, with no other order moved."""
    from .commands.quote import run_quote

    run_quote(case, plan, order, case_options, as_json=as_json)


@declare(app, task=_ASK)
def explain(
    *,
    case: options.CaseName,
    plan: Annotated[str, Argument(metavar="PLAN", help=options.PLAN_HELP)],
    order: Annotated[str, Argument(metavar="ORDER", help="An order's id.")],
    part: Annotated[
        int | None, Option(metavar="N", help="The part of a split order. Default: the first.")
    ] = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """Say why an order goes as it does, and what stands in the way of better."""
    from .commands.quote import run_explain

    run_explain(case, plan, order, part, case_options, as_json=as_json)


@declare(app, task=_ASK)
def slots(
    *,
    context: Context,
    case: options.CaseName,
    out: Annotated[
        list[Path] | None,
        options.of_output(metavar="FILE", help="Write it as .json, .xlsx or .csv; repeatable."),
    ] = None,
    html: options.Html = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
    slots_options: options.SlotsOptions,
) -> None:
    """Say what more slots on each train would save, and what fewer would cost."""
    from .commands.slots import run

    run(case, case_options, slots_options, out or [], html, as_json=as_json, began=context.obj)


@declare(app, task=_ASK)
def co2(
    *,
    case: options.CaseName,
    plans: Annotated[
        list[str], Argument(metavar="PLAN...", help="An order counts as the last plan has it.")
    ],
    factors: Annotated[
        Path, Option(metavar="FILE", help="Emission factors; 'railhaul init' writes a sample.")
    ],
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Group the orders by it. Default: customer.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        options.of_output(metavar="FILE", help="Write .xlsx, .csv or iLEAP .json; repeatable."),
    ] = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """State the CO2e of plans by customer, order and leg."""
    from .commands.co2 import run

    run(case, plans, case_options, factors, by, out or [], as_json=as_json)


@declare(app, task=_RISK)
def validate(
    *,
    arguments: Annotated[
        list[str] | None,
        Argument(metavar="[CASE] [PLAN]...", help="With no plan, the case is solved first."),
    ] = None,
    history: Annotated[
        Path | None, Option(metavar="FILE", help="Replay your own past weeks, or records.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        options.of_output(
            metavar="FILE", help="Each scenario as .csv or .parquet; the report as .json or .xlsx."
        ),
    ] = None,
    html: options.Html = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
    gap: options.Gap = 0.0001,
    simulation: options.SimulationOptions,
) -> None:
    """Simulate plans: how often do they hold, and what do they really cost?"""
    from .commands.validate import run

    run(arguments or [], case_options, simulation, history, gap, out or [], html, as_json=as_json)


@declare(app, task=_RISK)
def fit(
    *,
    case: options.CaseName,
    records: Annotated[
        Path, Argument(metavar="RECORDS", help="A row for each past run: .csv or .xlsx.")
    ],
    out: Annotated[
        Path, options.of_output(metavar="NEW_CASE", help="The new case: a folder or an .xlsx file.")
    ],
    html: options.Html = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
) -> None:
    """Fit a case's capacities, delays and cancellations to your records."""
    from .commands.fit import run

    run(case, records, case_options, out, html, as_json=as_json)


@declare(app, task=_RISK)
def tune(
    *,
    context: Context,
    case: options.CaseName,
    out: Annotated[
        list[Path] | None,
        options.of_output(
            metavar="PLAN", help="Write the best plan as .json, .xlsx or .csv; repeatable."
        ),
    ] = None,
    html: options.Html = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
    tune_options: options.TuneOptions,
) -> None:
    """Find the settings whose plan really costs least, by simulating many."""
    from .commands.tune import run

    run(case, case_options, tune_options, out or [], html, as_json=as_json, began=context.obj)


@declare(app, task=_RISK)
def sweep(
    *,
    case: options.OptionalCase = None,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="KEY=A,B,C or KEY=FROM:TO:STEP; several make a grid."),
    ],
    out: Annotated[
        Path | None,
        options.of_output(metavar="FILE.csv", help="Keep the rows; running again continues."),
    ] = None,
    html: options.Html = None,
    as_json: options.Json = False,
    case_options: options.CaseOptions,
    sweep_options: options.SweepOptions,
) -> None:
    """Solve a case for every combination of some settings."""
    from .commands.sweep import run

    run(case, case_options, vary, sweep_options, out=out, html=html, as_json=as_json)


@declare(app, task=_RISK)
def study(
    *,
    case: options.OptionalCase = None,
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the tables and the page.")],
    case_options: options.CaseOptions,
    study_options: options.StudyOptions,
) -> None:
    """Run the paper's experiments on a case, and find what CO2 and reliability cost."""
    from .commands.study import run

    run(case, case_options, study_options, out)


@declare(plugins_app, "list")
def list_plugins(plugin_files: options.PluginFiles = None, as_json: options.Json = False) -> None:
    """Show the plugins on offer, with their parameters."""
    from .commands.plugins import run_list

    run_list(plugin_files or [], as_json=as_json)


@declare(plugins_app, "new")
def new_plugin(
    folder: Annotated[Path, Argument(metavar="DIR", help="Its name becomes the plugin's.")],
    kind: Annotated[
        Literal["policy", "uncertainty", "windows", "emissions", "rule", "sampler", "recourse"],
        Option(
            "--kind",
            metavar="KIND",
            help="policy, uncertainty, windows, emissions, rule, sampler or recourse.",
            case_sensitive=False,
        ),
    ],
) -> None:
    """Start an installable plugin package that works and has a test."""
    from .commands.plugins import run_new

    run_new(folder, kind)


@declare(plugins_app, "check")
def check_plugin(
    plugin: Annotated[str, Argument(metavar="NAME|FILE.py", help="Installed, or a file.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A parameter to use.")
    ] = None,
    case: Annotated[
        str | None, Option("--case", metavar="CASE", help="Try it on this case, not on tiny ones.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Try a plugin, and list its mistakes and what could not be tried."""
    from .commands.plugins import run_check

    run_check(plugin, settings or [], case, as_json=as_json)
