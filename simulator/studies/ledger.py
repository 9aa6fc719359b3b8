"""A sweep's CSV file, which is also its memory: each row carries a fingerprint of its point."""

import csv
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from ...core import Case
from ...core.case.choices import SINGLE_KINDS, is_plugin_key
from ...core.files import StrPath, same_file
from ...core.hooks.discovery import Catalog, Offer, PluginFile
from ...core.hooks.parameters import named_paths
from .points import SIMULATED_COLUMNS, SOLVED_COLUMNS, Method, Row

FINGERPRINT = "fingerprint"
_MOST_IN_FOLDER = 10_000


class Fingerprints:
    """Those of one sweep's points.

    Each changes with the case, the options, the release, the plugins' files, and the files that
    parameters name. `out` is the sweep's own file, which does not count.
    """

    def __init__(self, case: Case, method: Method, catalog: Catalog, out: StrPath | None) -> None:
        self._out = out
        self._digests: dict[Path, str] = {}
        offers = [catalog.offers[key] for key in sorted(catalog.offers)]
        code = [path for offer in offers for path in _files_of(offer)]
        loose = [Path(own.path) for own in method.plugins if isinstance(own, PluginFile)]
        # A plugin may look for a file here, beside the case, or beside itself.
        beside = (*map(Path, case.files), *loose)
        self._folders = list(dict.fromkeys([Path(), *(path.parent for path in beside)]))
        choices = [*(getattr(case.choices, kind) for kind in SINGLE_KINDS), *case.choices.rules]
        parameters = [
            *({**choice.inherited, **choice.parameters} for choice in choices),
            *(f.default for offer in offers for f in offer.plugin.Params.model_fields.values()),
        ]
        self._sweep = _hashed(
            case.fingerprint,
            case.trains,
            case.horizon_hours,
            case.choices,
            case.failure_rates,
            replace(method, plugins=()),
            [own.source if isinstance(own, PluginFile) else own for own in method.plugins],
            [(offer.plugin.kind, offer.plugin.name, offer.origin) for offer in offers],
            self._contents(code),
            self._contents(named_paths(parameters, self._folders)),
        )

    def of(self, values: Mapping[str, Any]) -> str:
        """The fingerprint of the point with these values."""
        keys = sorted(values)
        parameters = [values[k] for k in keys if is_plugin_key(k) and not k.endswith(".name")]
        files = self._contents(named_paths(parameters, self._folders))
        # The letter keeps a spreadsheet from reading it as a number.
        return "p" + _hashed(self._sweep, [(key, values[key]) for key in keys], files)[:15]

    def _contents(self, paths: Iterable[Path]) -> list[str]:
        """A digest of each of these files and folders that exists."""
        digests = []
        for path in paths:
            if path not in self._digests:
                self._digests[path] = self._digest(path)
            digests.append(self._digests[path])
        return list(filter(None, digests))

    def _digest(self, path: Path) -> str:
        with suppress(OSError, ValueError):  # most texts name no file
            if path.is_dir():
                inside = sorted(islice(path.rglob("*"), _MOST_IN_FOLDER))
                own = (f for f in inside if self._is_input(f) and "__pycache__" not in f.parts)
                return _hashed([(file.relative_to(path), self._digest(file)) for file in own])
            if self._is_input(path):
                with path.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
        return ""

    def _is_input(self, path: Path) -> bool:
        return path.is_file() and not (self._out is not None and same_file(path, self._out))


def _files_of(offer: Offer) -> Iterator[Path]:
    """The plugin's module, with the package that it is in or the modules that it uses beside it."""
    module = sys.modules.get(offer.plugin.__module__)
    if not (module and (file := getattr(module, "__file__", None))):
        return
    yield Path(file)
    if offer.shipped:  # the release stands for the rest
        return
    package = sys.modules.get(module.__name__.partition(".")[0])
    yield from map(Path, getattr(package, "__path__", ()))
    used = (getattr(inspect.getmodule(m), "__file__", None) for m in list(vars(module).values()))
    folder = Path(file).resolve().parent
    yield from sorted({Path(own) for own in used if own and Path(own).resolve().parent == folder})


def _hashed(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def finished_rows(path: Path) -> dict[str, Row]:
    """The rows of an earlier run by fingerprint. Failed or damaged ones are solved again."""
    rows = {}
    with (
        suppress(OSError, ValueError, csv.Error),
        path.open(encoding="utf-8-sig", newline="") as file,
    ):
        for cells in csv.DictReader(file):
            with suppress(KeyError, ValueError):
                if cells["status"] != "failed":
                    rows[cells[FINGERPRINT]] = _typed(cells)
    return rows


def _typed(cells: Mapping[str, str]) -> Row:
    row: Row = {"reason": cells["reason"] or None}
    simulated = SIMULATED_COLUMNS if "feasible_share" in cells else {}
    for name, kind in (SOLVED_COLUMNS | simulated).items():
        read = {pl.String: str, pl.Int64: int, pl.Float64: float}[kind]
        row[name] = read(cells[name]) if cells[name] else None
    return row
