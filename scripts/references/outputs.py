"""The pages of files and columns: the names that the commands write, and what meanings.toml says of them."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import seegmap
from references.markdown import table

_HERE = Path(__file__).parent
_ORDER = [
    "map",
    "activation",
    "sweep",
    "compare",
    "spikes",
    "biomarkers",
    "rule",
    "features",
    "classify",
    "register",
    "warp",
    "group",
]
_TITLES = {"rule": "`group` of biomarkers"}
Scope = tuple[str, ...]  # a table of meanings.toml, such as ("columns", "map")


@dataclass
class Written:
    """What result folders hold: each command's files, with the columns of those that are tables."""

    files: dict[str, dict[str, list[str]]] = field(default_factory=lambda: defaultdict(dict))
    entries: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, folders: Iterable[Path]) -> "Written":
        """Read the names in some result folders."""
        written = cls()
        for result in map(seegmap.read_result, folders):
            written.entries += result.summary
            own = written.files[result.command]
            for name in result.summary["files"]:
                # What lies deeper belongs to a part, which is a result folder itself.
                if "/" in name:
                    continue
                columns = own.setdefault(name.removesuffix(".nii.gz"), [])
                if name.endswith(".tsv"):
                    columns += (result.path / name).read_text("utf-8").partition("\n")[0].split("\t")
        return written


class Meanings:
    """meanings.toml, with a record of which meanings were asked for."""

    def __init__(self) -> None:
        self._content = tomllib.loads((_HERE / "meanings.toml").read_text("utf-8"))
        self._used: set[tuple[Scope, str]] = set()

    def _entries(self, scope: Scope) -> dict[str, str]:
        entries = self._content[scope[0]]
        return entries.get(scope[1], {}) if len(scope) > 1 else entries

    def _find(self, name: str, scopes: Sequence[Scope]) -> tuple[Scope, str]:
        for scope in scopes:
            for key in self._entries(scope):
                if any(fnmatchcase(name, pattern) for pattern in key.split()):
                    return scope, key
        raise LookupError(f"{name} has no meaning under {scopes[0]} in meanings.toml.")

    def rows(self, names: Iterable[str], scopes: Sequence[Scope], but: Scope = ()) -> list[tuple[str, str]]:
        """Return a row for each meaning, in the order of the file. Those of the scope `but` are left out."""
        found = defaultdict(list)
        for name in dict.fromkeys(names):
            found[self._find(name, scopes)].append(name)
        self._used.update(found)
        return [
            (", ".join(f"`{name}`" for name in found[scope, key]), meaning)
            for scope in dict.fromkeys(scopes)
            for key, meaning in self._entries(scope).items()
            if (scope, key) in found and scope != but
        ]

    def names_of(self, scope: Scope) -> list[str]:
        """Return the names that a scope explains."""
        return [name for key in self._entries(scope) for name in key.split()]

    def unused(self) -> list[str]:
        """Return the keys that no written name fits."""
        scopes = [(part, name) for part in ("files", "columns") for name in self._content[part]]
        keys = [(scope, key) for scope in [*scopes, ("summary",)] for key in self._entries(scope)]
        return [f"{'.'.join(scope)}: {key}" for scope, key in keys if (scope, key) not in self._used]


def _title(command: str) -> str:
    return f"## {_TITLES.get(command, f'`{command}`')}"


def files_page(written: Written, meanings: Meanings) -> str:
    """Return docs/reference/files.md."""
    parts = []
    for command in _ORDER:
        rows = meanings.rows(sorted(written.files[command]), [("files", command), ("files", "any")])
        parts += [_title(command), table(("File", "Contents"), rows)]
    return (_HERE / "files.md").read_text("utf-8").replace("{tables}", "\n\n".join(parts)).rstrip()


def columns_page(written: Written, meanings: Meanings) -> str:
    """Return docs/reference/columns.md."""
    common = ("columns", "any")
    sections = []
    for command in _ORDER:
        # Tables of one command share many columns, so each meaning is given once, with its tables.
        tables: dict[tuple[str, str], list[str]] = defaultdict(list)
        for file, columns in sorted(written.files[command].items(), key=_channels_first):
            stem = file.removesuffix(".tsv")
            scopes = [("columns", name) for name in (f"{command} {stem}", stem, command)]
            for row in meanings.rows(columns, [*scopes, common], but=common):
                tables[row].append(stem)
        if tables:
            rows = [(", ".join(stems), *row) for row, stems in tables.items()]
            sections += [_title(command), table(("Table", "Column", "Meaning"), rows)]
    return "\n\n".join(
        [
            "# Columns",
            "In a table, 1 and 0 mean yes and no, and `n/a` means missing. Text that a spreadsheet would run "
            "as a formula gets an apostrophe in front. [Files](files.md) says what each table is for.",
            "## In any table",
            table(("Column", "Meaning"), meanings.rows(meanings.names_of(common), [common])),
            *sections,
            "## summary.json",
            table(("Entry", "Meaning"), meanings.rows(written.entries, [("summary",)])),
        ]
    )


def _channels_first(entry: tuple[str, list[str]]) -> tuple[bool, str]:
    return entry[0] != "channels.tsv", entry[0]
