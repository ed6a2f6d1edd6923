"""The promises and the layout: the public API, the direction of imports, and the manual."""

import ast
import graphlib
import re
import shlex

import pytest

import seegmap
from seegmap.cli.main import COMMANDS, make_parser
from tests.support import ROOT

MANUAL = "\n".join(
    path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
)
BASICS = {"arrays", "checks", "codes", "errors", "limits", "notes", "progress", "version", "wording"}
BASICS |= {"threads"}
ARRAYS = {"signals", "space", "stats"}
MAY_IMPORT = {
    **{layer: set() for layer in (*ARRAYS, "io")},
    "simulate": {"io"},
    "preprocessing": {"io", *ARRAYS},
    "results": {"io", *ARRAYS, "preprocessing"},
    "methods": {"io", *ARRAYS, "preprocessing", "results"},
    "report": {"io", *ARRAYS, "preprocessing", "results", "methods"},
    "patient": {"io", "preprocessing", "results", "methods", "report", "save"},
    "dataset": {"io", "preprocessing", "results", "methods", "report", "save"},
}


def imports_of(path, at_import_time=False):
    """Return the package's own modules that a file imports."""
    tree = ast.parse(path.read_text("utf-8"))
    top = [inner for node in tree.body for inner in (node.body if isinstance(node, ast.If) else [node])]
    nodes = top if at_import_time else list(ast.walk(tree))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return {module for module in modules if module.startswith("seegmap.")}


@pytest.mark.parametrize("layer", sorted(MAY_IMPORT))
def test_data_flows_one_way(layer):
    for path in (ROOT / "seegmap" / layer).rglob("*.py"):
        used = {module.split(".")[1] for module in imports_of(path)}
        assert used <= MAY_IMPORT[layer] | BASICS | {layer}, path


def test_every_layer_has_a_rule():
    assert {path.parent.name for path in ROOT.glob("seegmap/*/__init__.py")} == {*MAY_IMPORT, "cli"}


def test_no_modules_import_each_other_in_a_circle():
    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): imports_of(path, at_import_time=True)
        for path in (ROOT / "seegmap").rglob("*.py")
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)


@pytest.mark.parametrize("name", [name for name in seegmap.__all__ if name != "__version__"])
def test_every_public_name_is_in_the_manual(name):
    assert f"`{name}" in MANUAL


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command, cli):
    flags = set(re.findall(r"--[a-z][\w-]*", cli(command, "--help").out)) - {"--help"}
    assert flags and not [flag for flag in flags if flag not in MANUAL]


def test_the_manuals_commands_parse_and_its_links_lead_somewhere():
    lines = re.findall(r"^seegmap ((?:{}) .*)$".format("|".join(COMMANDS)), MANUAL, re.MULTILINE)
    parsed = {
        make_parser(words[0]).parse_args(words).command
        for words in (shlex.split(line, comments=True) for line in lines if "$" not in line)
    }
    assert parsed == set(COMMANDS)
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
                ]
