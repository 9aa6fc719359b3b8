"""A draft of `case.toml` for the user's files, with each guess and each open point marked."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import islice

from ...errors import BadValue, nearest
from ...parsing import (
    LATEST_FORMAT,
    TRAVEL_PRICES,
    AmbiguousDate,
    date_orders,
    decimal_marks,
    folded,
    length_in_feet,
    parse_date_time,
    parse_text,
    without_accents,
)
from ...wording import listing
from ..grid import Grid
from ..tables.headings import headings_of
from ..tables.lines import quoted
from ..tables.roads import spelling_forms
from .contents import SampledColumn, columns_in, passes
from .meanings import column_for, guess_meanings, operator_of

_GUESS, _TO_DO = "GUESS", "TO DO"
_NEEDED = {
    "trains": (("from",), ("to",), ("load_close", "load_close_date"), ("unload_open",)),
    "orders": (("order", "container"), ("from",), ("to",), ("size", "teu")),
}
_MARK = {"trains": "accepts TAG", "orders": "tag TAG"}
_RAIL = {"handling_cost_per_box": 28, "handling_hours_per_teu": 0.02}
_ROAD = {"cost_per_box": 60, "cost_per_box_km": 1.4, "handling_hours_per_teu": 0.05}
_THREE_DIGITS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MOST_TWINS = 200
_NEARLY = 0.88


@dataclass
class Draft:
    """The lines of a `case.toml`, and what they guess or leave to the user."""

    lines: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    open_points: list[str] = field(default_factory=list)
    #: The places that need coordinates, if any do.
    places: list[str] = field(default_factory=list)
    #: The table that lines are being added to, as messages name it.
    heading: str = ""

    def table(self, name: str) -> None:
        self.heading = f"[{name}] "
        self.lines += ["", f"[{name}]"]

    def guess(self, line: str, reason: str) -> None:
        """Add a setting that holds, but that the user should check."""
        self.lines.append(f"{line}  # {_GUESS}: {_one_line(reason)}")
        self.guesses.append(f"{self.heading}{line} ({reason})")

    def ask(self, line: str, question: str) -> None:
        """Add a line that the user must settle. One that begins with # does not hold yet."""
        self.lines.append(f"{line}  # {_TO_DO}: {_one_line(question)}".lstrip())
        self.open_points.append(f"{self.heading}{line.removeprefix('# ')}: {question}")


def draft_case(grids: Mapping[str, Grid], references: Mapping[str, str], today: date) -> Draft:
    """Describe the tables `trains` and `orders`, which the case names by those references."""
    tables = {name: columns_in(grids[name], headings_of(name, LATEST_FORMAT)) for name in _NEEDED}
    trains, orders = tables.values()
    guess_meanings(trains, orders)
    terminals, doors = _places(trains), _places(orders)
    twins = _twins(terminals, doors)
    one_train = _one_train(trains, twins)
    others = [name for name in doors if twins.get(name, name) not in terminals]

    draft = Draft([f"# Check each {_GUESS}, and settle each {_TO_DO}.", "format = 2"])
    _calendar(draft, trains, orders, today)
    _decimal_mark(draft, (*trains, *orders))
    if terminals and (others or not column_for(trains, "km")):
        draft.places = [name for name in terminals | doors if name not in twins]
        draft.ask('# gazetteer = "towns"', "name a gazetteer, or fill in lat and lon in places.csv")
        draft.ask('# gazetteer_countries = "DE NL"', "name the countries that it should look in")
    draft.table("files")
    draft.lines += [f"{name} = {quoted(reference)}" for name, reference in references.items()]
    for name, columns in tables.items():
        _columns(draft, name, columns, one_train)
    _spellings(draft, twins, terminals, doors, orders)
    draft.table("rail")
    if not column_for(trains, "capacity", "capacity_min"):
        draft.ask("capacity = 20", "20 is an example; give the TEU that you may book on a train")
    if one_train:
        line = f"one_train = [{', '.join(map(quoted, one_train))}]"
        draft.guess(line, "rows that agree in these share one train's capacity")
    elif not column_for(trains, "train"):
        draft.ask('# one_train = ["from", "load_close"]', "remove the # if such rows share a train")
    if not column_for(trains, *TRAVEL_PRICES):
        draft.ask("cost_per_teu_km = 0.3", "0.3 is an example, added to any column of prices")
    _examples(draft, _RAIL | {"co2_kg_per_teu_km": 0.2})
    draft.table("road")
    _examples(draft, _ROAD | {"speeds_kmh": [60, 70, 80]})
    if others and draft.places:
        draft.ask("reach_km = 150", "150 is an example; roads up to this long are estimated")
    draft.table("storage")
    _examples(draft, {"cost_per_teu_hour": 0.8, "free_hours": 12})
    draft.table("carbon")
    _examples(draft, {"price_per_kg": 0.08})
    return draft


