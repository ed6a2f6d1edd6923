"""Result folders that are written down by hand, and held in memory."""

from pathlib import Path

from seegmap.results.in_memory import MemoryFolder, MemoryResult


def folder_of(command, tables, images=None, **summary):
    folder = MemoryFolder(Path("result"))
    for name, table in tables.items():
        folder.table(name, table)
    for name, image in (images or {}).items():
        folder.image(name, image)
    folder.summary({"command": command, "inputs": [{"command": "map"}], **summary})
    return MemoryResult(folder.path, folder.content, folder=folder)
