"""The columns that plugins declare, read from the user's own columns of a case."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..case import Case, OwnColumns, given_settings
from ..domain import Order, Place, Relation, Road, Run, Train, Window
from ..errors import BadValue, InputError, nearest, suggest
from ..parsing import (
    LATEST_FORMAT,
    PARSERS,
    Spellings,
    Style,
    columns_of,
    date_orders,
    key_form,
    parse_amount,
    parse_number,
    parse_text,
    split_numbers,
    squeezed,
)
from ..reading import Diagnostics, headings_for, shipped_columns, without_remarks

TableRecord = Order | Place | Road | Train | Run | Relation | Window
_TABLES: dict[type, str] = {
    Order: "orders",
    Place: "places",
    Road: "roads",
    Train: "trains",
    Run: "trains",
    Relation: "trains",
    Window: "windows",
}
# How alike a heading and a missing column must be for one to be taken as a slip for the other.
_SLIP = 0.88


def _amounts(cell: object, style: Style) -> tuple[float, ...]:
    if not (items := split_numbers(cell)):
        raise BadValue("is not a list of numbers", "Write them with spaces between, as 50 75 100.")
    return tuple(parse_amount(item, style.marks) for item in items)


_SHARED_KINDS = ("text", "flag", "tags", "amount", "count", "share", "hours", "date", "time")
_PARSERS = {
    **{kind: PARSERS[kind] for kind in _SHARED_KINDS},
    "number": lambda cell, style: parse_number(cell, style.marks),
    "amounts": _amounts,
}


@dataclass(frozen=True)
class Column:
    """A column that a plugin reads in one table of a case.

    `kind` is `text`, `flag`, `tags`, `number`, `amount` (zero or more), `amounts` (a list of
    those), `count`, `share`, `hours`, `date` or `time`; or else the words that a cell may hold.
    """

    table: str
    name: str
    kind: str | tuple[str, ...]
    meaning: str = ""

    def __post_init__(self) -> None:
        tables = dict.fromkeys(_TABLES.values())
        if self.table not in tables:
            raise ValueError(f"'{self.table}' takes no columns. {suggest(self.table, tables)}")
        if not self.name or self.name != key_form(self.name):
            raise ValueError(f"the column '{self.name}' needs a lower-case name with underscores")
        # Reading takes such a heading for itself, so the plugin would find every cell empty.
        for taken in columns_of(self.table, LATEST_FORMAT):
            if squeezed(self.name) in map(squeezed, (taken.name, *taken.synonyms)):
                raise ValueError(
                    f"Railhaul reads '{self.name}' as its own column {taken.name}. "
                    "Read that from the record, or give your column another name"
                )
        if isinstance(self.kind, Iterable) and not isinstance(self.kind, str):
            object.__setattr__(self, "kind", tuple(self.kind))
        elif (kind := str(self.kind)) not in _PARSERS:
            raise ValueError(f"{self.kind!r} is no kind of column. {suggest(kind, _PARSERS)}")

    def parse(self, cell: object, style: Style) -> Any:
        """The value of a filled cell. Raises `BadValue`."""
        if isinstance(self.kind, str):
            return _PARSERS[self.kind](cell, style)
        text = parse_text(cell)
        for word in self.kind:
            if key_form(word) == key_form(text):
                return word
        words = " or ".join(map(repr, self.kind))
        raise BadValue("is not allowed here", f"Write {words}, or say under [same] which it means.")


@dataclass
class ColumnValues:
    """A declared column as one case has it. With no `heading`, the case lacks it."""

    column: Column
    heading: str | None
    source: OwnColumns
    style: Style
    spellings: Spellings = field(default_factory=lambda: Spellings({}))
    by_text: dict[str, Any] = field(default_factory=dict)
    by_section: dict[str, Any] = field(default_factory=dict)
    #: For the plugin check.
    was_asked_for: bool = False

    def of(self, record: TableRecord) -> Any:
        """The record's value, or None for an empty cell."""
        self.was_asked_for = True
        if self.heading is None:
            return None
        if isinstance(record, Run):
            return self.by_section.get(record.name)
        if isinstance(record, Relation):
            return self.by_section.get(record.sections[0])
        rows = record.members if isinstance(record, Order) and record.members else (record,)
        text = next((row.extra[self.heading] for row in rows if self.heading in row.extra), None)
        return None if text is None else self.parse(text)

    def parse(self, text: str) -> Any:
        if text not in self.by_text:
            cell = self.source.typed_cells.get(text, text)
            try:
                self.by_text[text] = self.column.parse(cell, self.style)
            except BadValue:
                if (meant := self.spellings.name(text)) == text:
                    raise
                self.by_text[text] = self.column.parse(meant, self.style)
        return self.by_text[text]

    @property
    def label(self) -> str:
        """What messages call the column: first by its heading, if the case renames it."""
        written = self.source.renamed.get(self.heading or "")
        return f"column {written} ({self.column.name})" if written else f"column {self.column.name}"


