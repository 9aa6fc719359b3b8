"""Each package of core is used through the interface in its `__init__.py`."""

import ast
import importlib.util

from support import ROOT

# Only one command or one part of the simulator needs each of these, so a solve does not load them.
LOADED_ON_DEMAND = {
    "railhaul.core.model.priced_totals",
    "railhaul.core.reading.guessing.draft",
    "railhaul.core.reading.sources.sheets",
    "railhaul.core.search.bounds.room_prices",
}


def inner_imports(file):
    package = ".".join(("railhaul", *file.relative_to(ROOT).parts[:-1]))
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            parts = module.removesuffix(".views").split(".")
            is_inner = parts[:2] == ["railhaul", "core"] and len(parts) > 3
            if is_inner and parts[:3] != package.split(".")[:3]:
                yield module


def test_no_package_reaches_into_another():
    folders = ("core", "simulator", "cli", "plugins")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    found = {(str(f.relative_to(ROOT)), module) for f in files for module in inner_imports(f)}
    assert {pair for pair in found if pair[1] not in LOADED_ON_DEMAND} == set()
