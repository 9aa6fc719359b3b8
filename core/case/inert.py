"""Users' text, made harmless for a terminal or a page."""

import html
import re

# Control characters, line and paragraph separators, and all that sets the direction of writing.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def inert(text: str) -> str:
    """With control characters spelt out, so that a name cannot steer what shows it."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def inert_lines(text: str) -> str:
    """The same with its line breaks kept, which do no harm on a page."""
    return "\n".join(map(inert, text.split("\n")))


def inert_html(text: str) -> str:
    """The same, escaped for HTML."""
    return html.escape(inert_lines(text))