def declared_columns(plugin: type) -> tuple[Column, ...]:
    """A plugin's `own_columns`. An older plugin may mean something else by that name."""
    declared = getattr(plugin, "own_columns", ())
    listed = declared if isinstance(declared, list | tuple) else [declared]
    return tuple(column for column in listed if isinstance(column, Column))


def table_with(record: object) -> str | None:
    """The table that a record comes from."""
    return _TABLES.get(type(record))


def why_unreadable(record: object, name: str, declared: Iterable[tuple[str | None, str]]) -> str:
    """What to mend when a plugin asks for a cell that none of its `declared` columns has."""
    table = table_with(record)
    if table is None:
        return (
            "cell takes a record as its first argument, such as an order, a leg's service or one "
            "of case.places, and not a name or a leg"
        )
    if others := [str(other) for other, column in declared if column == name]:
        return (
            f"own_columns has '{name}' for {' and '.join(others)}, but this record is of {table}. "
            "Pass the right record, or declare the column for this table too"
        )
    return f"own_columns has no '{name}'. List Column('{table}', '{name}', KIND) there"


def read_columns(case: Case, columns: Iterable[Column]) -> dict[Column, ColumnValues]:
    """The values of these columns in the case. Raises `InputError` with every mistake."""
    diagnostics = Diagnostics()
    values: dict[Column, ColumnValues] = {}
    for table, declared in _by_table(columns).items():
        values |= _read_table(case, table, declared, diagnostics)
    if diagnostics.problems:
        raise InputError(*diagnostics.by_cause())
    return values


def with_columns_read(case: Case, columns: Iterable[Column]) -> Case:
    """The case without the remarks that these columns are not used."""
    for table, declared in _by_table(columns).items():
        if source := case.own_columns.get(table):
            read = headings_for([column.name for column in declared], source.unread, case.currency)
            case = without_remarks(case, table, read.keys())
    return case


def _by_table(columns: Iterable[Column]) -> dict[str, list[Column]]:
    grouped: dict[str, list[Column]] = {}
    for column in dict.fromkeys(columns):
        grouped.setdefault(column.table, []).append(column)
    return grouped


def _records(case: Case, table: str) -> Sequence[TableRecord]:
    if table == "windows":
        return [w for order in case.orders for w in order.pickup_windows + order.delivery_windows]
    if table == "orders":
        return [row for order in case.orders for row in order.members or (order,)]
    records: Sequence[TableRecord] = getattr(case, table)
    return records


def _read_table(
    case: Case, table: str, columns: list[Column], diagnostics: Diagnostics
) -> dict[Column, ColumnValues]:
    source = case.own_columns.get(table) or OwnColumns(table)
    records = _records(case, table)
    filled = dict.fromkeys(heading for record in records for heading in record.extra)
    headings = [h for h in {**source.texts, **filled} if h not in source.notes]
    names = headings_for([column.name for column in columns], headings, case.currency)
    _check_headings(table, columns, names, headings, source, diagnostics)
    heading_of = {name: heading for heading, name in names.items()}
    texts = {
        name: {record.extra[heading] for record in records if heading in record.extra}
        for name, heading in heading_of.items()
    }
    values, spellings = {}, Spellings(given_settings(case))
    for column in columns:
        heading = heading_of.get(column.name)
        style = _style(case, source, column, columns, texts)
        values[column] = ColumnValues(column, heading, source, style, spellings)
        if heading is not None:
            is_sound = _parse_all(values[column], texts[column.name], diagnostics)
            if is_sound and table == "trains":
                _share_by_section(case, values[column], diagnostics)
            elif is_sound and table == "orders":
                _require_agreement(case, values[column], diagnostics)
    return values


