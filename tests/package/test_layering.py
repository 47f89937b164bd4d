"""The layers of docs/development.md, held by reading the source."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest
from helpers import ROOT

BELOW_ALL = ["errors", "storage", "memo", "cache", "lazy_pandas"]
LAYERS = [*BELOW_ALL, "data", "plugin_api", "embeddings", "numerics", "evaluation", "stats", "prediction", "report"]
LAYERS += ["tracking", "study", "cli"]
# Result.save, the one exception.
UPWARD = ("afpbench.evaluation.results.result", "afpbench.report.folders.run_folder.write_run")
# Only a process of our own may have its collector switched, never a user's.
OWN_PROCESSES = ("afpbench.cli.main", "afpbench.tracking.process")
ONLY_IN = {"hydra": "afpbench.cli.", "mlflow": "afpbench.tracking.", "gc": OWN_PROCESSES}
TREES = {
    ".".join(("afpbench", *path.relative_to(ROOT).with_suffix("").parts)).replace("afpbench.afpbench", "afpbench"): (
        ast.parse(path.read_text())
    )
    for folder in ("afpbench", "plugins")
    for path in (ROOT / folder).rglob("*.py")
}
HARNESS = {name: tree for name, tree in TREES.items() if not name.startswith(("afpbench.plugins.", "afpbench.__"))}


def level(name):
    layer = [*name.split("."), ""][1]
    return LAYERS.index(layer) if layer in LAYERS else len(LAYERS)


def imports(module, tree):
    """All of them: those inside a function or under TYPE_CHECKING too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names = (f"{source}.{alias.name}" for alias in node.names)
            yield from (name for name in names if (module, name) != UPWARD)


def faults(module, tree):
    for name in imports(module, tree):
        top, *rest = name.split(".")
        if top == "afpbench" and level(name) > level(module):
            yield f"imports {name} from a later layer"
        if not module.startswith(ONLY_IN.get(top, "")):
            yield f"imports {top}"
        if any(part[0] == "_" and part[-1] != "_" for part in rest):
            yield f"imports the private {name}"
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls")}
    own |= {"_asdict", "_replace", "_fields", "_exit"}
    yield from (
        f"reads {node.attr}" for node in attributes if node.attr[0] == "_" != node.attr[-1] and node.attr not in own
    )


def cycle(trees):
    def home(name):
        package = name.rpartition(".")[0]
        return next(filter(trees.__contains__, (name, f"{name}.__init__", package, f"{package}.__init__")), None)

    graph = {module: set(filter(None, map(home, imports(module, tree)))) for module, tree in trees.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_every_module_is_in_a_layer():
    assert [module for module in HARNESS if level(module) == len(LAYERS)] == []


def test_imports_go_to_earlier_layers_and_nothing_private_is_read():
    assert {module: found for module, tree in HARNESS.items() if (found := list(faults(module, tree)))} == {}


@pytest.mark.parametrize(
    "line", ["from ..study import engine", "import hydra", "import mlflow", "import gc", "from .a import _b", "a._b"]
)
def test_the_search_finds_each_fault(line):
    assert list(faults("afpbench.evaluation.job", ast.parse(line)))


def test_no_import_cycle():
    assert cycle(TREES) is None


def test_a_cycle_through_a_function_is_found():
    assert cycle({"p.a": ast.parse("from .b import x"), "p.b": ast.parse("def x():\n    from . import a")})
