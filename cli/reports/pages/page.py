"""The parts of a page, and writing it."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from ....core.files import write_text

Spec = dict[str, Any]


def literal(text: str) -> str:
    """Plotly reads tags in its labels, so users' text is escaped for it."""
    return html.escape(text, quote=False)


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Spec]
    layout: Spec = field(default_factory=dict)
    wide: bool = False


@dataclass(frozen=True)
class Table:
    """`align` has `<` or `>` for each column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    folded_under: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    texts: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    timeline: Spec | None = None


def write_page(
    path: Path,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    facts: Sequence[tuple[str, str]] = (),
) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    text = templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        facts=facts,
        sections=sections,
        plotly=get_plotlyjs(),
        version=version("railhaul"),
    )
    write_text(path, text)
