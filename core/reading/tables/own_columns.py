"""The user's own columns, each judged by what it holds and by what the case lacks."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache, cached_property
from importlib.resources import files
from itertools import groupby, pairwise
from typing import TypeVar
from zoneinfo import ZoneInfo

from ...case import CUSTOMER, CaseData, Concern, OwnColumns, lacks_weights, unused_refusals
from ...errors import BadValue, suggest
from ...parsing import (
    LATEST_FORMAT,
    WEEKDAY_COLUMNS,
    Style,
    key_form,
    names_long_box,
    parse_flag,
    parse_number,
    parse_tags,
    parse_weekdays,
    squeezed,
    without_accents,
)
from ...wording import listing
from .headings import headings_of, unit_of
from .lines import Line, Table, renaming_remedy

C = TypeVar("C", bound=CaseData)
_BRACKETED = re.compile(r"([^(\[]+)[(\[]([^()\[\]]+)[)\]]")
# Enough distinct cells to tell what a column holds.
_SAMPLE = 200
_REMARK = re.compile(r"(note|remark|comment|info)s?(_|$)")
# Figures and marks alone cannot tell a price or a rule from a reference, so here headings help.
_TERMS = re.compile(
    r"(^|_)(deadline|due|latest|earliest|cancel\w*|capacity|price|tariff|toll|cost(?!_cent)|rate|"
    r"fee|surcharge|payload|limit|max|maximum|accept\w*|refus\w*|allowed|forbidden|frequency|"
    r"preis)(_|$)(?!.*(ref|no$|number|id$|code))"
)
_CALLED_OFF = re.compile(r"(?i)cancell?ed|storniert|entfällt|annulée?|geannuleerd|delayed")
_A_TIME = re.compile(
    r"(?<![\w/-])(\d{4}([./-])\d\d?\2\d\d?(?![\d/-])|\d\d?([./-])\d\d?\3(\d\d){1,2}(?![\w/-])|"
    r"\d\d?[:h][0-5]\d\b|\d\d?\.?[ -][^\W\d_]{3,10}\.?[ -]20\d\d\b|\d{4}年\d)"
)
_HOURS_SPAN = re.compile(r"[012]?\d(\.[0-5]\d)? ?- ?[012]\d(\.[0-5]\d)?( ?[^\W\d]{1,4})?")
_SHORT_WORDS = re.compile(r"[^\W\d_]{1,4}\.?([-,;/+ ]+[^\W\d_]{1,4}\.?)+")
_FIGURE = re.compile(r"[€$£¥]? ?(\d[\d.,' ]*?) ?([^\W\d]{1,4}\.?|[€$£¥])?")
_UN_NUMBER = re.compile(r"(?i)(UN[ -]?)?[0-3]\d{3}(\.0)?([ ,;/]+(UN[ -]?)?[0-3]\d{3})*")
_HAZARD_CLASS = re.compile(r"[1-6][.,][1-6][A-S]?")
_OFFSET = re.compile(r"(UTC|GMT) ?([+-] ?\d\d?(:?\d\d)?)?|[+-]\d\d:\d\d|[CEW]ES?T|[MO]ES?Z|MSK")
_OTHER_YES = {"j", "o", "s", "si", "sim", "tak", "da", "ano", "igen", "evet", "kylla", "да", "так"}
_OTHER_NO = {"nao", "nie", "ne", "nem", "nej", "nei", "nu", "ei", "нет", "-", "."}
_WEIGHT_UNITS = {"t", "to", "mt", "tonnes", "tons", "kg", "kgs", "lb", "lbs"}
# Larger whole numbers are references.
_MOST_BOXES = 999
_MOST_KG = 999_999
_WORKING_DAYS = 5
_WEEKDAYS = "These look like marks under weekdays (Mo to Su), and the trains have no days."


@dataclass
class _Column:
    """One of the user's own columns, in the table `name` of a case."""

    heading: str
    name: str
    table: Table
    case: CaseData

    @cached_property
    def filled(self) -> list[tuple[Line, str]]:
        """Each line that fills it, with that cell."""
        lines = self.table.lines
        return [(line, line.extra[self.heading]) for line in lines if self.heading in line.extra]

    @cached_property
    def cells(self) -> list[str]:
        """Its first distinct cells."""
        return list(dict.fromkeys(cell for _, cell in self.filled))[:_SAMPLE]

    @cached_property
    def figures(self) -> list[float]:
        """Its numbers, if it holds little else."""
        if not self.mostly(lambda cell: _figure(cell) is not None):
            return []
        return [figure for figure in map(_figure, self.cells) if figure is not None]

    @cached_property
    def marks(self) -> set[bool | None]:
        """Which of yes and no it holds, if it holds nothing else."""
        marks = set(map(_mark, self.cells))
        return set() if None in marks else marks

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether the test holds for more than half of the cells that say anything."""
        cells = [cell for cell in self.cells if cell.isdigit() or _mark(cell) is not False]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def lacks(self, *columns: str) -> bool:
        """Whether no row of its table fills any of these columns."""
        return all(line.cells.keys().isdisjoint(columns) for line in self.table.lines)


def remark_on_later_columns(table: Table, name: str, case_format: int) -> None:
    """Warn of the columns that only a later format reads."""
    if later := _read_later(table, name, case_format):
        table.diagnostics.reads_in_format_2 += later
        table.diagnostics.warnings.append(
            f"{table.label}: not used in planning: {', '.join(later)}. "
            f"With format = 2 in the settings, {'they are' if len(later) > 1 else 'it is'} read."
        )


def remark_on_own_columns(
    tables: Mapping[str, Table | None], case: CaseData
) -> dict[str, OwnColumns]:
    """Say that the user's own columns are not used, and return what a plugin needs to read them.

    The remark is a warning if a column could change the plan.
    """
    kept = {}
    for name, table in tables.items():
        if not table:
            continue
        later = _read_later(table, name, case.format)
        shipped = _remark_on_shipped_columns(table, name, case)
        unread = [
            _Column(heading, name, table, case)
            for heading in table.own_headings
            if heading not in later and heading not in shipped
        ]
        if not (table.own_headings or any(line.extra for line in table.lines)):
            continue
        kept[name] = _as_read(table, _concerns(unread), case)
        warnings, notices = _remarks(name, kept[name])
        table.diagnostics.warnings += warnings
        table.diagnostics.notices += notices
    return kept


def without_remarks(case: C, table: str, read: Collection[str]) -> C:
    """The case as if it had never been said that these headings of a table are unread."""
    if not read:
        return case
    before = case.own_columns[table]
    after = replace(before, unread={h: why for h, why in before.unread.items() if h not in read})
    old_warnings, old_notices = _remarks(table, before)
    warnings, notices = _remarks(table, after)
    return case.with_fields(
        own_columns={**case.own_columns, table: after},
        warnings=(*(text for text in case.warnings if text not in old_warnings), *warnings),
        notices=(*(text for text in case.notices if text not in old_notices), *notices),
    )


def headings_for(names: Iterable[str], headings: Iterable[str], currency: str) -> dict[str, str]:
    """The headings that spell one of these names, with that name. A unit may be in brackets."""
    by_letters = {squeezed(name): name for name in names}
    money = {*"€$£¥", currency.casefold()}
    matched = {}
    for heading in headings:
        name = by_letters.get(squeezed(heading))
        if name is None and (bracketed := _BRACKETED.fullmatch(heading)):
            name = by_letters.get(squeezed(bracketed[1]))
            units = set(re.split(r"\s*(?:/|\bper\b)\s*", bracketed[2].strip().casefold()))
            if name and not units <= money.union(name.split("_")):
                name = None
        if name:
            matched[heading] = name
    return matched


@cache
def shipped_columns() -> dict[str, dict[str, str]]:
    """By table, each column that a shipped rule reads, with the name of that rule."""
    listed = files("railhaul.plugins.rules").joinpath("columns.toml").read_text("utf-8")
    columns: dict[str, dict[str, str]] = {}
    for rule, tables in tomllib.loads(listed).items():
        for table, names in tables.items():
            columns.setdefault(table, {}).update(dict.fromkeys(names, rule))
    return columns


def _remark_on_shipped_columns(table: Table, name: str, case: CaseData) -> Collection[str]:
    """Note the columns of the shipped rules that are off. Return the headings of them all."""
    rules = shipped_columns().get(name, {})
    shipped = headings_for(rules, table.own_headings, case.currency)
    active = {rule.name for rule in case.choices.rules}
    for rule in sorted({rules[column] for column in shipped.values()} - active):
        headings = ", ".join(heading for heading in shipped if rules[shipped[heading]] == rule)
        table.diagnostics.notices.append(
            f"{table.label}: used in planning only with the rule {rule}: {headings}."
        )
    return shipped


def _concerns(columns: list[_Column]) -> dict[str, Concern | None]:
    """For each column's heading, why it could change the plan, if it could."""
    concerns: dict[str, Concern | None] = {column.heading: None for column in columns}
    judged = [column for column in columns if not _REMARK.match(_words(column.heading))]
    week = list(_weekday_marks(judged))
    for column in judged:
        if column.name == "orders" and column.heading.casefold() == CUSTOMER:
            continue
        if written := column.table.renamed.get(column.heading):
            concerns[column.heading] = Concern(_why_unread(column, written), can_be_renamed=False)
        elif reason := _WEEKDAYS if column.heading in week else _why_it_matters(column):
            # No heading would have a column of zones read.
            concerns[column.heading] = Concern(reason, can_be_renamed=not _zones(column))
    return concerns


