"""What can be known to be wrong with a plugin class before it runs."""

import inspect
import re
from typing import Any

import pluggy

from ..errors import nearest, suggest
from .parameters import Parameters
from .plugin import PLUGIN_API_VERSION, Plugin
from .specs import PROJECT


class Manager(pluggy.PluginManager):
    """Takes a method named after a hook as that hook, so a forgotten `@hookimpl` does no harm."""

    def __init__(self, *hook_groups: type) -> None:
        super().__init__(PROJECT)
        for group in dict.fromkeys(hook_groups):
            self.add_hookspecs(group)

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        if not inspect.isroutine(inspect.getattr_static(plugin, name, None)):
            return None
        marked = super().parse_hookimpl_opts(plugin, name)
        return marked if marked is not None else ({} if name in vars(self.hook) else None)


def hooks_of(plugin: type[Plugin]) -> dict[str, list[str]]:
    """The hooks open to a plugin, with their arguments."""
    return {
        name: list(inspect.signature(spec).parameters)[1:]
        for group in plugin.hook_groups
        for name, spec in vars(group).items()
        if not name.startswith("_")
    }


def contract_breach(plugin: type[Plugin]) -> str | None:
    """Why this class cannot be used, if it cannot."""
    if plugin.api_version != PLUGIN_API_VERSION:
        newer = isinstance(plugin.api_version, int) and plugin.api_version > PLUGIN_API_VERSION
        return (
            f"it is written for plugin API {plugin.api_version}, and this Railhaul has "
            f"API {PLUGIN_API_VERSION}: upgrade {'Railhaul' if newer else 'the plugin'}"
        )
    if not hasattr(plugin, "kind"):
        return "it must extend one kind of plugin, such as Policy or Rule, not Plugin itself"
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", str(getattr(plugin, "name", ""))):
        return 'it needs a name in lower case with hyphens, such as name = "my-plugin"'
    if not (isinstance(plugin.Params, type) and issubclass(plugin.Params, Parameters)):
        return "its Params must extend railhaul.core.Parameters"
    for key in plugin.Params.model_fields:
        if key != key.lower() or (key == "name" and plugin.kind != "rule"):
            return f"its parameter '{key}' needs a lower-case name other than 'name'"
    return _hook_breach(plugin)


def _hook_breach(plugin: type[Plugin]) -> str | None:
    hooks = hooks_of(plugin)
    implemented = set()
    for name, method in inspect.getmembers(plugin, inspect.isfunction):
        marked = getattr(method, f"{PROJECT}_impl", None) is not None
        if name in hooks:
            implemented.add(name)
            signature = inspect.signature(method).parameters
            for argument in (argument for argument in signature if argument != "self"):
                if argument not in hooks[name]:
                    return f"hook {name} has no argument '{argument}'. It has: {hooks[name]}"
                if signature[argument].default is not inspect.Parameter.empty:
                    return f"argument '{argument}' of hook {name} must have no default"
        elif marked or (not name.startswith("_") and _is_slip(plugin, name, hooks)):
            return f"'{name}' is not a hook of a {plugin.kind} plugin. {suggest(name, hooks)}"
    needed = set(plugin.required_hooks)
    if implemented & {"build", "evaluate"}:
        needed |= {"build", "evaluate"}
    if missing := sorted(needed - implemented):
        return f"it lacks the hook {' and '.join(missing)}"
    if not implemented:
        return f"it implements none of its hooks: {', '.join(hooks)}"
    return None


def _is_slip(plugin: type[Plugin], name: str, hooks: dict[str, list[str]]) -> bool:
    """A near miss for a hook that the class does not define is a slip, not a helper."""
    hook = nearest(name, [hook for hook in hooks if not hasattr(plugin, hook)], 0.8)
    # Plugins that are older than this hook may well have a helper such as `forbidden_runs`.
    return hook is not None and (hook != "forbidden_legs" or bool(nearest(name, [hook], 0.92)))
