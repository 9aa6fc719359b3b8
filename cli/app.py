"""The commands and their options. Each imports its work only when it runs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from . import options as o

app = typer.Typer(
    help="Plan container freight by road and rail, under a carbon policy and uncertain capacity.",
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
plugins_app = typer.Typer(help="List, start and check plugins.")

_RISKS, _RATES = "Beyond capacity and price", "Rates, per TEU"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"railhaul {version('railhaul')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    case: o.OptionalCase = None,
    policy: o.Policy = None,
    uncertainty: o.Uncertainty = None,
    windows: o.Windows = None,
    rules: o.Rules = None,
    settings: o.Settings = None,
    plugin_files: o.PluginFiles = None,
    formulation: o.Formulation = "auto",
    solver: o.Solver = "highs",
    gap: o.Gap = 0.0001,
    time_limit: o.TimeLimit = 60,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="An earlier plan to improve on.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the plan as .json, .xlsx or .csv; repeatable."),
    ] = None,
    html: o.Html = None,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the model as .lp or .mps.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help="Print every order and run.")] = False,
    as_json: o.Json = False,
) -> None:
    """Find the plan of least cost."""
    from .commands.solve import run

    run(
        case,
        o.Selection(policy, uncertainty, windows, rules, settings, plugin_files),
        {"formulation": formulation, "solver": solver, "gap": gap, "time_limit": time_limit},
        start=start,
        outputs=out or [],
        html=html,
        model_file=write_model,
        show_all=show_all,
        as_json=as_json,
    )


@app.command()
def check(
    case: o.CaseName,
    plan: Annotated[str | None, typer.Argument(metavar="[PLAN]", help="A plan file.")] = None,
    policy: o.Policy = None,
    uncertainty: o.Uncertainty = None,
    windows: o.Windows = None,
    rules: o.Rules = None,
    settings: o.Settings = None,
    plugin_files: o.PluginFiles = None,
    as_json: o.Json = False,
) -> None:
    """List a case's mistakes, or the rules that a plan breaks."""
    from .commands.check import run

    selection = o.Selection(policy, uncertainty, windows, rules, settings, plugin_files)
    run([case, plan] if plan else [case], selection, as_json=as_json)