def _why_unread(column: _Column, written: str) -> str:
    """Why a column is not read, although the settings say what it is."""
    known = [
        *headings_of(column.name, column.case.format).fields,
        *shipped_columns().get(column.name, ()),
    ]
    remedy = suggest(column.heading, known, "Correct the name, or switch its plugin on.")
    return f"The settings give that name to '{written}', and nothing reads it. {remedy}"


def _as_read(table: Table, unread: dict[str, Concern | None], case: CaseData) -> OwnColumns:
    styles = table.styles.values()
    return OwnColumns(
        table.label,
        table.header_row,
        rows=tuple(line.number for line in table.lines),
        texts={h: tuple(line.extra.get(h) for line in table.lines) for h in table.own_headings},
        typed_cells=table.typed_cells,
        notes=frozenset(h for line in table.lines for h in line.extra).difference(
            table.own_headings
        ),
        style=Style(
            marks=frozenset(mark for style in styles for mark in style.marks),
            date_orders=frozenset(order for style in styles for order in style.date_orders),
        ),
        unread=unread,
        renamed=table.renamed,
        lookalikes=_lookalikes(table, case),
    )


def _lookalikes(table: Table, case: CaseData) -> tuple[str, ...]:
    """The own headings that would be read beside just the columns that a saved case has."""
    filled = [name for name in table.columns if any(name in line.cells for line in table.lines)]
    # An order's windows may be saved in their own table.
    saved = [name for name in filled if not name.startswith(("pickup", "delivery"))]
    read = headings_of(table.name, case.format, case.currency).match([*table.own_headings, *saved])
    return tuple(heading for index, heading in enumerate(table.own_headings) if index in read)


