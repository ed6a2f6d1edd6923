"""The page of flags, from the commands' own parsers."""

import argparse
from collections import Counter

from references.markdown import table
from seegmap.cli.help import CommandParser
from seegmap.cli.main import COMMANDS, add_arguments_of

Row = tuple[str, str]
_SHARED_BY = 4  # a flag that so many commands describe alike is described once


def flags_page() -> str:
    """Return docs/reference/flags.md."""
    parsers = {name: _parser(name) for name in COMMANDS}
    rows = {name: _rows(parser) for name, parser in parsers.items()}
    counts = Counter(row for own in rows.values() for row in own)
    shared = [row for row, count in counts.items() if count >= _SHARED_BY]
    parts = [
        "# Flags",
        "`seegmap COMMAND --help` prints the same, with the everyday flags first.",
        "## Shared flags",
        table(("Flag", "Meaning"), shared),
    ]
    for name, parser in parsers.items():
        parts += [f"## `{name}`", parser.guide.purpose, f"```sh\n{parser.example}\n```"]
        parts.append(table(("Argument or flag", "Meaning"), [row for row in rows[name] if row not in shared]))
        flags = [
            f"`{flag.strip('`').split()[0]}`" for flag, meaning in rows[name] if (flag, meaning) in shared
        ]
        parts.append(f"Shared flags: {', '.join(flags)}.")
    return "\n\n".join(parts)


def _parser(name: str) -> CommandParser:
    parser = CommandParser(prog=f"seegmap {name}", add_help=False)
    add_arguments_of(name, parser)
    return parser


def _rows(parser: CommandParser) -> list[Row]:
    actions = [action for section in parser.sections().values() for action in section]
    return [(_as_typed(action), str(action.help)) for action in actions]


def _as_typed(action: argparse.Action) -> str:
    """Return a flag with its values. argparse's own wording differs between versions of Python."""
    if action.nargs == 0:
        values = []
    elif isinstance(action.metavar, tuple):
        values = list(action.metavar)
    else:
        value = (
            "{" + ",".join(action.choices) + "}" if action.choices else action.metavar or action.dest.upper()
        )
        values = [f"{value}..." if action.nargs == "+" else value]
    spellings = [[flag] for flag in action.option_strings] or [[]]
    return ", ".join(f"`{' '.join([*flag, *values])}`" for flag in spellings)
