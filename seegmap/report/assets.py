"""The page's style sheets and scripts, in the form in which one file can hold them."""

import base64
import json
import posixpath
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent / "scripts"
_RELATIVE_IMPORT = re.compile(r'(?<= from ")\.[^"]+(?=")')


@cache
def style() -> str:
    """Return the style element. The page's own rules come first, so that its parts can override them."""
    sheets = sorted(_ROOT.rglob("*.css"), key=lambda path: (path.parent.name != "page", path))
    return "<style>" + "\n".join(sheet.read_text("utf-8") for sheet in sheets) + "</style>"


@cache
def scripts() -> str:
    """Return the script elements: an import map that holds every module, and the call of the first.

    A browser thus loads the modules as they are written, and nobody needs a bundler.
    """
    names = sorted(path.relative_to(_ROOT).as_posix() for path in _ROOT.rglob("*.js"))
    imports = json.dumps({"imports": {f"seegmap/{name}": _as_address(name) for name in names}})
    return (
        f'<script type="importmap">{imports}</script><script type="module">import "seegmap/main.js"</script>'
    )


def _as_address(name: str) -> str:
    """Return a module as a data URL. Such a URL has no folder, so its imports get their full names."""
    folder = posixpath.join("seegmap", posixpath.dirname(name))
    source = _RELATIVE_IMPORT.sub(
        lambda found: posixpath.normpath(posixpath.join(folder, found[0])), (_ROOT / name).read_text("utf-8")
    )
    return "data:text/javascript;charset=utf-8;base64," + base64.b64encode(source.encode()).decode()
