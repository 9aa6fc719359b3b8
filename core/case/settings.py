"""What settings mean for a case, whether it is being read or is already loaded."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..domain import RULES, SINGLE_KINDS, Choice, Choices, is_plugin_key
from ..parsing import (
    INHERITED,
    Entry,
    Field,
    dotted_key,
    entries_of,
    name_form,
    parse_overrides,
    table_settings,
)

#: The prices of a road or train that are 0 where neither its row nor a setting gives them.
FREE_BY_DEFAULT: Mapping[str, Any] = {"cost_per_teu_km": 0.0, "handling_cost_per_teu": 0.0}


def service_fields(terms: Mapping[str, Any], keys: Iterable[Field]) -> dict[str, Any]:
    """The settings of `[road]` or `[rail]` that are among `keys`, and so are fields of a row."""
    names = {key.name for key in keys}
    return {name: value for name, value in terms.items() if name in names}


def plugin_choices(stated: Mapping[str, Any], overrides: Mapping[str, Any]) -> Choices:
    """The plugins that a case states, with their inherited parameters, after the overrides."""
    settings = {key: value for key, value in stated.items() if is_plugin_key(key)}
    mark = f".{INHERITED}."
    # A rule is switched on even if all of its parameters are inherited.
    rules_on = {
        key.partition(mark)[0]: True for key in settings if key.startswith(RULES) and mark in key
    }
    direct = {key: value for key, value in settings.items() if mark not in key}
    choices = Choices().updated(rules_on | direct)

    def with_inherited(table: str, choice: Choice) -> Choice:
        inherited = table_settings(settings, f"{table}.{INHERITED}")
        return choice.model_copy(update={"inherited": inherited})

    single = {kind: with_inherited(kind, getattr(choices, kind)) for kind in SINGLE_KINDS}
    rules = tuple(with_inherited(f"{RULES}.{rule.name}", rule) for rule in choices.rules)
    return choices.model_copy(update={**single, RULES: rules}).updated(overrides)


def as_overrides(
    overrides: Mapping[str, Any] | None,
    policy: str | None,
    uncertainty: str | None,
    windows: str | None,
    rules: Iterable[str],
) -> dict[str, Any]:
    """Checked dotted keys for all the ways to vary a case."""
    names = {"policy.name": policy, "uncertainty.name": uncertainty, "windows.name": windows}
    plugins = {key: name for key, name in names.items() if name is not None}
    rule_names = [rules] if isinstance(rules, str) else rules
    switched_on = {f"rules.{rule}": True for rule in rule_names}
    return parse_overrides({**switched_on, **(overrides or {}), **plugins})


def merged_entries(settings: Mapping[str, Any], label: str) -> list[Entry]:
    """The entries of a dict such as `case.settings() | {"road": {...}}`.

    Where a key is both dotted and in a nested table, the later value holds. If that chooses
    another plugin, it inherits the earlier one's parameters.
    """
    merged: dict[str, Entry] = {}
    nested: set[str] = set()
    repeated = []  # for the reader to refuse
    for name, value in settings.items():
        is_table = isinstance(value, Mapping)
        entries = entries_of({name: value}, label)
        values = {dotted_key(entry.key): entry.value for entry in entries}
        for kind in SINGLE_KINDS:
            old, new = merged.get(f"{kind}.name"), values.get(f"{kind}.name")
            if old and new and name_form(str(old.value)) != name_form(str(new)):
                _inherit(merged, kind)
        earlier = set(merged)
        for entry in entries:
            key = dotted_key(entry.key)
            replaced = merged.pop(key, None)
            if replaced and not (key in earlier and (is_table or key in nested)):
                repeated.append(replaced)
            merged[key] = entry
            earlier.discard(key)
        if is_table:
            nested.update(values)
    return [*repeated, *merged.values()]


def _inherit(entries: dict[str, Entry], kind: str) -> None:
    """Move the parameters of that kind of plugin to its inherited ones."""
    for parameter in table_settings(entries, kind):
        if parameter != "name" and not parameter.startswith(f"{INHERITED}."):
            key = f"{kind}.{INHERITED}.{parameter}"
            entries[key] = entries.pop(f"{kind}.{parameter}")._replace(key=key)
