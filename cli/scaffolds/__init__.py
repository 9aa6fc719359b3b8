"""The new plugin package that `railhaul plugins new` writes, and its templates."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...core import PLUGIN_API_VERSION
from ...core.errors import refuse
from ...core.files import create_folder
from ...core.hooks import discover
from ...core.parsing import name_form

_USAGE = {
    "policy": "solve --policy",
    "uncertainty": "solve --uncertainty",
    "windows": "solve --windows",
    "emissions": "solve --emissions",
    "rule": "solve --rule",
    "sampler": "validate --sampling",
    "recourse": "validate --recourse",
}


def write_scaffold(folder: Path, kind: str) -> tuple[str, Path]:
    """Write a plugin package, and return the plugin's name and the file with its code."""
    name = name_form(folder.resolve().name).removeprefix("railhaul-")
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise refuse(
            "gives no usable name", "Use letters, digits and hyphens: my-rule.", value=folder
        )
    if (kind, name) in discover(kinds=None).offers:
        raise refuse(f"is the name of an installed {kind} plugin", "Choose another.", value=name)
    module = f"railhaul_{name.replace('-', '_')}"
    words = name.title().replace("-", "")
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
    templates.globals.update(
        name=name,
        module=module,
        kind=kind,
        # The suffix keeps a plugin named "rule" or "model" clear of what it imports.
        cls=f"{words}Plugin",
        usage=_USAGE[kind],
        api_version=PLUGIN_API_VERSION,
    )
    files = {
        f"{module}.py": kind,
        f"test_{module}.py": "test",
        "pyproject.toml": "pyproject",
        "README.md": "readme",
    }
    create_folder(
        folder,
        {
            file: templates.get_template(f"{template}.jinja").render()
            for file, template in files.items()
        },
    )
    return name, folder / f"{module}.py"