def _one_line(text: str) -> str:
    """Text that a comment can hold."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _examples(draft: Draft, figures: Mapping[str, object]) -> None:
    """Add figures that no file tells, as one open point."""
    draft.lines += [
        f"{k} = {value}  # {_TO_DO}: {value} is an example" for k, value in figures.items()
    ]
    draft.open_points.append(f"{draft.heading}{', '.join(figures)}: examples; give your own")


def _calendar(
    draft: Draft, trains: Sequence[SampledColumn], orders: Sequence[SampledColumn], today: date
) -> None:
    dated = [c for c in (*trains, *orders) if c.meaning and c.holds.startswith("dates")]
    times = [c for c in dated if c in orders] or [c for c in dated if "valid" not in c.meaning]
    if times:
        first = min(min(column.moments) for column in times).date()
        draft.guess(f"start = {first - timedelta(first.weekday())}", "the first date's Monday")
    else:
        draft.ask(f"start = {today + timedelta(7 - today.weekday())}", "give the date of day 1")
    texts = [cell for column in dated for cell in column.distinct if isinstance(cell, str)]
    if any(map(_is_ambiguous, texts)):
        proven = date_orders(texts)
        if len(proven) == 1:
            draft.guess(f'date_order = "{proven.pop()}"', "a date that reads in only one way")
        else:
            draft.ask('# date_order = "dmy"', 'write "dmy" or "mdy", and check start')
    draft.ask('# timezone = "Europe/Paris"', "give your zone, so that clock changes count")


def _decimal_mark(draft: Draft, columns: Sequence[SampledColumn]) -> None:
    """Settle figures such as 21.400 where they are kg, and else ask."""
    for column in columns:
        if not column.meaning or column.holds != "numbers" or decimal_marks(column.distinct):
            continue
        unclear = next((c for c in column.distinct if _THREE_DIGITS.fullmatch(str(c))), None)
        if not isinstance(unclear, str):
            continue
        line = f'decimal_mark = "{"," if "." in unclear else "."}"'
        if column.meaning == "kg":
            draft.guess(line, f"{unclear} kg is thousands of kg")
        else:
            draft.ask(f"# {line}", f"remove the # if {unclear} is thousands; else change the mark")
        return


def _is_ambiguous(text: str) -> bool:
    try:
        parse_date_time(text, frozenset())
    except BadValue as bad:
        return isinstance(bad, AmbiguousDate)
    return False


def _columns(
    draft: Draft, name: str, columns: Sequence[SampledColumn], used: Sequence[str]
) -> None:
    draft.table(f"columns.{name}")
    for column in columns:
        if column.reason:
            draft.guess(f"{quoted(column.heading)} = {quoted(column.meaning)}", column.reason)
        elif not column.meaning and column.heading not in used:
            sample = listing([f"'{str(cell)[:20]}'" for cell in column.distinct[:2]])
            holds = f"{column.holds} ({sample})" if sample else column.holds
            meaning = _MARK[name] if column.holds == "yes or no" else "note"
            line = f"# {quoted(column.heading)} = {quoted(meaning)}"
            draft.ask(line, f"say what it is; it holds {holds}")
    for fields in _NEEDED[name]:
        if not column_for(columns, *fields):
            draft.ask(f'# "HEADING" = "{fields[0]}"', "no column was found for this")


def _one_train(trains: Sequence[SampledColumn], twins: Mapping[str, str]) -> list[str]:
    """The columns in which rows to several places agree, in a timetable that names no trains."""
    origin, to, cut_off = (column_for(trains, name) for name in ("from", "to", "load_close"))
    if column_for(trains, "train") or not (origin and to and cut_off):
        return []
    operator = operator_of(trains)
    day = column_for(trains, "days", "date", "load_close day", "load_close_date")
    starts, ends = ([twins.get(str(cell), cell) for cell in end.cells] for end in (origin, to))
    keys = [starts, *(column.cells for column in (operator, cut_off, day) if column)]
    departures = set(zip(*keys, strict=True))
    relations = set(zip(*keys, ends, strict=True))
    # A run cannot serve one relation twice.
    if len(departures) < len(relations) == len(ends):
        return [*([operator.heading] if operator else []), "from", "load_close"]
    return []


def _places(columns: Sequence[SampledColumn]) -> Counter[str]:
    cells = (cell for c in columns if c.meaning in ("from", "to") for cell in c.filled)
    return Counter(parse_text(cell) for cell in cells if passes(parse_text, cell))


def _twins(terminals: Counter[str], doors: Counter[str]) -> dict[str, str]:
    """For each name that differs from another only in accents, case or signs, the usual one."""
    usual: dict[str, str] = {}
    twins = {}
    for name in dict(terminals.most_common()) | dict(doors.most_common()):
        first = next((usual[form] for form in sorted(spelling_forms(name)) if form in usual), name)
        usual |= dict.fromkeys(spelling_forms(name) - usual.keys(), first)
        if first != name:
            twins[name] = first
    return twins


def _likely_twins(names: Iterable[str], terminals: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Names that hold a terminal's name or nearly are one, each with that terminal."""

    def words(name: str) -> set[str]:
        return set(re.findall(r"\w+", without_accents(name)))

    terminal_words = {terminal: words(terminal) for terminal in terminals}
    for name in names:
        own = words(name)
        within = (terminal for terminal, its in terminal_words.items() if its and its < own)
        earlier = terminals[: terminals.index(name)] if name in terminal_words else terminals
        if match := next(within, None) or nearest(name, earlier, _NEARLY):
            yield name, match


def _spellings(
    draft: Draft,
    twins: Mapping[str, str],
    terminals: Counter[str],
    doors: Counter[str],
    orders: Sequence[SampledColumn],
) -> None:
    draft.table("same")
    # One line serves for a spelling in any letter case.
    for other, name in {folded(other): (other, name) for other, name in twins.items()}.values():
        draft.guess(f"{quoted(other)} = {quoted(name)}", "the same letters")
    usual = [name for name, _ in terminals.most_common() if name not in twins]
    names = (name for name in terminals | doors if name not in twins)
    for other, name in islice(_likely_twins(names, usual), _MOST_TWINS):
        draft.ask(f"# {quoted(other)} = {quoted(name)}", "remove the # if these are one place")
    if size := column_for(orders, "size"):
        for cell in size.distinct[:_MOST_TWINS]:
            if not passes(length_in_feet, cell):
                draft.ask(f'# {quoted(str(cell))} = "7.45 m"', "give this size in feet or metres")
