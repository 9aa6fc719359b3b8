"""`railhaul plugins list`, `new` and `check`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...core import Trial
from ...core.conformance import tried_plugins
from ...core.hooks import AvailablePlugin, declared_columns, discover, with_plugin_columns
from ...core.parsing import key_form
from ..options import CaseOptions
from ..stopping import FAILED
from ..terminal.screen import Screen
from .inputs import open_case, settings_of
from .output import command

_HEADINGS = {
    "policy": "Policies (--policy NAME --set policy.KEY=VALUE)",
    "uncertainty": "Treatments (--uncertainty NAME --set uncertainty.KEY=VALUE)",
    "windows": "Window modes (--windows NAME --set windows.KEY=VALUE)",
    "emissions": "Trucks' emissions (--emissions NAME --set emissions.KEY=VALUE)",
    "rule": "Rules (--rule NAME --set rules.NAME.KEY=VALUE)",
    "sampler": "Samplers (validate --sampling NAME --set sampler.KEY=VALUE)",
    "recourse": "Recourses (validate --recourse NAME --set recourse.KEY=VALUE)",
}


def run_list(files: list[Path], *, as_json: bool) -> None:
    with command(as_json) as output:
        catalog = discover(files, None)
        plugins = [plugin_details(offer) for offer in catalog.offers.values()]
        output.document({"plugins": plugins, "refused": list(map(asdict, catalog.refusals))})
        if not as_json:
            for kind, title in _HEADINGS.items():
                _show_plugins(output.screen, title, [p for p in plugins if p["kind"] == kind])
        for notice in catalog.notices:
            output.screen.paragraph(notice, "yellow")


def _show_plugins(screen: Screen, title: str, plugins: list[dict[str, Any]]) -> None:
    screen.line(title, "bold")
    for plugin in plugins:
        screen.line(f"  {plugin['name']}  ({plugin['origin']})", "cyan")
        screen.paragraph(f"    {plugin['help']}", indent=4)
        for parameter in plugin["parameters"]:
            screen.paragraph(f"      {_parameter_text(parameter)}", "dim", indent=8)
        for column in plugin["columns"]:
            screen.paragraph(f"      {_column_text(column)}", "dim", indent=8)
    screen.line("")


def _column_text(column: dict[str, Any]) -> str:
    kind = column["kind"] if isinstance(column["kind"], str) else " or ".join(column["kind"])
    about = f": {column['meaning']}" if column["meaning"] else ""
    return f"column {column['name']} of {column['table']} ({kind}){about}"


def _parameter_text(parameter: dict[str, Any]) -> str:
    if parameter["required"]:
        value = "(required)"
    elif parameter["default"] is None:
        value = "(optional)"
    else:
        value = f"= {parameter['default']}"
    about = f": {parameter['help']}" if parameter["help"] else ""
    return f"{parameter['name']} {value}{about}"


def plugin_details(offer: AvailablePlugin) -> dict[str, Any]:
    """A plugin and its parameters, as `plugins list --json` gives them."""
    parameters = [
        {
            "name": name,
            "required": field.is_required(),
            "default": None
            if field.is_required()
            else field.get_default(call_default_factory=True),
            "help": field.description or "",
        }
        for name, field in offer.plugin.Params.model_fields.items()
    ]
    about = {"kind": offer.plugin.kind, "name": offer.plugin.name, "origin": offer.origin}
    columns = [asdict(column) for column in declared_columns(offer.plugin)]
    return about | {"help": offer.help, "parameters": parameters, "columns": columns}


def run_new(folder: Path, kind: str) -> None:
    from ..scaffolds import write_scaffold

    with command() as output:
        name, module = write_scaffold(folder, kind)
        output.screen.line(f"Wrote the {kind} plugin {name}. Edit {module}, then:")
        output.screen.line(f"  railhaul plugins check {shlex.quote(str(module))}")
        output.screen.line(f"  pip install -e {shlex.quote(str(folder.absolute()))}")


def run_check(plugin: str, settings: list[str], case_name: str | None, *, as_json: bool) -> None:
    with command(as_json) as output:
        parameters = {
            key_form(key.split(".")[-1]): value for key, value in settings_of(settings).items()
        }
        case = None if case_name is None else open_case(case_name, CaseOptions(), output)
        with output.progress.during(f"trying {plugin}"):
            trials = tried_plugins(plugin, parameters, case)
        problems = [asdict(mistake) for trial in trials.values() for mistake in trial.violations]
        untried = [f"{name}: {text}" for name, trial in trials.items() for text in trial.untried]
        output.document(
            {"ok": not problems, "plugins": list(trials), "problems": problems, "untried": untried}
        )
        for name, trial in trials.items():
            verdict, colour = _verdict(trial)
            output.screen.line(f"{name}: {verdict}", colour)
            for text in (*(mistake.message for mistake in trial.violations), *trial.untried):
                output.screen.paragraph(f"- {text}", indent=2)
        if case:
            tried = [(kind, name) for kind, _, name in (key.partition(" ") for key in trials)]
            files = [plugin] if Path(plugin).suffix == ".py" else []
            output.warnings(with_plugin_columns(case, files, tried).warnings)
        output.status = FAILED if problems else 0


def _verdict(trial: Trial) -> tuple[str, str]:
    """The word for a trial's outcome, and its colour."""
    if trial.violations:
        return "failed", "red"
    return ("not fully tried", "yellow") if trial.untried else ("passed", "green")
