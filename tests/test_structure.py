"""Which package may import which, and that every class has a name of its own."""

import ast
from collections import defaultdict
from pathlib import Path

import networkx
import pytest

PACKAGE = Path(__file__).parent.parent / "ospfscope"
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}
BELOW = {"capture", "model"}
MAY_IMPORT = {"tuples": set(), "capture": set(), "model": {"capture"}, "ospf": BELOW, "isis": BELOW, "diagnose": BELOW}
PROTOCOLS = ("ospf", "isis")
KNOW_EVERY_PROTOCOL = {"pipeline", "rules", "api", "cli.explain", "cli.protocols"}


def imports(name, nodes):
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            base = ["ospfscope", *name.split(".")[: -node.level]] if node.level else []
            top, _, target = ".".join(filter(None, [*base, node.module])).partition(".")
            for alias in node.names if top == "ospfscope" else ():
                inner = f"{target}.{alias.name}".lstrip(".")
                yield next(
                    it for it in (inner, f"{inner}.__init__", target, f"{target}.__init__", "__init__") if it in TREES
                )


def at_run_time(node):
    """All but what only the type checker reads."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.If) and getattr(child.test, "id", "") == "TYPE_CHECKING"):
            yield child
            yield from at_run_time(child)


def breaches(trees):
    for name, tree in trees.items():
        own = name.split(".")[0]
        for target in imports(name, ast.walk(tree)):
            other = target.split(".")[0]
            if own in MAY_IMPORT:
                allowed = other in {own, "tuples", *MAY_IMPORT[own]}
            elif other in PROTOCOLS:
                allowed = name in KNOW_EVERY_PROTOCOL or name.startswith(f"render.{other}.")
            else:
                allowed = other != "cli" or own in ("cli", "__main__")
            if not allowed:
                yield name, target


def test_each_package_imports_only_what_lies_below_it():
    assert list(breaches(TREES)) == []


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("diagnose.verdict", "from ospfscope.ospf.domain import OspfDomain"),
        ("model.words", "from ..diagnose import verdict"),
        ("isis.domain", "from ospfscope.ospf import domain"),
        ("render.routes", "from ospfscope.isis.domain import IsisDomain"),
        ("render.style", "from ospfscope.cli.output import notice"),
    ],
)
def test_a_wrong_import_is_noticed(name, line):
    assert list(breaches({name: ast.parse(line)}))


def test_no_imports_go_in_a_circle():
    graph = networkx.DiGraph((name, it) for name, tree in TREES.items() for it in imports(name, at_run_time(tree)))
    graph.remove_node("__init__")  # which has the version, and loads the API on demand
    assert [sorted(it) for it in networkx.strongly_connected_components(graph) if len(it) > 1] == []


def test_no_two_classes_share_a_name():
    """But for the public API's results, which are named for what they copy."""
    homes = defaultdict(list)
    for name, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and name != "results":
                homes[node.name].append(name)
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}
