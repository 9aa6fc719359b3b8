"""The docs' tables of columns, keys and parameters. Run this file to print them anew."""

from railhaul.cli.commands.plugins import described
from railhaul.core.case.parsing.fields import GENERAL_KEYS, RAIL_KEYS, ROAD_KEYS, TABLES
from railhaul.core.hooks.discovery import discover


def fields_table(fields):
    rows = (
        f"| `{f.name}` | {'yes' * f.required} | {f.meaning} | {', '.join(f.synonyms)} |"
        for f in fields
    )
    return "\n".join(["| Name | Needed | Meaning | Also headed |", "|---|---|---|---|", *rows])


def keys_table(fields):
    rows = (f"| `{f.name}` | {'yes' * f.required} | {f.meaning} |" for f in fields)
    return "\n".join(["| Key | Needed | Meaning |", "|---|---|---|", *rows])


def parameters_table():
    rows = ["| Plugin | Parameter | Default | Meaning |", "|---|---|---|---|"]
    for plugin in (described(o) for o in discover(kinds=None).offers.values() if o.shipped):
        for own in plugin["parameters"]:
            default = (
                "needed"
                if own["required"]
                else "none"
                if own["default"] is None
                else own["default"]
            )
            rows.append(f"| `{plugin['name']}` | `{own['name']}` | {default} | {own['help']} |")
    return "\n".join([*rows[:2], *sorted(rows[2:], key=lambda row: row.split("|")[1])])


def tables():
    tariff = {key.name for key in (*RAIL_KEYS, *ROAD_KEYS)}
    found = {
        name: fields_table(f for f in own if f.name not in tariff) for name, own in TABLES.items()
    }
    return found | {
        "general": keys_table(GENERAL_KEYS),
        "road": keys_table(ROAD_KEYS),
        "parameters": parameters_table(),
    }


if __name__ == "__main__":
    print("\n\n".join(tables().values()))
