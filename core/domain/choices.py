"""Which plugins a case asks for, by name, with their parameters as yet unchecked."""

from collections.abc import Mapping
from typing import Any, Self

from .records import Record

SINGLE_KINDS = {"policy": "tax", "uncertainty": "rpp2", "windows": "multiple", "emissions": "meet"}
RULES = "rules"


class Choice(Record):
    """A plugin by name. It must declare all `parameters`, and may take any of `inherited`."""

    name: str
    parameters: Mapping[str, Any] = {}
    inherited: Mapping[str, Any] = {}

    def renamed(self, name: str) -> Self:
        """The choice of another plugin, which inherits this one's parameters."""
        if name == self.name:
            return self
        return type(self)(name=name, inherited={**self.inherited, **self.parameters})

    def setting(self, key: str, value: Any) -> Self:
        """The same choice, with that parameter set."""
        return self.model_copy(update={"parameters": {**self.parameters, key: value}})

    def loosened(self, keys: frozenset[str]) -> Self:
        """The same choice, with `keys` offered to the plugin instead of demanded of it."""
        kept = {key: value for key, value in self.parameters.items() if key not in keys}
        offered = {**self.inherited, **self.parameters}
        return type(self)(name=self.name, parameters=kept, inherited=offered)


class Choices(Record):
    """The plugins that a case asks for: one of each single kind, and any number of rules."""

    policy: Choice = Choice(name=SINGLE_KINDS["policy"])
    uncertainty: Choice = Choice(name=SINGLE_KINDS["uncertainty"])
    windows: Choice = Choice(name=SINGLE_KINDS["windows"])
    emissions: Choice = Choice(name=SINGLE_KINDS["emissions"])
    rules: tuple[Choice, ...] = ()

    def updated(self, settings: Mapping[str, Any]) -> Self:
        """Apply dotted keys. Names go first, so that parameters belong to the new plugin."""
        single: dict[str, Choice] = {kind: getattr(self, kind) for kind in SINGLE_KINDS}
        rules = {rule.name: rule for rule in self.rules}
        for kind in single:
            if f"{kind}.name" in settings:
                single[kind] = single[kind].renamed(settings[f"{kind}.name"])
        for key, value in settings.items():
            table, _, rest = key.partition(".")
            if table in single and rest != "name":
                single[table] = single[table].setting(rest, value)
            elif table == RULES:
                name, _, parameter = rest.partition(".")
                rule = rules.setdefault(name, Choice(name=name))
                if parameter:
                    rules[name] = rule.setting(parameter, value)
                elif value is False:
                    del rules[name]
        return self.model_copy(update={**single, RULES: tuple(rules.values())})


def is_plugin_key(key: str) -> bool:
    """Whether a dotted key names a plugin or one of its parameters."""
    table, dot, _ = key.partition(".")
    return bool(dot) and (table in SINGLE_KINDS or table == RULES)
