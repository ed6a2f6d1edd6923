"""The page's style sheets and scripts, in the form in which one file can hold them."""

import base64
import json
import posixpath
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[1] / "scripts"
_INDEX = _ROOT / "index"
_RELATIVE_IMPORT = re.compile(r'(?<= from ")\.[^"]+(?=")')


@cache
def style() -> str:
    """Return the style element. The page's own rules come first, so that its parts can override them."""
    sheets = sorted(_of_the_page("*.css"), key=lambda path: (path.parent.name != "page", path))
    return _style_element(sheets)


@cache
def scripts() -> str:
    """Return the script elements: an import map that holds every module, and the call of the first.

    A browser thus loads the modules as they are written, and nobody needs a bundler.
    """
    names = {path.relative_to(_ROOT).as_posix() for path in _of_the_page("*.js")}
    return _script_elements(names, "main.js")


@cache
def index_style() -> str:
    """Return the style element of a data set's index."""
    return _style_element(sorted(_INDEX.glob("*.css")))


@cache
def index_scripts() -> str:
    """Return the script elements of a data set's index, which hold only the modules that it imports."""
    return _script_elements(_needed_by("index/main.js"), "index/main.js")


def _of_the_page(pattern: str) -> list[Path]:
    return [path for path in _ROOT.rglob(pattern) if path.parent != _INDEX]


def _needed_by(first: str) -> set[str]:
    """Return a module and all that it imports, directly or through others."""
    needed, waiting = set(), [first]
    while waiting:
        name = waiting.pop()
        if name not in needed:
            needed.add(name)
            imported = _RELATIVE_IMPORT.findall((_ROOT / name).read_text("utf-8"))
            waiting += [
                posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) for path in imported
            ]
    return needed


def _style_element(sheets: list[Path]) -> str:
    return "<style>" + "\n".join(sheet.read_text("utf-8") for sheet in sheets) + "</style>"


def _script_elements(names: set[str], first: str) -> str:
    imports = json.dumps({"imports": {f"seegmap/{name}": _as_address(name) for name in sorted(names)}})
    return (
        f'<script type="importmap">{imports}</script><script type="module">import "seegmap/{first}"</script>'
    )


def _as_address(name: str) -> str:
    """Return a module as a data URL. Such a URL has no folder, so its imports get their full names."""
    folder = posixpath.join("seegmap", posixpath.dirname(name))
    source = _RELATIVE_IMPORT.sub(
        lambda found: posixpath.normpath(posixpath.join(folder, found[0])), (_ROOT / name).read_text("utf-8")
    )
    return "data:text/javascript;charset=utf-8;base64," + base64.b64encode(source.encode()).decode()
