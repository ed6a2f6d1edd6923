"""Running the tests on one mutant. The whole suite would take minutes, so coverage chooses the tests."""

import ast
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from coverage import CoverageData

from mutations.mutants import Mutant

_COPIED = ("seegmap", "tests", "scripts", "docs", "README.md", "setup.cfg")
_QUICKEST = 40  # tests that are tried first, since most faults fail one of them
_LONGEST = 150  # seconds for a round of tests; a mutant that outlasts it counts as not caught
_PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]


def record_coverage(root: Path, folders: list[str], into: Path) -> None:
    """Run the whole suite, and record which test runs which line and how long each takes."""
    covered = [f"--cov={folder}" for folder in folders]
    options = ["-n", "auto", "--cov-context=test", "--cov-report=", f"--junitxml={into / 'times.xml'}"]
    environment = os.environ | {"COVERAGE_FILE": str(into / "coverage")}
    subprocess.run([*_PYTEST, *covered, *options], cwd=root, env=environment, check=True)


class Trials:
    """Tries mutants in copies of the project, by the `record` of `record_coverage`."""

    def __init__(self, root: Path, record: Path) -> None:
        self._root, self._record = root, record
        self._seconds: dict[str, float] = defaultdict(float)
        for case in ElementTree.parse(record / "times.xml").iter("testcase"):
            name = f"{case.attrib['classname'].replace('.', '/')}.py::{case.attrib['name']}"
            self._seconds[name.partition("[")[0]] += float(case.attrib["time"])

    def _tests_of(self, mutant: Mutant) -> list[str]:
        """Return the tests that run a mutant's statement, the quickest first."""
        data = CoverageData(str(self._record / "coverage"))
        data.read()
        contexts = data.contexts_by_lineno(str(self._root / mutant.path))
        found = {context for line in _statement_lines(mutant) for context in contexts.get(line, [])}
        if "" in found:  # it runs on import, so any test of the file may depend on it
            found = {context for own in contexts.values() for context in own}
        tests = {context.rpartition("|")[0].partition("[")[0] for context in found if context}
        return sorted(tests, key=lambda test: (self._seconds[test], test))

    def catcher(self, mutant: Mutant) -> str | None:
        """Return a test that fails with the fault, or None if none does."""
        tests = self._tests_of(mutant)
        # A shared fixture is credited to the first test that asks for it, so its whole file is tried too.
        files = list(dict.fromkeys(test.partition("::")[0] for test in tests))
        files.sort(key=lambda file: sum(s for test, s in self._seconds.items() if test.startswith(file)))
        with self._copy() as copy:
            (copy / mutant.path).write_text(mutant.mutated, "utf-8")
            failures = (_first_failure(copy, chosen) for chosen in (tests[:_QUICKEST], files) if chosen)
            return next(filter(None, failures), None)

    def require_passing(self, tests: list[str]) -> None:
        """Stop if one of the tests fails in a copy with no fault, since it would seem to catch them all."""
        with self._copy() as copy:
            if failure := _first_failure(copy, tests):
                raise SystemExit(f"{failure} fails without a fault, so the count is void.")

    @contextmanager
    def _copy(self) -> Iterator[Path]:
        with TemporaryDirectory() as temporary:
            for name in _COPIED:
                source = self._root / name
                (shutil.copytree if source.is_dir() else shutil.copy)(source, Path(temporary, name))
            yield Path(temporary)


def _statement_lines(mutant: Mutant) -> range:
    """Return the lines of the innermost statement that holds the fault."""
    statements = [node for node in ast.walk(ast.parse(mutant.original)) if isinstance(node, ast.stmt)]
    spans = [range(node.lineno, (node.end_lineno or node.lineno) + 1) for node in statements]
    return min((span for span in spans if mutant.line in span), key=len, default=range(0))


def _first_failure(copy: Path, tests: list[str]) -> str | None:
    environment = os.environ | {"PYTHONPATH": str(copy)}
    command = [*_PYTEST, "-x", f"--basetemp={copy / 'temporary'}", *tests]
    try:
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, timeout=_LONGEST)
    except subprocess.TimeoutExpired:
        return None
    # 1 is a failed test and 2 a module that cannot be imported. Anything else is a fault of this script.
    if done.returncode not in (0, 1, 2):
        raise RuntimeError(done.stdout.decode()[-2000:] + done.stderr.decode()[-2000:])
    failure = re.search(r"^(?:FAILED|ERROR) ([^\s[]+)", done.stdout.decode(), re.MULTILINE)
    return failure[1] if failure else None
