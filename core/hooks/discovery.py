"""The plugins on offer: installed ones, loose files and classes given directly."""

import hashlib
import inspect
import sys
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from ..case import Case
from ..domain import SINGLE_KINDS
from ..errors import BadValue, PluginError, suggest
from ..files import StrPath
from ..reading import read_bytes
from .columns import declared_columns, with_columns_read
from .contract import contract_breach
from .plugin import Plugin
from .specs import PROJECT

PLANNING_KINDS = ("policy", "uncertainty", "windows", "emissions", "rule")
# Users' plugins may have had these names before Railhaul shipped any, so theirs keep them.
_NEWER_NAMES = frozenset({"empties", "demurrage", "commitments", "overbook"})


@dataclass(frozen=True)
class PluginFile:
    """A loose plugin with its text, so that it can travel to a worker on another machine."""

    path: str
    source: bytes


PluginSource = StrPath | type[Plugin] | PluginFile


@dataclass(frozen=True)
class AvailablePlugin:
    """A usable plugin class, and the package or file that it comes from."""

    plugin: type[Plugin]
    origin: str

    @property
    def shipped(self) -> bool:
        return self.plugin.__module__.startswith(f"{PROJECT}.")

    @property
    def help(self) -> str:
        return inspect.cleandoc(self.plugin.__doc__ or "").partition("\n")[0]


@dataclass(frozen=True)
class Refusal:
    """A plugin that cannot be used, and why."""

    name: str
    origin: str
    reason: str

    def __str__(self) -> str:
        return f"Plugin {self.name} ({self.origin}) cannot be used: {self.reason}"


@dataclass
class Catalog:
    """The usable plugins by kind and name, and those that were refused."""

    offers: dict[tuple[str, str], AvailablePlugin] = field(default_factory=dict)
    refusals: list[Refusal] = field(default_factory=list)
    #: A note for each shipped plugin in whose place a user's is offered.
    replacements: list[str] = field(default_factory=list)

    @property
    def notices(self) -> tuple[str, ...]:
        return (*map(str, self.refusals), *self.replacements)

    def names(self, kind: str) -> list[str]:
        return [name for offered, name in self.offers if offered == kind]

    def find(self, kind: str, name: str) -> AvailablePlugin:
        """Return the plugin of that kind and name, or raise BadValue with a remedy."""
        if (kind, name) in self.offers:
            return self.offers[kind, name]
        for refusal in self.refusals:
            if refusal.name == name:
                raise BadValue(f"({refusal.origin}) cannot be used", _sentence(refusal.reason))
        if other := next((other for other, offered in self.offers if offered == name), None):
            raise BadValue(f"is a {other} plugin, not a {kind} plugin", f"Choose it as {other}.")
        otherwise = (
            f"Install the package that has it, load its file with --plugin, or use one of: "
            f"{', '.join(self.names(kind))}."
        )
        # A file that failed to load may well be the one that defines it.
        remedy = [
            suggest(name, self.names(kind), otherwise),
            *map(_sentence, map(str, self.refusals)),
        ]
        raise BadValue(f"is no installed {kind} plugin", " ".join(remedy))

    def add(self, plugin: type[Plugin], origin: str) -> None:
        """Offer a plugin, or record why it is refused."""
        name = str(getattr(plugin, "name", plugin.__name__))
        if breach := contract_breach(plugin):
            self.refusals.append(Refusal(name, origin, breach))
            return
        first = self.offers.setdefault((plugin.kind, name), AvailablePlugin(plugin, origin))
        if first.plugin is plugin:
            return
        if first.shipped and name in _NEWER_NAMES:
            self.offers[plugin.kind, name] = AvailablePlugin(plugin, origin)
            self.replacements.append(
                f"Plugin {name} ({origin}) takes the place of the shipped one of that name."
            )
        else:
            reason = f"its name is taken by the one from {first.origin}; rename or remove one"
            self.refusals.append(Refusal(name, origin, reason))


def portable_plugins(sources: Iterable[PluginSource]) -> tuple[type[Plugin] | PluginFile, ...]:
    """The same plugins, with files read into memory."""
    if isinstance(sources, str):
        sources = [sources]
    loaded: list[type[Plugin] | PluginFile] = []
    for source in sources:
        if isinstance(source, type | PluginFile):
            loaded.append(source)
        else:
            loaded.append(PluginFile(str(source), read_bytes(Path(source), str(source))))
    return tuple(loaded)


