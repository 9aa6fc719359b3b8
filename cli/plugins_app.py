"""The commands under `railhaul plugins`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Context, Option, Typer

from . import options as o
from .declaring import Group, declare

plugins_app = Typer(cls=Group, help="List, start and check plugins.")


@plugins_app.callback(invoke_without_command=True)
def _plugins(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_plugins()


@declare(plugins_app, "list")
def list_plugins(plugin_files: o.PluginFiles = None, as_json: o.Json = False) -> None:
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
    as_json: o.Json = False,
) -> None:
    """Try a plugin, and list its mistakes and what could not be tried."""
    from .commands.plugins import run_check

    run_check(plugin, settings or [], case, as_json=as_json)
