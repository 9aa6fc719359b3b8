"""Calls into plugins' code, with errors that name the plugin at fault."""

import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import BadValue, InputError, PluginError
from .contract import Manager
from .events import Event, Subscriber
from .plugin import Parameters, Plugin, checked_parameters, kind_of
from .specs import EventHooks


class _Listener:
    """A subscriber in the form of an object with the `on_event` hook."""

    def __init__(self, subscriber: Subscriber) -> None:
        self._subscriber = subscriber

    def on_event(self, event: Event) -> None:
        self._subscriber(event)


class PluginDispatcher:
    """The caller of hooks for one solve or validation.

    It calls one plugin at a time, so that each result and each exception has an owner.
    """

    def __init__(self, plugins: Sequence[Plugin], subscribers: Iterable[Subscriber] = ()) -> None:
        groups = (group for plugin in plugins for group in kind_of(type(plugin)).hook_groups)
        self._manager = Manager(EventHooks, *groups)
        self._listeners = [_Listener(subscriber) for subscriber in subscribers]
        self._members: list[object] = [*plugins, *self._listeners]
        self._callers: dict[tuple[int, str], Any] = {}
        for member in self._members:
            self._manager.register(member)
        self._manager.check_pending()

    def call(self, plugin: Plugin, hook: str, **arguments: Any) -> Any:
        """The plugin's answer, or None if it does not implement the hook."""
        try:
            return self._caller(plugin, hook)(**arguments)
        except (InputError, PluginError):
            raise
        except Exception as error:
            raise plugin_error(type(plugin), f"hook {hook}", error) from error

    def emit(self, event: Event) -> None:
        """Send an event to every plugin and subscriber."""
        for member in self._members:
            if isinstance(member, Plugin):
                self.call(member, "on_event", event=event)
            else:
                self._caller(member, "on_event")(event=event)

    def _caller(self, member: object, hook: str) -> Any:
        key = (id(member), hook)
        if key not in self._callers:
            others = [other for other in self._members if other is not member]
            self._callers[key] = self._manager.subset_hook_caller(hook, others)
        return self._callers[key]


def parameters_of(
    plugin: type[Plugin], demanded: Mapping[str, Any], offered: Mapping[str, Any]
) -> Parameters | dict[str, BadValue]:
    """Return `checked_parameters` for a plugin, and blame it if one of its validators crashes."""
    try:
        return checked_parameters(plugin.Params, plugin.name, demanded, offered)
    except Exception as error:
        raise plugin_error(plugin, "its Params", error) from error


def instantiate(plugin: type[Plugin], parameters: Parameters) -> Plugin:
    try:
        return plugin(parameters)
    except Exception as error:
        raise plugin_error(plugin, "__init__", error) from error


def plugin_error(plugin: type[Plugin], place: str, error: Exception) -> PluginError:
    """An error that names the plugin, the hook and the last line of the plugin's own code."""
    locations = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == plugin.__module__
    ]
    return PluginError(
        f"Plugin {plugin.name} failed in {place}{locations[-1] if locations else ''}: "
        f"{type(error).__name__}: {error}"
    )


def hook_error(plugin: Plugin, hook: str, what: str) -> PluginError:
    """An error for a hook whose answer cannot be used."""
    return PluginError(f"Plugin {plugin.name}, hook {hook}: {what}")
