"""The docs' tables of columns, keys and parameters. Run this file to print them anew."""

from railhaul.cli.commands.plugins import plugin_details
from railhaul.core.hooks import discover
from railhaul.core.parsing import GENERAL_KEYS, RAIL_KEYS, ROAD_KEYS, TABLES


def needed(field):
    return "format 1" if field.required and field.relaxed else "yes" * field.required


def fields_table(fields):
    rows = (
        f"| `{f.name}`{' (2)' * (f.since == 2)} | {needed(f)} | {f.meaning} | {headings(f)} |"
        for f in fields
    )
    return "\n".join(["| Name | Needed | Meaning | Also headed |", "|---|---|---|---|", *rows])


def headings(field):
    later = (f"{word} (2)" for word in field.later_synonyms)
    return ", ".join([*field.synonyms, *later, *(f"{word} (?)" for word in field.guesses)])


def keys_table(fields):
    rows = (f"| `{f.name}` | {needed(f)} | {f.meaning} |" for f in fields)
    return "\n".join(["| Key | Needed | Meaning |", "|---|---|---|", *rows])


def parameters_table():
    rows = ["| Plugin | Parameter | Default | Meaning |", "|---|---|---|---|"]
    for plugin in (plugin_details(o) for o in discover(kinds=None).offers.values() if o.shipped):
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
        "tariff": fields_table(key for key in RAIL_KEYS if key in ROAD_KEYS),
        "rail": fields_table(key for key in RAIL_KEYS if key not in ROAD_KEYS),
        "road": fields_table(key for key in ROAD_KEYS if key not in RAIL_KEYS),
        "parameters": parameters_table(),
    }


if __name__ == "__main__":
    print("\n\n".join(tables().values()))
