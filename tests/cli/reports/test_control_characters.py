"""No name brings a control character onto a page, in its text or in its charts' data."""

import json
import re

import pytest
from support import TINY

from railhaul.cli.reports import write_page
from railhaul.cli.reports.pages.studies import write_sweep_page
from railhaul.core import diff, solve
from railhaul.simulator import sweep, validate

CONTROLS = "\x1b\x07\x9b\u202e\u2066\u061c"
SPELT = r"\x1b\x07\x9b\u202e\u2066\u061c"


@pytest.fixture
def case(tiny):
    tables = {
        name: re.sub(r"\b(O1|T1|X)\b", rf"\1{CONTROLS}z", TINY[f"{name}.csv"])
        for name in ("trains", "roads", "orders", "windows")
    }
    return tiny({"name": f"a{CONTROLS}z"}, **tables)


def shown(page):
    """The page without its code, and with its data decoded."""
    data = re.findall(r'<script type="text/plain">(.*?)</script>', page, re.S)
    texts = re.findall(r'"(?:[^"\\]|\\.)*"', "".join(data))
    return re.sub(r"<script.*?</script>", "", page, flags=re.S) + "".join(map(json.loads, texts))


def test_pages_and_notebooks_spell_them_out(case, tmp_path):
    plan = solve(case)
    other = solve(case.configure({"road.speeds_kmh": [70]}))
    validation = validate(case, {f"p{CONTROLS}z": plan}, scenarios=5, workers=1)
    results = (plan, diff(case, plan, other), validation)
    for number, result in enumerate(results):
        write_page(result, tmp_path / f"{number}.html")
    vary = {"name": [f"b{CONTROLS}z"]}
    write_sweep_page(case, sweep(case, vary), list(vary), tmp_path / "sweep.html")
    pages = [shown(file.read_text("utf-8")) for file in tmp_path.glob("*.html")]
    assert len(pages) == 4
    for text in (*pages, *(result._repr_html_() for result in (case, *results))):
        assert not set(text) & set(CONTROLS)
        assert SPELT in text
