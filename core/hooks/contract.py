"""What can be known to be wrong with a plugin class before it runs."""

import inspect
import re
from collections.abc import Iterator
from types import CodeType
from typing import Any

import pluggy

from ..errors import nearest, suggest
from .plugin import PLUGIN_API_VERSION, Parameters, Plugin, kind_of
from .specs import PROJECT

# Plugins that are older than these hooks may have a helper with such a name, or one like it.
_NEWER_HOOKS = ("forbidden_legs", "order_charges")


class Manager(pluggy.PluginManager):
    """A pluggy manager that knows a hook by its name, so a forgotten `@hookimpl` does no harm."""

    def __init__(self, *hook_groups: type) -> None:
        super().__init__(PROJECT)
        for group in dict.fromkeys(hook_groups):
            self.add_hookspecs(group)

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        if not inspect.isroutine(inspect.getattr_static(plugin, name, None)):
            return None
        if name in _NEWER_HOOKS and _is_helper(type(plugin), name):
            return None
        marked = super().parse_hookimpl_opts(plugin, name)
        if marked is None and name in vars(self.hook):
            return {}
        return marked


def hooks_of(plugin: type[Plugin]) -> dict[str, list[str]]:
    """The hooks open to a plugin, with their arguments."""
    return {
        name: list(spec.__code__.co_varnames[1 : spec.__code__.co_argcount])
        for group in kind_of(plugin).hook_groups
        for name, spec in vars(group).items()
        if not name.startswith("_")
    }


def contract_breach(plugin: type[Plugin]) -> str | None:
    """Return why this class cannot be used, or None if it can."""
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


def implemented_hooks(plugin: type[Plugin]) -> set[str]:
    """The names of the hooks that the class implements."""
    methods = dict(inspect.getmembers(plugin, inspect.isfunction))
    return {
        name
        for name in hooks_of(plugin)
        if name in methods and not (name in _NEWER_HOOKS and _is_helper(plugin, name))
    }


def _hook_breach(plugin: type[Plugin]) -> str | None:
    """Return what is wrong with the class's hooks: their names, arguments or absence."""
    hooks, implemented = hooks_of(plugin), implemented_hooks(plugin)
    for name, method in inspect.getmembers(plugin, inspect.isfunction):
        if name in implemented:
            signature = inspect.signature(method).parameters
            for argument in (argument for argument in signature if argument != "self"):
                if argument not in hooks[name]:
                    return f"hook {name} has no argument '{argument}'. It has: {hooks[name]}"
                if signature[argument].default is not inspect.Parameter.empty:
                    return f"argument '{argument}' of hook {name} must have no default"
        elif _is_marked(method) or (
            not name.startswith("_") and _is_misspelt_hook(plugin, name, hooks)
        ):
            return f"'{name}' is not a hook of a {plugin.kind} plugin. {suggest(name, hooks)}"
    needed = set(kind_of(plugin).required_hooks)
    if implemented & {"build", "evaluate"}:
        needed |= {"build", "evaluate"}
    if missing := sorted(needed - implemented):
        paired = missing == ["build"] and "build" not in kind_of(plugin).required_hooks
        remedy = ", which may return None if evaluate only reports figures" if paired else ""
        return f"it lacks the hook {' and '.join(missing)}{remedy}"
    if not implemented:
        return f"it implements none of its hooks: {', '.join(hooks)}"
    return None


def _is_misspelt_hook(plugin: type[Plugin], name: str, hooks: dict[str, list[str]]) -> bool:
    """Whether the name is a near miss for a hook that the class does not define."""
    hook = nearest(name, [hook for hook in hooks if not hasattr(plugin, hook)], 0.8)
    if hook and hook in _NEWER_HOOKS:
        return bool(nearest(name, [hook], 0.92)) and not _is_helper(plugin, name)
    return hook is not None


def _is_marked(method: object) -> bool:
    return getattr(method, f"{PROJECT}_impl", None) is not None


def _is_helper(plugin: type, name: str) -> bool:
    """Whether the method has no `@hookimpl`, and another method of the class calls it."""
    others = (
        method for key, method in inspect.getmembers(plugin, inspect.isfunction) if key != name
    )
    return not _is_marked(getattr(plugin, name, None)) and any(
        name in _names_in(method.__code__) for method in others
    )


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
