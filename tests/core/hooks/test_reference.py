"""The plugin reference is complete, and the cookbook's recipes are sound."""

import re
import typing

import pytest
from support.doc_tables import PUBLIC, REFERENCE

from railhaul import core
from railhaul.core import Trial, try_plugin
from railhaul.core.conformance.tiny_cases import tiny_case
from railhaul.core.hooks import discover
from railhaul.core.hooks.contract import hooks_of
from railhaul.core.hooks.quantities import Amount

PLUGINS = (REFERENCE / "plugins.md").read_text(encoding="utf-8")
MODEL = (REFERENCE / "model.md").read_text(encoding="utf-8")
COOKBOOK = (REFERENCE.parent / "how-to" / "cookbook.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r'^```python title="(\w+\.py)"\n(.*?)^```', COOKBOOK, re.M | re.S))


def names_in(text):
    return set(re.findall(r"`([a-z_0-9-]+)[`(]", text))


def test_every_hook_and_quantity_is_listed():
    kinds = [own for own in PUBLIC.values() if core.Plugin in getattr(own, "__mro__", ())]
    hooks = {f"`{n}({', '.join(own)})`" for kind in kinds for n, own in hooks_of(kind).items()}
    assert [hook for hook in hooks if hook not in PLUGINS] == []
    quantities = {name for name in dir(core.Model) if not name.startswith("_")}
    assert quantities - names_in(PLUGINS) == {"window_cost"}
    assert set(typing.get_args(Amount)) - names_in(PLUGINS) == set()


def test_every_shipped_plugin_is_listed():
    shipped = {name for (_, name), offer in discover(kinds=None).offers.items() if offer.shipped}
    assert shipped - names_in(MODEL) == set()


@pytest.mark.parametrize("file", sorted(RECIPES))
def test_a_recipe_passes_the_plugin_check(tmp_path, file):
    (tmp_path / file).write_text(RECIPES[file], encoding="utf-8")
    given = {"terminal": "T3", "boxes": 20} if file == "daily_limit.py" else {}
    case = None if file == "fuel.py" else tiny_case()  # the check's own cases fill its column
    assert try_plugin(tmp_path / file, given, case=case) == Trial()
