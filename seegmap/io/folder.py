"""Writing a result folder, whole or not at all."""

import json
import math
import os
import platform
import re
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.io.tsv import write_tsv
from seegmap.version import __version__

FORMAT_VERSION = 1
SUMMARY = "summary.json"


class Folder:
    """A folder being written. Every file name gets the prefix, such as `sub-01_`."""

    def __init__(self, path: Path, prefix: str = "") -> None:
        self.path, self.prefix = path, prefix

    def file(self, name: str) -> Path:
        """Return where a file goes."""
        return self.path / f"{self.prefix}{name}"

    def subfolder(self, name: str) -> "Folder":
        """Make a folder inside this one."""
        (self.path / name).mkdir(exist_ok=True)
        return Folder(self.path / name, self.prefix)

    def image(self, name: str, image: Any) -> None:
        """Write `<name>.nii.gz`."""
        image.to_filename(self.file(f"{name}.nii.gz"))

    def table(self, name: str, table: Mapping[str, Any]) -> None:
        """Write `<name>.tsv`."""
        write_tsv(self.file(f"{name}.tsv"), table)

    def summary(self, content: Mapping[str, Any]) -> None:
        """Write summary.json, last, with the list of the files that make up the result."""
        files = sorted(p.relative_to(self.path).as_posix() for p in self.path.rglob("*") if p.is_file())
        versions = {"seegmap": __version__, "python": platform.python_version()}
        versions |= {name: sys.modules[name].__version__ for name in ("numpy", "scipy", "nibabel")}
        head = {"format_version": FORMAT_VERSION, "versions": versions}
        write_json(self.file(SUMMARY), {**head, **content, "files": files})


def plain(value: Any) -> Any:
    """Return a value in JSON's types. NaN becomes None, and a path its last part."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON."""
    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", "utf-8", "replace")


def find_summary(folder: Path) -> Path | None:
    """Return the folder's summary.json, with or without a prefix."""
    found = sorted(folder.glob(f"*_{SUMMARY}")) if folder.is_dir() else []
    return folder / SUMMARY if (folder / SUMMARY).is_file() else found[0] if found else None


def _earlier_result(out: Path) -> tuple[dict[str, Any], list[Path]]:
    """Return the summary and the files of the result in a folder, the summary's first."""
    path = find_summary(out)
    try:
        summary = json.loads(path.read_text("utf-8")) if path else {}
        names = [Path(name) for name in summary["files"]]
    except (ValueError, KeyError, TypeError):
        return {}, []
    assert path is not None
    inside = [name for name in names if not name.is_absolute() and ".." not in name.parts]
    return summary, [Path(path.name), *inside]


def check_destination(out: Path, overwrite: bool) -> None:
    """Refuse a destination before the work starts, where that is possible."""
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise SeegmapError(f"{existing} is a file. Give a folder with --out.")
    if not os.access(existing, os.W_OK):
        raise SeegmapError(f"{existing} cannot be written to. Give another folder with --out.")
    if not overwrite and _earlier_result(out)[1]:
        raise SeegmapError(f"{out} already holds a result. Add --overwrite to replace it, or change --out.")


@contextmanager
def writing(out: Path, overwrite: bool = False, prefix: str = "") -> Iterator[Folder]:
    """Yield a hidden folder, whose files become `out` when the block ends without an error.

    Only the files of an earlier result are replaced. Anything else in `out` stays.
    """
    check_destination(out, overwrite)
    out = out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    stem = f".{out.name}.partial-"
    for place in (out.parent, out) if out.is_dir() else (out.parent,):
        for stale in place.glob(".*.partial-*"):  # left by a run that was killed
            if re.fullmatch(re.escape(stem) + "[0-9a-f]{8}", stale.name):
                shutil.rmtree(stale, ignore_errors=True)
    stage = (out if out.is_dir() else out.parent) / f"{stem}{secrets.token_hex(4)}"
    (stage / "new").mkdir(parents=True)
    try:
        yield Folder(stage / "new", prefix)
        if out.exists():
            _merge(stage, out, overwrite)
        else:
            (stage / "new").rename(out)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _merge(stage: Path, out: Path, overwrite: bool) -> None:
    """Swap the files in. The old summary leaves first and the new one arrives last."""
    new = [path.relative_to(stage / "new") for path in (stage / "new").rglob("*") if path.is_file()]
    new.sort(key=lambda name: (name.name.endswith(SUMMARY), -len(name.parts)))
    old = [name for name in dict.fromkeys([*_earlier_result(out)[1], *new]) if (out / name).is_file()]
    if old and not overwrite:
        raise SeegmapError(f"{out} already holds {listing(old, 3)}. Add --overwrite, or change --out.")
    moves = [(out / name, stage / "old" / name) for name in old]
    moves += [(stage / "new" / name, out / name) for name in new]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(done):
            if not source.exists():
                target.rename(source)
        raise
    for folder in sorted({parent for name in old for parent in name.parents[:-1]}, reverse=True):
        if not any((out / folder).iterdir()):
            (out / folder).rmdir()