def discover(
    extra: Iterable[PluginSource] = (),
    kinds: Iterable[str] | None = PLANNING_KINDS,
    *,
    installed: bool = True,
    needed: Collection[tuple[str, str]] | None = None,
) -> Catalog:
    """Return all plugins on offer. A broken one is recorded and does not stop the others.

    Of two with one name, one from `extra` comes before an installed one. A shipped one comes
    before both, unless its name is among the newer ones.

    Given the kinds and names that are `needed`, other shipped ones are loaded only where a name is
    unknown or disputed, since loading them all is a sixth of a small solve.
    """
    catalog = Catalog()
    extra = portable_plugins(extra)
    skipped = set()
    wanted = [point for point in _entry_points(tuple(sys.path)) if _may_offer(point[0], kinds)]
    for point, origin, shipped in wanted:
        kind, _, name = point.name.partition(".")
        if shipped and needed is not None and (kind, name) not in needed:
            skipped.add((kind, name))
        elif shipped:
            _add_loaded(catalog, point, point.name, origin)
    for source in extra:
        if isinstance(source, PluginFile):
            _add_loaded(catalog, source, Path(source.path).stem, source.path)
        elif issubclass(source, Plugin):
            catalog.add(source, source.__module__)
        else:
            raise PluginError(f"{source.__name__} is not a plugin class.")
    for point, origin, shipped in wanted:
        if installed and not shipped:
            _add_loaded(catalog, point, point.name, origin)
    if skipped & catalog.offers.keys() or any(key not in catalog.offers for key in needed or ()):
        return discover(extra, kinds, installed=installed)
    return catalog


def with_plugin_columns(
    case: Case, extra: Iterable[PluginSource] = (), also: Iterable[tuple[str, str]] = ()
) -> Case:
    """The case without the remarks that the columns of its active plugins are not used.

    `also` gives the kinds and names of plugins that count as active though the case omits them.
    """
    if not any(columns.unread for columns in case.own_columns.values()):
        return case
    active = [(kind, getattr(case.choices, kind).name) for kind in SINGLE_KINDS]
    active += [*(("rule", rule.name) for rule in case.choices.rules), *also]
    offers = discover(extra, needed=active).offers
    plugins = (offers[key].plugin for key in active if key in offers)
    return with_columns_read(case, (c for plugin in plugins for c in declared_columns(plugin)))


@cache
def _entry_points(search_path: tuple[str, ...]) -> list[tuple[EntryPoint, str, bool]]:
    """Return each entry point with its origin, and whether Railhaul ships it.

    Reading every package's metadata is slow, so it is done once per search path.
    """
    origins: dict[int, tuple[str, bool]] = {}
    points = []
    for point in entry_points(group=PROJECT):
        if point.dist and id(point.dist) not in origins:
            metadata = point.dist.metadata
            origins[id(point.dist)] = (
                f"{metadata['Name']} {metadata['Version']}",
                metadata["Name"] == PROJECT,
            )
        points.append((point, *origins.get(id(point.dist), (point.value, False))))
    return sorted(points, key=lambda entry: entry[1])


def _may_offer(point: EntryPoint, kinds: Iterable[str] | None) -> bool:
    """Whether the entry point may hold a plugin of these kinds.

    Shipped entry points start with their kind, which spares a solve the simulator's imports.
    """
    shipped = point.module.startswith(f"{PROJECT}.")
    return kinds is None or not shipped or point.name.partition(".")[0] in kinds


def _add_loaded(catalog: Catalog, source: EntryPoint | PluginFile, name: str, origin: str) -> None:
    try:
        loaded = _run_file(source) if isinstance(source, PluginFile) else source.load()
        plugins = list(_plugins_in(loaded))
    except (Exception, SystemExit) as error:
        reason = f"loading it raised {type(error).__name__}: {error}"
        catalog.refusals.append(Refusal(name.replace("_", "-"), origin, reason))
        return
    if not plugins:
        catalog.refusals.append(Refusal(name, origin, "it defines no plugin class with a name"))
    for plugin in plugins:
        catalog.add(plugin, origin)


def _plugins_in(loaded: object) -> Iterator[type[Plugin]]:
    if isinstance(loaded, type) and issubclass(loaded, Plugin):
        yield loaded
    elif isinstance(loaded, ModuleType):
        for member in vars(loaded).values():
            if not (isinstance(member, type) and issubclass(member, Plugin)):
                continue
            is_defined_here = f"{member.__module__}.".startswith(f"{loaded.__name__}.")
            is_base = "name" not in vars(member) and member.__subclasses__()
            if is_defined_here and not is_base:
                yield member


def _run_file(file: PluginFile) -> ModuleType:
    """Import a loose plugin file, once for each distinct text."""
    name = f"railhaul_plugin_{hashlib.sha256(file.source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)  # pydantic looks classes up there
        module.__file__ = file.path
        try:
            exec(compile(decode_source(file.source), file.path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _sentence(text: str) -> str:
    """The text as a sentence. It may be an exception's, and so have its own final mark."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