@app.command()
def validate(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CASE] [PLAN]...", help="With no plan file, the case is solved first."
        ),
    ] = None,
    scenarios: Annotated[
        int | None, typer.Option(help="Default: 10,000, or the weeks of a history.")
    ] = None,
    seed: o.Seed = 0,
    sampling: Annotated[
        str, typer.Option(metavar="NAME", help="membership, uniform or a plugin.")
    ] = "membership",
    history: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Replay your own past weeks.")
    ] = None,
    recourse: Annotated[
        str, typer.Option(metavar="NAME", help="rebook, none or a plugin.")
    ] = "rebook",
    late_cost: Annotated[
        float | None,
        typer.Option(
            help="Per hour late. Default: the soft late rate, else storage.", rich_help_panel=_RATES
        ),
    ] = None,
    stranded_cost: Annotated[
        float | None,
        typer.Option(
            help="Default: the order's unserved cost, else its planned cost.",
            rich_help_panel=_RATES,
        ),
    ] = None,
    shortfall_cost: Annotated[
        float | None,
        typer.Option(
            help="With --recourse none. Default: the case's delta, else 0.", rich_help_panel=_RATES
        ),
    ] = None,
    cancel_chance: Annotated[
        float, typer.Option(help="Chance that a run is cancelled.", rich_help_panel=_RISKS)
    ] = 0.0,
    train_delay: Annotated[
        str | None,
        typer.Option(
            metavar="HOURS", help="One, three or four numbers: 0,0,1,6.", rich_help_panel=_RISKS
        ),
    ] = None,
    truck_delay: Annotated[
        str | None,
        typer.Option(metavar="HOURS", help="Likewise, for each drive.", rich_help_panel=_RISKS),
    ] = None,
    regret: Annotated[int, typer.Option(metavar="N", help="Solve N scenarios in hindsight.")] = 0,
    trace: Annotated[
        int | None, typer.Option(metavar="N", help="Print the events of scenario N, from 1.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Each scenario as .csv or .parquet; the report as .json."
        ),
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    policy: o.Policy = None,
    uncertainty: o.Uncertainty = None,
    windows: o.Windows = None,
    rules: o.Rules = None,
    settings: o.Settings = None,
    plugin_files: o.PluginFiles = None,
    gap: o.Gap = 0.0001,
    time_limit: o.TimeLimit = 60,
    workers: o.WorkerCount = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Simulate plans: how often do they hold, and what do they really cost?"""
    from .commands.validate import run

    simulation = {
        "scenarios": scenarios,
        "seed": seed,
        "sampling": sampling,
        "recourse": recourse,
        "late_cost": late_cost,
        "stranded_cost": stranded_cost,
        "shortfall_cost": shortfall_cost,
        "cancel_chance": cancel_chance,
        "train_delay": train_delay,
        "truck_delay": truck_delay,
        "regret": regret,
        "trace": trace,
        "time_limit": time_limit,
        "workers": workers,
        "scheduler": scheduler,
    }
    selection = o.Selection(policy, uncertainty, windows, rules, settings, plugin_files)
    run(
        arguments or [],
        selection,
        simulation,
        history=history,
        gap=gap,
        outputs=out or [],
        html=html,
        as_json=as_json,
    )


@app.command()
def sweep(
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES", help="KEY=A,B,C or KEY=FROM:TO:STEP; several make a grid."
        ),
    ],
    case: o.OptionalCase = None,
    validate: Annotated[
        int, typer.Option(metavar="N", help="Simulate each plan on N scenarios.")
    ] = 0,
    seed: o.Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Keep the rows; running again continues."),
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    policy: o.Policy = None,
    uncertainty: o.Uncertainty = None,
    windows: o.Windows = None,
    rules: o.Rules = None,
    settings: o.Settings = None,
    plugin_files: o.PluginFiles = None,
    formulation: o.Formulation = "auto",
    solver: o.Solver = "highs",
    gap: o.Gap = 0.0,
    time_limit: o.TimeLimit = 60,
    workers: o.WorkerCount = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Solve a case for every combination of some settings."""
    from .commands.sweep import run

    method = {
        "validate": validate,
        "seed": seed,
        "formulation": formulation,
        "solver": solver,
        "gap": gap,
        "time_limit": time_limit,
        "workers": workers,
        "scheduler": scheduler,
    }
    selection = o.Selection(policy, uncertainty, windows, rules, settings, plugin_files)
    run(case, selection, vary, method, out=out, html=html, as_json=as_json)


@app.command()
def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the tables and the page.")],
    case: o.OptionalCase = None,
    scenarios: Annotated[
        int, typer.Option(help="For each point of the reliability frontier.")
    ] = 10_000,
    seed: o.Seed = 0,
    policy: o.Policy = None,
    uncertainty: o.Uncertainty = None,
    windows: o.Windows = None,
    rules: o.Rules = None,
    settings: o.Settings = None,
    plugin_files: o.PluginFiles = None,
    gap: o.Gap = 0.0,
    time_limit: o.TimeLimit = 60,
    workers: o.WorkerCount = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run the paper's experiments, and two frontiers, on a case."""
    from .commands.study import run

    method = {
        "scenarios": scenarios,
        "seed": seed,
        "gap": gap,
        "time_limit": time_limit,
        "workers": workers,
        "scheduler": scheduler,
    }
    run(case, o.Selection(policy, uncertainty, windows, rules, settings, plugin_files), method, out)


@app.command()
def init(
    target: Annotated[Path, typer.Argument(metavar="DIR|FILE.xlsx", help="What to create.")],
    template: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled case to copy.")
    ] = "starter",
) -> None:
    """Write a small working case to edit, as a folder or a workbook."""
    from .commands.init import run

    run(target, template)


app.add_typer(plugins_app, name="plugins")


@plugins_app.callback(invoke_without_command=True)
def _plugins(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_plugins()


@plugins_app.command("list")
def list_plugins(plugin_files: o.PluginFiles = None, as_json: o.Json = False) -> None:
    """Show the plugins on offer, with their parameters."""
    from .commands.plugins import run_list

    run_list(plugin_files or [], as_json=as_json)


@plugins_app.command("new")
def new_plugin(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Its name becomes the plugin's.")],
    kind: Annotated[
        Literal["policy", "uncertainty", "windows", "rule", "sampler", "recourse"],
        typer.Option(help="What the plugin is.", case_sensitive=False),
    ],
) -> None:
    """Start an installable plugin package that works and has a test."""
    from .commands.plugins import run_new

    run_new(folder, kind)


@plugins_app.command("check")
def check_plugin(
    plugin: Annotated[str, typer.Argument(metavar="NAME|FILE.py", help="Installed, or a file.")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter to use.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Try a plugin on tiny cases, and list its mistakes."""
    from .commands.plugins import run_check

    run_check(plugin, settings or [], as_json=as_json)