def _check_headings(
    table: str,
    columns: list[Column],
    names: dict[str, str],
    headings: Iterable[str],
    source: OwnColumns,
    diagnostics: Diagnostics,
) -> None:
    """Report a column that stands twice, and a heading that looks like a slip for a missing one."""
    absent = {squeezed(c.name): c.name for c in columns if c.name not in names.values()}
    of_others = set(map(squeezed, shipped_columns().get(table, ())))
    seen = set()
    for heading in headings:
        bad = None
        meant = nearest(squeezed(heading), absent, _SLIP)
        if heading in names:
            if names[heading] in seen:
                message = f"is a second {names[heading]} column"
                bad = BadValue(message, "Remove or rename one of them.")
            seen.add(names[heading])
        elif meant and squeezed(heading) not in of_others:
            remedy = f"Did you mean '{absent[meant]}'? If not, rename it, or give it as 'note'."
            bad = BadValue("is not a known column", remedy)
        if bad:
            where = source.label, source.header_row, f"column {heading}"
            diagnostics.problems.append(bad.at(*where, heading))


def _style(
    case: Case,
    source: OwnColumns,
    column: Column,
    columns: list[Column],
    texts: dict[str, set[str]],
) -> Style:
    """How a column writes its values: as the settings say, its cells prove or its table does."""

    def written(of: Column) -> list[str]:
        return [text for text in texts.get(of.name, ()) if text not in source.typed_cells]

    settings = given_settings(case)
    cells = written(column)
    marks = source.marks_of(cells, settings.get("decimal_mark"))
    dated = [text for other in columns if other.kind in ("date", "time") for text in written(other)]
    orders = date_orders(cells) or date_orders(dated) | source.style.date_orders
    if settings.get("date_order"):
        orders = {settings["date_order"]}
    return replace(source.style, marks=marks, date_orders=frozenset(orders), clock=case.clock)


def _parse_all(values: ColumnValues, texts: set[str], diagnostics: Diagnostics) -> bool:
    """Parse each text, and report the rows of those that are wrong. Return whether none is."""
    faults: dict[str, BadValue] = {}
    for text in sorted(texts):
        try:
            values.parse(text)
        except BadValue as bad:
            faults[text] = bad
    source, name = values.source, values.column.name
    rows = source.rows_with(values.heading or "") if faults else {}
    for text, fault in faults.items():
        for row in rows.get(text) or (None,):
            problem = fault.at(source.label, row, values.label, text)
            diagnostics.reject(problem, (name, fault.kind))
    return not faults


def _require_agreement(case: Case, values: ColumnValues, diagnostics: Diagnostics) -> None:
    """Reject each booking that stays together, and whose containers have different values."""
    for order in (order for order in case.orders if order.members):
        shared = values.of(order)
        for row in order.members:
            if values.of(row) not in (None, shared):
                bad = BadValue(
                    f"of {row.name} differs from that of another container of {order.name}",
                    "They are one lot, so make them agree, or set together to no.",
                )
                text = row.extra[values.heading or ""]
                numbers = values.source.rows_with(values.heading or "").get(text, [])
                number = numbers[0] if len(numbers) == 1 else None
                column = values.label
                diagnostics.reject(bad.at(values.source.label, number, column, text), column)


def _share_by_section(case: Case, values: ColumnValues, diagnostics: Diagnostics) -> None:
    """Give each section the one value that the rows which load there have."""
    heading, source = values.heading or "", values.source
    # The trains are the table's rows in order, unless they were replaced in Python.
    as_read = source.texts.get(heading) == tuple(train.extra.get(heading) for train in case.trains)
    rows = {
        (train.name, train.origin, train.extra.get(heading)): row
        for train, row in zip(case.trains, source.rows if as_read else (), strict=False)
    }
    reported = set()
    for section in (*case.runs, *case.cancelled_runs):
        for row in section.relations or (section,):
            if (text := row.extra.get(heading)) is None:
                continue
            value = values.parse(text)
            key = (section.train, section.origin, text)
            if values.by_section.setdefault(section.name, value) != value and key not in reported:
                reported.add(key)
                bad = BadValue(
                    f"differs from that of another row of the run {section.whole_run} "
                    f"that loads at {section.origin}",
                    "They share it, so make them agree or leave all but one empty.",
                )
                column = values.label
                diagnostics.reject(bad.at(source.label, rows.get(key), column, text), column)