def _remarks(table: str, columns: OwnColumns) -> tuple[list[str], list[str]]:
    """The warnings and the notices of a table's unread columns."""
    by_concern: dict[Concern | None, list[str]] = {}
    for heading, concern in columns.unread.items():
        by_concern.setdefault(concern, []).append(heading)
    warnings, notices = [], []
    for concern, headings in by_concern.items():
        listed = ", ".join(headings)
        if concern is None:
            notices.append(f"{columns.label}: not used in planning, but kept: {listed}.")
            continue
        remedy = f"{renaming_remedy(table, headings)} " if concern.can_be_renamed else ""
        warnings.append(
            f"{columns.label}: not used in planning, though it looks as if it could matter: "
            f"{listed}. {concern.reason} {remedy}"
            'If it does not matter, begin its heading with "note", or give it as "note".'
        )
    return warnings, notices


def _read_later(table: Table, name: str, case_format: int) -> list[str]:
    """The headings of the user's own columns that a later format would read."""
    if case_format == LATEST_FORMAT:
        return []
    header = [*table.written_headings.values(), *table.own_headings]
    later = {header[index] for index in headings_of(name, LATEST_FORMAT).match(header)}
    return [column for column in table.own_headings if column in later]


def _why_it_matters(column: _Column) -> str | None:
    """Why a column could change the plan, if it could."""
    if not column.cells:
        return None
    # Each gives its reason or None, and the first reason is told.
    tests = (_zones, _times, _sizes, _restrictions, _counts, _weights, _days, _distances, _terms)
    return next(filter(None, (test(column) for test in tests)), None)


