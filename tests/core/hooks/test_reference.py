"""The plugin reference lists every field of every record, and the cookbook's recipes are sound."""

import dataclasses
import re

import pytest
from support import ROOT

from railhaul import core, simulator
from railhaul.core import Trial, try_plugin
from railhaul.core.conformance.tiny_cases import tiny_case
from railhaul.core.hooks.contract import hooks_of

REFERENCE = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
COOKBOOK = (ROOT / "docs" / "cookbook.md").read_text(encoding="utf-8")
TABLES = REFERENCE[REFERENCE.index("## Records") :]
ROWS = dict(re.findall(r"^\| `?([\w ]+?)`? \| (.+) \|$", TABLES, re.MULTILINE))
PUBLIC = {name: getattr(package, name) for package in (core, simulator) for name in package.__all__}
EVENTS = [n for n, own in PUBLIC.items() if core.Event in getattr(own, "__mro__", ())[1:]]
RECORDS = """Case Order Window Place Road Train Run Relation Storage Clock Fuzzy Move Contribution
    Evaluation Violation PriceRange TruckEmissions Quantity Draws Coverage Setback Way Recovery"""
ROW_OF_BASE = {"Row": "Any row", "Service": "Any service", "Timetabled": "Any timetabled service"}
INTERNAL = {"stated", "read_again", "find_overflow", "find_way", "bookings"}
RECIPES = dict(re.findall(r'^```python title="(\w+\.py)"\n(.*?)^```', COOKBOOK, re.M | re.S))


def fields_of(record):
    if dataclasses.is_dataclass(record):
        return {field.name for field in dataclasses.fields(record)}
    named = getattr(record, "model_fields", None) or getattr(record, "_fields", None)
    return {name for name in named or dir(record) if not name.startswith("_")}


def names_in(row):
    return set(re.findall(r"`([a-z_0-9]+)[`(]", row))


@pytest.mark.parametrize("name", RECORDS.split() + EVENTS)
def test_a_records_fields_are_listed(name):
    record = PUBLIC[name]
    bases = [ROW_OF_BASE.get(base.__name__, base.__name__) for base in record.__mro__]
    listed = set().union(
        *(names_in(ROWS[base]) for base in bases if base in ROWS.keys() - {"Event"})
    )
    assert fields_of(record) - INTERNAL - listed == set()
    assert {field for field in listed - fields_of(record) if not hasattr(record, field)} == set()


def test_every_hook_and_quantity_is_listed():
    kinds = [own for own in PUBLIC.values() if core.Plugin in getattr(own, "__mro__", ())]
    hooks = {f"`{n}({', '.join(own)})`" for kind in kinds for n, own in hooks_of(kind).items()}
    assert [hook for hook in hooks if hook not in REFERENCE] == []
    quantities = {name for name in dir(core.Model) if not name.startswith("_")}
    assert quantities - names_in(REFERENCE) == {"window_cost"}


@pytest.mark.parametrize("file", sorted(RECIPES.keys() - {"kitchen.py"}))
def test_a_recipe_passes_the_plugin_check(tmp_path, file):
    (tmp_path / file).write_text(RECIPES[file], encoding="utf-8")
    given = {"terminal": "T3", "boxes": 20} if file == "daily_limit.py" else {}
    assert try_plugin(tmp_path / file, given, case=tiny_case()) == Trial()
