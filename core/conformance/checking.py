"""`railhaul plugins check`, as functions for an author's own tests."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..case.case import Case
from ..errors import refuse, suggest
from ..hooks.discovery import Catalog, PluginSource, discover
from ..hooks.results import Violation
from .examining import Trial, examine

__all__ = ["Trial", "check_plugin", "tried_plugins", "try_plugin"]


def check_plugin(
    plugin: PluginSource, parameters: Mapping[str, Any] | None = None, *, case: Case | None = None
) -> list[Violation]:
    """The mistakes that `try_plugin` finds. An empty list means that it found none."""
    return list(try_plugin(plugin, parameters, case=case).violations)


def try_plugin(
    plugin: PluginSource, parameters: Mapping[str, Any] | None = None, *, case: Case | None = None
) -> Trial:
    """Try a plugin class, an installed plugin by name, or those in a .py file.

    It is tried on `case`, or else on tiny cases. `parameters` are for values that the case does
    not set and the check cannot guess.
    """
    trials = tried_plugins(plugin, parameters or {}, case)
    named = len(trials) > 1
    return Trial(
        tuple(mistake for trial in trials.values() for mistake in trial.violations),
        tuple(f"{name}: " * named + text for name, own in trials.items() for text in own.untried),
    )


def tried_plugins(
    source: PluginSource, given: Mapping[str, Any], case: Case | None = None
) -> dict[str, Trial]:
    """Each plugin's trial, by its kind and name."""
    catalog = _meant_by(source)
    plugins = [offer.plugin for offer in catalog.offers.values()]
    declared = {key for plugin in plugins for key in plugin.Params.model_fields}
    if plugins and (unknown := sorted(given.keys() - declared)):
        raise refuse(
            "is not a parameter of the plugin", suggest(unknown[0], declared), value=unknown[0]
        )
    trials = {r.name: Trial((Violation("contract", r.name, r.reason),)) for r in catalog.refusals}
    for plugin in plugins:
        own = {key: value for key, value in given.items() if key in plugin.Params.model_fields}
        trials[f"{plugin.kind} {plugin.name}"] = examine(plugin, own, case, plugins)
    return trials


def _meant_by(source: PluginSource) -> Catalog:
    by_name = isinstance(source, str) and Path(source).suffix != ".py"
    catalog = discover(kinds=None) if by_name else discover([source], (), installed=False)
    offers, refusals = catalog.offers.items(), catalog.refusals
    if by_name:
        meant = Catalog(
            {key: offer for key, offer in offers if offer.plugin.name == source},
            [refusal for refusal in refusals if refusal.name == source],
        )
    else:
        own = {key: offer for key, offer in offers if not offer.shipped or offer.plugin is source}
        meant = Catalog(own, refusals)
    if not meant.offers and not meant.refusals:
        names = sorted({name for _, name in catalog.offers})
        raise refuse(
            "is no installed plugin or .py file", suggest(str(source), names), value=source
        )
    return meant
