"""The generated pages of the manual, and each command's help."""

import shlex

import pytest

from references.pages import FOLDER, reference_pages
from seegmap.cli.help import guide_of
from seegmap.cli.main import COMMANDS, make_parser


def test_the_reference_pages_are_current(registered, tmp_path):
    for name, text in reference_pages(tmp_path, registered.out).items():
        assert (FOLDER / name).read_text("utf-8") == text, f"Run scripts/reference to update {name}."


@pytest.mark.parametrize("command", COMMANDS)
def test_help_opens_with_the_purpose_an_example_and_the_everyday_flags(command, cli):
    purpose, example, usage, *sections = cli(command, "--help").out.split("\n\n")
    assert purpose[0].isupper() and purpose.endswith(".") and usage.startswith("usage:")
    words = shlex.split(example.removeprefix("example:"))
    assert make_parser(command).parse_args(words[1:]).command == command
    first = next(section for section in sections if not section.startswith("arguments:"))
    assert first.startswith("everyday flags:")
    assert all(f"\n  {flag}" in first for flag in guide_of(command).everyday.split())


def test_the_help_of_anat_says_where_it_registers(cli):
    says = {command: " ".join(cli(command, "--help").out.split()) for command in ("patient", "bids", "map")}
    assert [("is registered to MNI" in text) for text in says.values()] == [True, True, False]
