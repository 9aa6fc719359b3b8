"""The columns that plugins declare."""

from datetime import date, datetime

import pytest
from support import cli, cli_json, flowing, write_case

from railhaul.core import Charge, Column, InputError, PluginError, Rule, load_case, make_case, solve
from railhaul.core.hooks import configure_case, declared_columns, discover
from railhaul.core.reading import shipped_columns

SETTINGS = {
    "format": 2,
    "start": "2027-03-01",
    "horizon_hours": 48,
    "rail": {"cost_per_teu_km": 1, "handling_hours_per_teu": 0, "co2_kg_per_teu_km": 0.2},
    "storage": {"cost_per_teu_hour": 0, "free_hours": 0},
    "carbon.price_per_kg": 0,
    "rules.reader": True,
}
TRAIN = {"train": "X", "from": "A", "to": "B", "km": 9, "load_close": 9, "unload_open": 12}
PLUGIN = """
from railhaul.core import Column, Rule

class Reader(Rule):
    "Reads a column."
    name = "{name}"
    own_columns = (Column("orders", "customs_by", "date"),)

    def on_event(self, event):
        pass
"""
ORDERS = "order,from,to,teu,{}\nO1,A,B,10,{}\n"


def reader(*columns):
    return type(
        "Reader", (Rule,), {"name": "reader", "own_columns": columns, "on_event": lambda self: None}
    )


def case_with(*cells, trains=(TRAIN | {"capacity": 9},), settings=()):
    orders = [{"order": f"O{n}", "from": "A", "to": "B", "teu": 1} | c for n, c in enumerate(cells)]
    return make_case(SETTINGS | dict(settings), trains=list(trains), orders=orders)


def values(case, kind, name="my_column"):
    (rule,) = configure_case(case, [reader(Column("orders", name, kind))]).rules
    return [rule.cell(order, name) for order in case.orders]


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("date", ["02/03/2027", "13/03/2027"], [date(2027, 3, 2), date(2027, 3, 13)]),
        ("date", [datetime(2027, 3, 2), None], [date(2027, 3, 2), None]),
        ("amount", ["1,5", "1.250"], [1.5, 1250]),
        ("amount", ["1,5", 1.234], [1.5, 1.234]),
        ("amounts", ["40 200", "1 000", "7,5; 9"], [(40, 200), (1, 0), (7.5, 9)]),
        ("number", ["-3"], [-3]),
        ("flag", ["nein", "x"], [False, True]),
        ("time", ["2027-03-02 06:00"], [30]),
        (("return", "collect"), ["Return", None], ["return", None]),
    ],
)
def test_cells_are_read_as_railhauls_own_are(kind, cells, expected):
    assert values(case_with(*({"My Column": cell} for cell in cells)), kind) == expected


def test_date_order_holds_also_after_saving(tmp_path):
    case = case_with({"my_column": "02/03/2027"}, settings={"date_order": "mdy"})
    case.save(tmp_path / "saved")
    assert values(case, "date") == values(load_case(tmp_path / "saved"), "date")
    assert values(case, "date") == [date(2027, 2, 3)]


def test_a_heading_may_be_mapped_or_be_a_note():
    mapped = case_with({"Frist": "2027-03-04"}, settings={"columns.orders.Frist": "my_column"})
    assert values(mapped, "date") == [date(2027, 3, 4)]
    assert "Frist" in mapped.warnings[0]
    assert not configure_case(mapped, [reader(Column("orders", "my_column", "date"))]).case.warnings
    noted = case_with({"my_column": "soon"}, settings={"columns.orders.my_column": "note"})
    assert values(noted, "date") == [None]


def test_each_bad_cell_is_named_by_row_and_column():
    case = case_with({"my_column": "3"}, {"my_column": "-1"}, {"my_column": "much"})
    with pytest.raises(InputError) as error:
        values(case, "amount")
    found = [(p.row, p.column, p.value) for p in error.value.problems]
    assert found == [(3, "column my_column", "-1"), (4, "column my_column", "much")]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"my_colum": "1"}, "Did you mean 'my_column'"),
        ({"my_column": "1", "My Column": "2"}, "second"),
    ],
)
def test_a_misspelt_or_double_heading_is_an_error(cells, said):
    with pytest.raises(InputError, match=said):
        values(case_with(cells), "amount")


def test_a_column_of_trains_belongs_to_a_section():
    def sections(*cells):
        rows = [
            TRAIN | {"capacity": 9},
            TRAIN | {"to": "C", "unload_open": 20},
            TRAIN | {"from": "B", "to": "C", "load_close": 14, "unload_open": 20, "capacity": 5},
        ]
        case = case_with({}, trains=[r | {"slots": c} for r, c in zip(rows, cells, strict=True)])
        (rule,) = configure_case(case, [reader(Column("trains", "slots", "amount"))]).rules
        return [rule.cell(run, "slots") for run in case.runs]

    assert sections(None, 4, None) == [4, None]
    with pytest.raises(InputError, match="row 3, column slots: '4' differs"):
        sections(3, 4, None)