def _weekday_marks(columns: list[_Column]) -> Iterator[str]:
    """The headings of a block of marks in a timetable with no days."""
    if not columns or columns[0].name != "trains" or _has_days(columns[0]):
        return
    for short, group in groupby(columns, lambda c: all(len(cell) <= 4 for cell in c.cells)):
        block = list(group)
        marked = sum(True in column.marks for column in block)
        filled = any(column.cells for column in block)
        if short and filled and (len(block) >= _WORKING_DAYS or marked >= 3):
            yield from (column.heading for column in block)


def _has_days(column: _Column) -> bool:
    read = column.table.columns.intersection(day.name for day in WEEKDAY_COLUMNS)
    return bool(read) or all(train.days or train.service_date for train in column.case.trains)


def _days(column: _Column) -> str | None:
    # On its own, FR is more likely a country, and Sam a name.
    shortest = 2 if len(column.cells) > 1 else 4
    if column.mostly(lambda cell: len(cell) >= shortest and not cell.isdigit() and _are_days(cell)):
        return "It holds weekdays."
    trains = column.case.trains
    if column.name != "trains":
        return None
    if any(train.days or train.repeat_hours or train.load_close > 24 for train in trains):
        return None
    if column.mostly(lambda cell: _are_days(cell) or _SHORT_WORDS.fullmatch(cell)):
        return "It could hold days, and without those each train runs once, on day 1."
    return None


def _times(column: _Column) -> str | None:
    def is_time(cell: str) -> bool:
        # More words make it a remark that mentions a time.
        return bool(_A_TIME.search(cell)) and len(re.findall(r"[^\W\d_]{4,}", cell)) < 2

    gates = column.name == "places" and column.lacks("open_hours")
    if column.mostly(is_time) or (gates and column.mostly(_HOURS_SPAN.fullmatch)):
        return "It holds dates or times, which the plan does not keep to."
    return None


def _zones(column: _Column) -> str | None:
    if not column.mostly(lambda cell: _zone(cell) or _OFFSET.fullmatch(cell)):
        return None
    clock = column.case.clock
    if clock.start and clock.timezone:
        first = clock.moment(0)
        ends = first, first + timedelta(hours=column.case.horizon_hours)
        if all(
            zone is not None
            and end.astimezone(zone).utcoffset() == end.astimezone(clock.zone).utcoffset()
            for zone in map(_zone, column.cells)
            for end in ends
        ):
            return None
    return (
        "It holds time zones, but all times are read on one clock, "
        f"{clock.timezone or 'with no zone'}. Convert the times of other zones to that clock."
    )


def _sizes(column: _Column) -> str | None:
    if column.name != "orders" or column.case.format == 1 or not column.lacks("size"):
        return None
    feet = set(column.figures)
    if any(map(names_long_box, column.cells)) or (feet - {20} and feet <= {20, 30, 40, 45}):
        return "It holds sizes of containers, and the orders have no size."
    return None


def _counts(column: _Column) -> str | None:
    if column.name != "orders" or not column.figures or unit_of(column.heading) in _WEIGHT_UNITS:
        return None
    if not all(n.is_integer() and n <= _MOST_BOXES for n in column.figures):
        return None
    uncounted = [
        (_figure(cell), cell)
        for line, cell in column.filled
        if line.cells.keys().isdisjoint(("boxes", "quantity", "teu", "container"))
    ]
    counts = [n for n, cell in uncounted if n and not cell.startswith("0")]
    numbers_rows = len(counts) > 4 and all(b == a + 1 for a, b in pairwise(counts))
    if max(counts, default=1) > 1 and not numbers_rows and column.lacks("boxes", "quantity"):
        return "It holds whole numbers, and with no column boxes each order is one box."
    return None


