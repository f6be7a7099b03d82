"""Imports run one way, down the layers of docs/developing.md."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import bacap_edu

ROOT = Path(bacap_edu.__file__).parent
LAYERS = "port version | stopping disk | jit | search | exact | calls methods | files open_model | analysis | studies"
LAYERS += " | drawing | views | exercises reports | explorer teaching | cli | __init__ __main__ launch"
HEIGHT = {name: n for n, layer in enumerate(LAYERS.split("|")) for name in layer.split()}
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.rglob("*.py")}


def imports(module):
    """The package's modules that this one imports, even inside a function."""
    package = ".".join(["bacap_edu", *module.split(".")[:-1]])
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for name in node.names if source.startswith("bacap_edu") else ():
                tries = (
                    f"{source}{end}".removeprefix("bacap_edu.") for end in (f".{name.name}", "", ".__init__")
                )
                yield next(found for found in tries if found in MODULES)


def test_each_layer_imports_only_from_those_below_it_and_nothing_goes_round():
    graph = {module: set(imports(module)) for module in MODULES}
    assert "port.instance" in graph["methods"]
    for module, used in graph.items():
        own = module.split(".")[0]
        for other in {name.split(".")[0] for name in used} - {own}:
            assert HEIGHT[other] < HEIGHT[own], f"{module} imports {other}"
    TopologicalSorter(graph).prepare()
