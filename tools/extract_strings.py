"""Print a Qt Linguist file of every string that the plugin shows, ready for a translator."""

import ast
from html import escape
from pathlib import Path

from sensor_placement import glossary
from sensor_placement.command_records import COMMANDS
from sensor_placement.objectives import AIMS
from sensor_placement.options import OPTIONS

PLUGIN = Path(__file__).resolve().parent.parent / "sensor_placement_plugin"


def strings() -> list[str]:
    found = [text for option in OPTIONS.values() for text in (option.label, option.help)]
    found += [text for command in COMMANDS.values() for text in (command.title, command.help)]
    found += [text for aim in AIMS.values() for text in (aim.label, aim.help)]
    found += [glossary.EVENT, glossary.NETWORK_SCORE, glossary.PROOF]
    for path in sorted(PLUGIN.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                found += [str(text.value) for text in node.args if isinstance(text, ast.Constant)]
    return list(dict.fromkeys(found))


if __name__ == "__main__":
    print('<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1"><context><name>SensorPlacement</name>')
    for text in strings():
        print(f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>')
    print("</context></TS>")
