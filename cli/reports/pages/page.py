"""The parts of a page, and writing it."""

import base64
import html
import json
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from ....core.escaping import inert_lines
from ....core.files import write_text

Spec = dict[str, Any]
Item = TypeVar("Item", bound=Hashable)

# A browser takes seconds to lay out thousands of rows, so longer tables are shown in pages.
_MOST_PLAIN_ROWS = 200
_MOST_PLAIN_BYTES = 1_000_000


def literal(text: str) -> str:
    """Users' text, escaped for Plotly, which reads tags in its labels."""
    return html.escape(text, quote=False)


class Pool(Generic[Item]):
    """A numbering of distinct items, so that a page holds each of them only once."""

    def __init__(self) -> None:
        self._numbers: dict[Item, int] = {}

    def number(self, item: Item) -> int:
        return self._numbers.setdefault(item, len(self._numbers))

    @property
    def items(self) -> list[Item]:
        """The items, in the order of their numbers."""
        return list(self._numbers)


class Fact(NamedTuple):
    """A headline figure or a setting, with a line on what it means."""

    name: str
    value: str
    meaning: str = ""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure. `rows` names the rows of a chart of horizontal bars, from the top down.

    `peers` are the rows of all charts on the same scale. `runs` has the run of each row, whose
    orders a click shows.
    """

    title: str
    traces: list[Spec]
    layout: Spec = field(default_factory=dict)
    wide: bool = False
    rows: Sequence[str] = ()
    meaning: str = ""
    peers: Sequence[str] = ()
    runs: Sequence[str] = ()


@dataclass(frozen=True)
class PageTable:
    """A table of texts. `align` has `<` or `>` for each column.

    In a table `of_runs`, the first column names runs, and leads to their orders in the timeline.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    folded_under: str = ""
    title: str = ""
    of_runs: bool = False

    @property
    def paged(self) -> bool:
        return len(self.rows) > _MOST_PLAIN_ROWS

    def pooled_rows(self) -> Spec:
        """The rows for `tables.js`, each cell as the number of its text."""
        texts = Pool[str]()
        rows = [[texts.number(cell) for cell in row] for row in self.rows]
        return {"texts": texts.items, "rows": rows}

    def without_empty_columns(self) -> "PageTable":
        filled = [
            index for index in range(len(self.header)) if any(row[index] for row in self.rows)
        ]
        return replace(
            self,
            header=[self.header[index] for index in filled],
            rows=[[row[index] for index in filled] for row in self.rows],
            align="".join(self.align[index] for index in filled),
        )


@dataclass(frozen=True)
class Section:
    """A titled part of a page. `timeline` and `network` are drawn by the scripts of those names."""

    title: str
    texts: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[PageTable] = ()
    timeline: Spec | None = None
    network: Spec | None = None

    @property
    def only_lists(self) -> bool:
        """Whether each table has a single column, so that they can stand side by side."""
        return all(len(table.header) == 1 for table in self.tables)


def write_html(
    path: Path,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    facts: Sequence[Fact | tuple[str, str]] = (),
    *,
    warnings: Sequence[str] = (),
    settings: Sequence[Fact] = (),
    opening: Section | None = None,
) -> None:
    """Write one file that needs no network. `opening` stands even before the headline `facts`."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_harmless,
    )
    templates.filters["packed"] = _packed
    text = templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        facts=[Fact(*fact) for fact in facts],
        warnings=warnings,
        settings=settings,
        opening=opening,
        sections=sections,
        plotly=get_plotlyjs(),
        version=version("railhaul"),
    )
    write_text(path, text)


def _harmless(value: Any) -> Any:
    """The value with control characters spelt out in all its texts. Finished markup stays."""
    if isinstance(value, str):
        return value if hasattr(value, "__html__") else inert_lines(value)
    if isinstance(value, dict):
        return {_harmless(key): _harmless(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_harmless(item) for item in value]
    return value


def _packed(spec: Spec) -> str:
    """A part's data, safe inside a script element: JSON, deflated into base64 if it is large."""
    text = json.dumps(_harmless(spec), separators=(",", ":"), allow_nan=False)
    if len(text) <= _MOST_PLAIN_BYTES:
        return text.replace("<", "\\u003c")
    return base64.b64encode(zlib.compress(text.encode(), 1)).decode()