def _weights(column: _Column) -> str | None:
    case = column.case
    if not column.figures or max(column.figures) > _MOST_KG:
        return None
    if column.name == "orders" and not column.marks and lacks_weights(case):
        return "It could hold weights, and the orders have no tonnes or kg."
    limit = {"trains": "capacity_tonnes", "roads": "max_tonnes_per_box"}.get(column.name)
    weighed = unit_of(column.heading) in _WEIGHT_UNITS and any(o.tonnes for o in case.orders)
    if limit and weighed and column.lacks(limit):
        return f"It holds weights, and no row has {limit}."
    return None


def _restrictions(column: _Column) -> str | None:
    case = column.case
    refused = {tag for row in (*case.trains, *case.roads) for tag in row.refuses}
    if column.name == "orders" and refused:
        words = {cell: refused & _tags(cell) for cell in column.cells if not _figure(cell)}
        for line, cell in column.filled:
            if lost := sorted(words.get(cell, set()).difference(line.values.get("tags", ()))):
                return f"It holds '{lost[0]}', which services refuse only under tags."
        coded = column.mostly(lambda c: _UN_NUMBER.fullmatch(c) or _HAZARD_CLASS.fullmatch(c))
        unused = unused_refusals(case) if coded or True in column.marks else ()
        if unused:
            what = "UN numbers or hazard classes" if coded else "yes or no"
            return f"It could hold {what}, and no order has {listing(unused)} among its tags."
    if column.name in ("trains", "roads"):
        tags = {tag for order in case.orders for tag in order.tags if not tag.isdigit()} - refused
        if tags and (column.marks or any(tags & _tags(cell) for cell in column.cells)):
            return f"It could say what is carried, and no service refuses {listing(sorted(tags))}."
    return None


def _distances(column: _Column) -> str | None:
    if not column.figures:
        return None
    pairs = []
    for line, cell in column.filled:
        figure = _figure(cell) if line.values.get("km_estimated") else None
        if figure:
            pairs.append((figure, line.values["km"]))
    if 2 * sum(km / 3 < figure < 2 * km for figure, km in pairs) > len(pairs):
        return "It could hold distances, and km is only estimated."
    return None


def _terms(column: _Column) -> str | None:
    if any(_CALLED_OFF.fullmatch(cell) for _, cell in column.filled):
        return "It marks rows as cancelled or late, and they are planned like the others."
    money = {*"€$£¥", column.case.currency.casefold()} - {""}
    priced = column.name != "orders" and (
        unit_of(column.heading) in money
        or column.mostly(lambda cell: any(sign in cell.casefold() for sign in money))
    )
    named = _TERMS.search(_words(column.heading))
    if (priced and column.figures) or (named and (column.figures or column.marks)):
        return "It could hold a price or a restriction."
    return None


def _words(heading: str) -> str:
    return re.sub(r"\W+", "_", key_form(heading)).strip("_")


def _figure(cell: str) -> float | None:
    """The number in a cell, with or without a unit; only its magnitude need be right."""
    match = _FIGURE.fullmatch(cell) if len(cell) < 30 else None
    if match:
        with suppress(BadValue):
            return parse_number(match[1], frozenset("."))
    return None


def _mark(cell: str) -> bool | None:
    """Yes or no, for a cell that says nothing else."""
    word = without_accents(cell)
    if word in _OTHER_YES | _OTHER_NO or (len(cell) == 1 and not cell.isalnum()):
        with suppress(BadValue):
            return parse_flag(cell)
        return word not in _OTHER_NO
    with suppress(BadValue):
        return parse_flag(cell.removesuffix(".0"))
    return None


def _tags(cell: str) -> set[str]:
    """The words of a cell that is too short to be a remark."""
    with suppress(BadValue):
        return set(parse_tags(cell)) if len(cell.split()) < 3 else set()
    return set()


def _are_days(cell: str) -> bool:
    with suppress(BadValue):
        return len(cell) < 80 and bool(parse_weekdays(cell))
    return False


def _zone(cell: str) -> ZoneInfo | None:
    if re.fullmatch(r"[A-Za-z]{3,10}(/[A-Za-z_ +\d-]{3,30}){1,2}|UTC|[CEW]ET", cell):
        for name in (cell, cell.title().replace(" ", "_")):
            with suppress(KeyError, ValueError, OSError):
                return ZoneInfo(name)
    return None