def test_a_column_that_was_not_declared_is_the_plugins_mistake():
    class Forgetful(Rule):
        name = "reader"

        def forbidden_legs(self, case):
            self.cell(case.orders[0], "my_column")

    with pytest.raises(PluginError, match="own_columns has no 'my_column'"):
        solve(case_with({"my_column": "1"}), plugins=[Forgetful])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (lambda case: case.orders[0], "has 'fee' for trains, but this record is of orders"),
        (lambda case: case.trains[0].name, "takes a record as its first argument"),
    ],
)
def test_a_cell_of_the_wrong_record_says_what_to_pass(record, message):
    case = case_with({})
    (rule,) = configure_case(case, [reader(Column("trains", "fee", "amount"))]).rules
    with pytest.raises(LookupError, match=message):
        rule.cell(record(case), "fee")


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (("orders", "tonnes", "amount"), "its own column tonnes"),
        (("roads", "distance", "amount"), "its own column km"),
        (("orders", "fee", float), "is no kind of column. Use one of"),
    ],
)
def test_a_column_that_could_never_be_read_is_refused(column, message):
    with pytest.raises(ValueError, match=message):
        Column(*column)


def test_a_faulty_price_is_reported_with_its_line():
    class Priced(Rule):
        name = "reader"

        def order_charges(self):
            return [Charge("fee", lambda order: 5, on="delivery")]

    with pytest.raises(PluginError, match=r"or days \(test_own_columns.py, line \d+\): TypeError"):
        solve(case_with({}), plugins=[Priced])


def test_a_column_counts_only_while_its_plugin_is_active(tmp_path):
    plugin = tmp_path / "reader.py"
    plugin.write_text(PLUGIN.format(name="reader"))
    good = write_case(tmp_path / "good", orders=ORDERS.format("Customs by", "2027-03-04"))
    bad = write_case(tmp_path / "bad", orders=ORDERS.format("Customs by", "soon"))
    active = ("--plugin", plugin, "--rule", "reader")
    assert cli("check", good, "--strict", "--plugin", plugin).exit_code == 2
    assert cli_json("check", good, "--strict", *active)["warnings"] == []
    assert cli("check", bad, "--plugin", plugin).exit_code == 0
    assert "orders.csv, row 2, column customs_by" in flowing(cli("check", bad, *active).output)


def test_a_shipped_rule_that_is_off_is_named_in_a_note(tmp_path):
    folder = write_case(tmp_path, orders=ORDERS.format("last_free_day", "2027-03-04"))
    (notice,) = load_case(folder, strict=True).notices
    assert "demurrage" in notice
    assert load_case(folder, rules=["demurrage"], strict=True).notices == ()


def test_the_list_of_shipped_columns_is_what_the_rules_declare():
    declared = {}
    for offer in discover(installed=False).offers.values():
        for column in declared_columns(offer.plugin):
            declared.setdefault(column.table, {})[column.name] = offer.plugin.name
    assert declared == shipped_columns()


def test_a_users_plugin_keeps_a_name_that_railhaul_has_since_shipped(tmp_path, tiny):
    plugin = tmp_path / "mine.py"
    plugin.write_text(PLUGIN.format(name="commitments"))
    configured = configure_case(tiny().configure(rules=["commitments"]), [plugin])
    assert type(configured.rules[0]).__name__ == "Reader"
    assert "shipped" in configured.notices[0]


@pytest.mark.parametrize(
    ("mark", "cells", "others", "expected"),
    [
        (",", ["1.250", "1,250"], [None, None], [1250, 1.25, None, None]),
        (".", ["1.250", "1,250"], [None, None], [1.25, 1250, None, None]),
        (",", ["1.250", 1.125], [None, None], [1250, 1.125, None, None]),
        (None, [1.125, 2], [None, None], [1.125, 2, None, None]),
        (None, ["1.250", "1,5"], ["1,250", "1.5"], [1250, 1.5, 1250, 1.5]),
    ],
)
def test_a_saved_case_reads_its_own_numbers_as_before(tmp_path, mark, cells, others, expected):
    rows = ({"mine": cell, "other": other} for cell, other in zip(cells, others, strict=True))
    case = case_with(*rows, settings={"decimal_mark": mark})
    copies = [case, make_case(case.settings(), **case.tables())]
    for name in ("folder", "book.xlsx"):
        case.save(tmp_path / name)
        copies.append(load_case(tmp_path / name))
    for copy in copies:
        assert values(copy, "amount", "mine") + values(copy, "amount", "other") == expected
