"""`railhaul plugins check`, as a function for an author's own tests."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..case.case import Case
from ..errors import InputError, RailhaulError, refuse, suggest
from ..hooks.chosen import choose
from ..hooks.discovery import PluginSource, discover
from ..hooks.plugin import Plugin
from ..hooks.results import Violation
from .tiny_cases import TYPICAL_KG, tiny_cases
from .trial_parameters import trial_parameters
from .trials import mistakes


def check_plugin(
    plugin: PluginSource, parameters: Mapping[str, Any] | None = None
) -> list[Violation]:
    """The mistakes of a plugin class, of an installed plugin by name, or of those in a .py file.

    An empty list means that it passed. `parameters` are for values that the check cannot guess;
    the tiny cases' orders are O1, O2 and O3, and their runs X1#1, X1#2 and X2#1.
    """
    return [
        mistake for found in checked_plugins(plugin, parameters or {}).values() for mistake in found
    ]


def checked_plugins(source: PluginSource, given: Mapping[str, Any]) -> dict[str, list[Violation]]:
    """Each plugin's mistakes, by its kind and name."""
    by_name = isinstance(source, str) and Path(source).suffix != ".py"
    catalog = discover(kinds=None) if by_name else discover([source], None, installed=False)
    offers, refusals = list(catalog.offers.values()), catalog.refusals
    if by_name:
        offers = [offer for offer in offers if offer.plugin.name == source]
        refusals = [refusal for refusal in refusals if refusal.name == source]
    else:
        offers = [offer for offer in offers if not offer.shipped or offer.plugin is source]
    if not offers and not refusals:
        names = sorted({name for _, name in catalog.offers})
        raise refuse(
            "is no installed plugin or .py file", suggest(str(source), names), value=source
        )
    declared = {key for offer in offers for key in offer.plugin.Params.model_fields}
    if offers and (unknown := sorted(given.keys() - declared)):
        raise refuse(
            "is not a parameter of the plugin", suggest(unknown[0], declared), value=unknown[0]
        )
    results = {r.name: [Violation("contract", r.name, r.reason)] for r in refusals}
    for plugin in (offer.plugin for offer in offers):
        own = {key: value for key, value in given.items() if key in plugin.Params.model_fields}
        results[f"{plugin.kind} {plugin.name}"] = _first_of_each_kind(plugin, own)
    return results


def _first_of_each_kind(plugin: type[Plugin], given: Mapping[str, Any]) -> list[Violation]:
    found: dict[str, Violation] = {}
    try:
        for parameters in trial_parameters(plugin, given):
            for mistake in _try(plugin, parameters):
                shown = f" (with {parameters})" if parameters else ""
                found.setdefault(
                    mistake.kind, Violation(mistake.kind, mistake.where, mistake.message + shown)
                )
            if found:
                break
    except InputError as error:
        hint = "Give the check a value that suits its tiny cases, with --set KEY=VALUE."
        found["parameters"] = Violation("parameters", plugin.name, f"{error} {hint}")
    except RailhaulError as error:
        found["error"] = Violation("error", plugin.name, str(error))
    return list(found.values())


def _try(plugin: type[Plugin], parameters: Mapping[str, Any]) -> Iterator[Violation]:
    for number, case in enumerate(tiny_cases()):
        if own := plugin.own_trial(case, parameters):
            yield from own
        else:
            yield from mistakes(
                choose(_choosing(case, plugin, parameters, number), [plugin]), plugin.name
            )


def _choosing(case: Case, plugin: type[Plugin], parameters: Mapping[str, Any], number: int) -> Case:
    table = f"rules.{plugin.name}" if plugin.kind == "rule" else plugin.kind
    choice: dict[str, Any] = (
        {table: True} if plugin.kind == "rule" else {f"{table}.name": plugin.name}
    )
    if plugin.kind == "uncertainty" and number % 2:
        # A treatment must also be right when allowances are sold.
        choice |= {"policy.name": "cap-and-trade", "policy.cap_kg": 2 * TYPICAL_KG}
    return case.configure(choice | {f"{table}.{key}": value for key, value in parameters.items()})
