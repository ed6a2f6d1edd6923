"""A random sample of the faults that mutmut can plant."""

import difflib
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mutmut.mutation.file_mutation import create_mutations


@dataclass(frozen=True)
class Mutant:
    """One file with one fault. `path` is counted from the project's root."""

    path: Path
    original: str
    mutated: str

    @property
    def _changes(self) -> list[tuple[str, int, int, int, int]]:
        matcher = difflib.SequenceMatcher(None, self.original.split("\n"), self.mutated.split("\n"), False)
        return [change for change in matcher.get_opcodes() if change[0] != "equal"]

    @property
    def line(self) -> int:
        """The number of the first line that differs."""
        return self._changes[0][1] + 1

    @property
    def diff(self) -> str:
        """The lines that were removed and added."""
        lines = difflib.unified_diff(self.original.split("\n"), self.mutated.split("\n"), n=0, lineterm="")
        return "\n".join(list(lines)[3:])


def draw_mutants(root: Path, folders: Sequence[str], seed: int) -> Iterator[Mutant]:
    """Yield every mutant of some folders, in a random order."""
    every = []
    for path in sorted(path for folder in folders for path in (root / folder).rglob("*.py")):
        module, mutations, *_ = create_mutations(str(path), path.read_text("utf-8"))
        every += [(path, module, mutation) for mutation in mutations]
    random.Random(seed).shuffle(every)
    print(f"{len(every)} mutants are possible.", flush=True)
    for path, module, mutation in every:
        mutated = module.deep_replace(mutation.original_node, mutation.mutated_node)
        if mutated.code != module.code:
            yield Mutant(path.relative_to(root), module.code, mutated.code)
