"""A sweep's CSV file, which is also its memory: each row carries a fingerprint of its point."""

import csv
import hashlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from ...core import Case
from ...core.hooks.discovery import Catalog, PluginFile
from .points import SIMULATED_COLUMNS, SOLVED_COLUMNS, Method, Row

FINGERPRINT = "fingerprint"


def sweep_fingerprint(case: Case, method: Method, catalog: Catalog) -> str:
    """Changes with the case, the options, the release and the plugins' code."""
    facts = (
        case.fingerprint,
        case.trains,
        case.horizon_hours,
        case.choices,
        case.failure_rates,
        replace(method, plugins=()),
    )
    digest = hashlib.sha256(repr(facts).encode())
    for source in method.plugins:
        digest.update(source.source if isinstance(source, PluginFile) else repr(source).encode())
    for key, offer in sorted(catalog.offers.items()):
        digest.update(repr((key, offer.origin)).encode())
        with suppress(OSError, KeyError, AttributeError):
            digest.update(Path(sys.modules[offer.plugin.__module__].__file__ or "").read_bytes())
    return digest.hexdigest()


def point_fingerprint(sweep: str, overrides: Mapping[str, Any]) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "p" + hashlib.sha256(repr((sweep, sorted(overrides.items()))).encode()).hexdigest()[:15]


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
