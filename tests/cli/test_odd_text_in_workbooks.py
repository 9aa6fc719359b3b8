"""A workbook that Railhaul wrote reads back, whatever the names hold."""

import pytest
from support.one_lane import SETTINGS, order, train

from railhaul.core import check, load_case, load_plan, make_case, solve

ODD = [
    *(f"a{chr(code)}b" for code in (*range(1, 32), 0x7F, 0x85, 0x2028, 0x202E, 0xFFFE, 0xFFFF)),
    *("a\r\nb", "a  b", "\x1b[31m", "a\x01", "\x02a", "\U0001f682", "a&amp;<b>", "<r>a</r>"),
    *("_x000D_", "a_x005F_b", "_x005F_x000D_", "_x000D_x000A_", "a_x000d_", "_x000D_\rb", "x005F_"),
    *("<r>_x000D_\r</r>", "=1+1", "{=A1}", "'a", "007", "1e3", "TRUE", "http://a", "-", "n/a"),
]


@pytest.fixture(scope="module")
def case():
    trains = [train(text) | {"from": text, "to": "Terminal"} for text in ODD]
    orders = [order(text, teu=1, remark=text) | {"from": text} for text in ODD]
    roads = [{"from": "Terminal", "to": "B", "km": 10}]
    return make_case(SETTINGS | {"name": "a\rb\x1b"}, trains=trains, orders=orders, roads=roads)


def test_a_plan_reads_back(case, tmp_path):
    plan = solve(case)
    plan.save(tmp_path / "plan.xlsx")
    read = load_plan(tmp_path / "plan.xlsx", case)
    assert [entry.order for entry in read.orders] == ODD
    verdict = check(case, read)
    assert (verdict.violations, verdict.objective) == ((), pytest.approx(plan.objective))


def test_a_case_reads_back(case, tmp_path):
    case.save(tmp_path / "case.xlsx")
    read = load_case(tmp_path / "case.xlsx")
    assert [(row.name, row.extra["remark"]) for row in read.orders] == [(t, t) for t in ODD]
    assert (read.name, read.fingerprint) == (case.name, case.fingerprint)
