"""Two weeks from a German operator's exports. All data here is synthetic."""

import tomllib

import pytest
from support import cli

from railhaul.core import InputError, co2, diff, explain, load_case, load_plan, quote, replan, solve
from railhaul.simulator import fit, validate

TRAINS = """\
Zugnummer;Versandterminal;Empfangsterminal;km;Verkehrstage;Ladeschluss;Ankunftstag;Bereitstellung;\
Stellplätze (TEU);Kontingent TEU;Preis je TEU;Gefahrgut
50101;Hamburg;Nürnberg;630;Mo-Fr;19:00;B;05:00;10;4;190;ja
50103;Hamburg;München;790;Mi, Sa;17:00;C;07:00;8;2;240;nein
"""
HEADER = "Auftrag;container;Kunde;from;to;size;kg;release;due;Leer\n"
DONE = "1;TSTU1000011;Papier AG;Hamburg;Nürnberg;40;21400;2027-03-01 08:00;2027-03-03 17:00;\n"
UNDER_WAY = (
    "2;TSTU1000027;Auto AG;Hamburg;München;20;9800;2027-03-05 08:00;2027-03-09 17:00;Retour\n"
)
NEW = "3;TSTU1000032;Auto AG;Hamburg;Nürnberg;20;7000;2027-03-08 08:00;2027-03-10 17:00;\n"
RECORDS = "Datum;Zug;Plätze\n01.02.2027;50101;9\n16.02.2027;50101;7\n"


@pytest.fixture
def folder(tmp_path):
    trains, orders = tmp_path / "Fahrplan.csv", tmp_path / "Liste.csv"
    trains.write_text(TRAINS, "utf-8")
    orders.write_text(HEADER + DONE + UNDER_WAY, "utf-8")
    cli("init", tmp_path / "case", "--trains", trains, "--orders", orders)
    return tmp_path / "case"


def with_orders(folder, rows, settings=None):
    (folder.parent / "Liste.csv").write_text(HEADER + rows, "utf-8")
    return load_case(folder, settings or {})


@pytest.fixture
def weeks(folder):
    """The second week's case, and the plans of both weeks."""
    case = load_case(folder)
    first = replan(case, solve(case), now="2027-03-02 12:00")
    later = with_orders(folder, UNDER_WAY + NEW, {"start": "2027-03-08"})
    return later, first, replan(later, first, now="2027-03-08 06:00")


def test_the_draft_tells_room_from_price_and_adds_no_example_price(folder):
    draft = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    assert draft["columns"]["trains"]["Stellplätze (TEU)"] == "capacity"
    assert "Kontingent TEU" not in draft["columns"]["trains"]
    assert draft["columns"]["orders"]["Kunde"] == "customer"
    plan = solve(load_case(folder))
    assert plan.costs["travel"] == pytest.approx(2 * 190 + 240)
    assert not [warning for warning in plan.warnings if "customer" in warning]


def test_a_rule_reads_the_words_listed_under_same(folder):
    settings = {"columns.orders.Leer": "empty", "rules.empties.cost_per_box_km": 1}
    with pytest.raises(InputError, match=r"row 3, column Leer \(empty\).*\[same\]"):
        solve(load_case(folder, settings))
    places = "place,empty_cost_per_box\nMünchen,45\n"
    (folder / "places.csv").write_text(places, "utf-8")
    plan = solve(load_case(folder, settings | {"same.retour": "return"}))
    assert plan.costs["empties"] == pytest.approx(45)


def test_a_new_town_is_not_only_taken_for_a_slip(folder):
    with pytest.raises(InputError, match="list it under places"):
        with_orders(folder, NEW.replace("Nürnberg", "Würzburg"))


def test_a_quote_warns_of_a_tag_that_the_case_does_not_know(folder):
    case = load_case(folder)

    def warnings(tag):
        return set(quote(case, origin="Hamburg", destination="München", tags=[tag]).warnings)

    (warning,) = warnings("Gefahrgut") - warnings("dangerous")
    assert "gefahrgut" in warning
    assert "dangerous" in warning


def test_last_weeks_plan_serves_for_a_quote(weeks):
    later, first, second = weeks
    ends = {"origin": "Hamburg", "destination": "München"}
    old, new = (quote(later, plan, **ends).options[0] for plan in (first, second))
    assert (old.delivery, old.added_cost) == pytest.approx((new.delivery, new.added_cost))
    assert explain(later, first, "2/TSTU1000027").options[0].booked


def test_explain_takes_a_booking_or_a_container(weeks):
    later, _, second = weeks
    assert {explain(later, second, name).order for name in ("3", "TSTU1000032")} == {
        "3/TSTU1000032"
    }
    with pytest.raises(InputError, match="is delivered"):
        explain(later, second, "TSTU1000011")


def test_workbooks_give_the_same_statement_over_two_weeks(weeks, folder):
    later, *plans = weeks
    books = []
    for number, plan in enumerate(plans):
        plan.save(path := folder.parent / f"{number}.xlsx")
        books.append(load_plan(path, later))
    factors = folder / "co2-factors.csv"
    statement = co2(later, plans, factors)
    assert [group.orders for group in statement.groups] == [2, 1]
    assert co2(later, books, factors).groups == statement.groups
    assert not statement.warnings
    (warning,) = co2(later, plans[::-1], factors).warnings
    assert "oldest" in warning
    (warning,) = co2(later, plans, factors, by="Leer").warnings
    assert "3/TSTU1000032" in warning


def test_a_case_describes_the_headings_of_its_records(folder):
    records = folder.parent / "Ist.csv"
    records.write_text(RECORDS, "utf-8")
    with pytest.raises(InputError, match=r"\[columns.records\]"):
        fit(load_case(folder), records)
    headings = {"Datum": "date", "Zug": "train", "Plätze": "capacity"}
    case = load_case(folder, {f"columns.records.{k}": v for k, v in headings.items()})
    assert validate(case, solve(case), history=records, workers=1).scenarios == 2
    fit(case, records).case.save(folder.parent / "fitted")
    again = fit(load_case(folder.parent / "fitted"), records)
    assert str(again.last_date) == "2027-02-16"
    with pytest.raises(InputError, match="Did you mean 'capacity'"):
        fit(load_case(folder, {"columns.records.Plätze": "capacty"}), records)


def test_the_row_of_a_quote_has_the_files_own_headings(folder):
    result = cli("quote", folder, "--from", "Hamburg", "--to", "München")
    assert "Auftrag,from,to," in result.stdout


def test_a_diff_over_two_weeks_says_that_closed_orders_are_no_saving(weeks):
    later, first, second = weeks
    assert any("closed orders" in note for note in diff(later, first, second).notes)
    assert not any("closed orders" in note for note in diff(later, second, second).notes)
