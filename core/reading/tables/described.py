"""The columns that a case describes under `[columns.TABLE]`, and the cells that `[same]` covers."""

from collections.abc import Callable, Mapping

from ...errors import BadValue, nearest
from ...parsing import (
    LATEST_FORMAT,
    NOTE,
    Cell,
    Spellings,
    Style,
    key_form,
    parse_refusals,
    parse_text,
    yes_or_no,
)
from .headings import Headings, Meaning, headings_of
from .lines import Line, Table

#: The words that stand before a tag, each with the field that such a column adds to.
_MARKS = {"accepts": "refuses", "tag": "tags"}
_PLACES = ("from", "to", "place")
_NEARLY = 0.8


def meaning_of(text: str, headings: Headings, spellings: Spellings) -> Meaning:
    """What a column is said to be. Raises `BadValue` for what is nearly a field, but is none."""
    word, _, rest = " ".join(text.split()).partition(" ")
    word = word.casefold()
    if key_form(text) == NOTE:
        return Meaning("note")
    if word in _MARKS and (rest or word == "accepts"):
        return _mark(word, rest, headings, spellings)
    field, factor = headings.field_named(text)
    if field and not headings.is_guess(text):
        return Meaning("field", field, factor=factor)
    if not field and headings_of(headings.table, LATEST_FORMAT).field_named(text)[0]:
        raise BadValue("is a column that format 1 does not read", "Set format = 2.")
    if meant := field or _nearly(word, rest, headings):
        remedy = f"Did you mean '{meant}'? If the column is your own, write \"{NOTE}\"."
        raise BadValue(f"is not a column of {headings.table}", remedy)
    return Meaning("own", text)


def _mark(word: str, tag: str, headings: Headings, spellings: Spellings) -> Meaning:
    """The meaning of `accepts TAG` or `tag TAG`."""
    if _MARKS[word] not in headings.fields:
        raise BadValue(
            f"is not a column of {headings.table}",
            "In format 2, orders take 'tag TAG', and trains and roads take 'accepts TAG'.",
        )
    tags = parse_refusals(spellings.tags(tag))
    if not tags or tag == "TAG":
        raise BadValue("names no tag", f"Write it like '{word} dangerous'.")
    return Meaning("mark", _MARKS[word], tags)


def _nearly(word: str, rest: str, headings: Headings) -> str | None:
    """The meaning that these words are probably a slip for."""
    if rest and (mark := nearest(word, _MARKS, 0.65)) and _MARKS[mark] in headings.fields:
        return f"{mark} {rest}"
    times = [name for name, field in headings.fields.items() if field.kind == "time"]
    known = {key_form(name): name for name in (*headings.fields, NOTE)}
    known |= {f"{time}_day": f"{time} day" for time in times}
    text = key_form(f"{word} {rest}")
    # In a short name, two swapped letters are too large a share for a similarity score.
    swapped = (name for name in known if sorted(name) == sorted(text))
    match = nearest(text, known, _NEARLY) or next(swapped, None)
    return known[match] if match else known.get(word) if word != NOTE else None


def respell(table: Table, headings: Headings) -> None:
    """Put each place, size and tag in the spelling that the case plans with."""
    spellings = headings.spellings
    if not spellings:
        return
    respelling: Callable[[str], str]
    for name in table.columns:
        kind = headings.fields[name].kind
        if name in _PLACES or kind == "size":
            respelling = spellings.name
        elif kind in ("tags", "refusals"):
            respelling = spellings.tags
        elif name == "run":
            respelling = spellings.run
        else:
            continue
        known: dict[Cell, Cell] = {}
        for line in table.lines:
            cell = line.cells.get(name)
            if cell is None:
                continue
            if cell not in known:
                known[cell] = _respelt(cell, respelling)
            line.cells[name] = known[cell]


def _respelt(cell: Cell, respelling: Callable[[str], str]) -> Cell:
    try:
        text = "; ".join(map(parse_text, cell if isinstance(cell, tuple) else [cell]))
    except BadValue:
        return cell  # its column's parser reports it
    return cell if respelling(text) == text else respelling(text)


def apply_marks(table: Table, marks: Mapping[str, Meaning], refused: tuple[str, ...]) -> None:
    """Turn the columns of yes and no, by heading, into tags and refusals.

    `refused` is what the settings refuse in a row that does not say.
    """
    for heading, meaning in marks.items():
        column = mark_column(heading)
        table.styles[column] = Style()
        table.labels[column] = heading
        parser = _accepts if meaning.name == "refuses" else _has_tag
        answers = []
        for line in table.lines:
            answer = table.parse(line, column, parser) if column in line.cells else None
            line.cells.pop(column, None)
            answers.append(answer)
            if answer is not None:
                _mark_line(line, meaning, answer, refused)
        if meaning.name == "refuses" and set(answers) == {True, None}:
            table.diagnostics.warnings.append(
                f"{table.label}: the column '{heading}' has no 'no', and an empty cell refuses "
                f"nothing. Write no in the rows that do not take {' '.join(meaning.tags)}."
            )


def mark_column(heading: str) -> str:
    """The name under which a line holds a cell of yes or no, which no field can have."""
    return f"[{heading}]"


def _mark_line(line: Line, meaning: Meaning, answer: bool, refused: tuple[str, ...]) -> None:
    tags = line.values.get(meaning.name, refused if meaning.name == "refuses" else ())
    if answer == (meaning.name == "tags"):
        line.values[meaning.name] = tuple(dict.fromkeys((*tags, *meaning.tags)))
    elif answer and "refuses" not in line.cells:
        lifted = set(refused).intersection(meaning.tags)
        line.values["refuses"] = tuple(tag for tag in tags if tag not in lifted)


def _accepts(cell: Cell, _: Style) -> bool:
    answer = yes_or_no(cell)
    if answer is None:
        raise BadValue("is neither yes nor no", "Write yes or no, or leave it empty.")
    return answer


def _has_tag(cell: Cell, _: Style) -> bool:
    return yes_or_no(cell) is not False
