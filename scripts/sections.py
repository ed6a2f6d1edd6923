"""What the benchmark and the validation share: choosing sections, and printing Markdown tables."""

import argparse
import os
import platform
from collections.abc import Iterable, Sequence
from importlib import import_module


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table row by row, as each is measured."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_sections(package: str, sections: Sequence[str]) -> None:
    """Call `main` in each chosen module of a package."""
    parser = argparse.ArgumentParser(prog=package)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)} (default: all)")
    chosen = parser.parse_args().sections or sections
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section {', '.join(unknown)}; choose from {', '.join(sections)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for section in chosen:
        import_module(f"{package}.{section}").main()
