"""A function's fingerprint changes with anything that it uses, and with nothing else."""

import os
import subprocess
import sys
from importlib import import_module, reload

import pytest
from deap import creator

from bacap_edu.studies.fingerprint import deap_classes, fingerprint

# A notebook's code, in which the function is f. An edit turns its 20 into 21.
NOTEBOOKS = {
    "body": "def f(): return 20",
    "lambda": "f = lambda: 20",
    "default": "def f(n=20): return n",
    "keyword default": "def f(*, n=20): return n",
    "constant": "N = 20\ndef f(): return N",
    "constant in a comprehension": "N = 20\ndef f(): return [N for _ in 'ab']",
    "constant in an inner class": "N = 20\ndef f():\n class C: n = N\n return C",
    "helper of a helper": "def h(): return 20\ndef g(): return h()\ndef f(): return g()",
    "recursion": "def g(): return f() + 20\ndef f(): return g()",
    "dictionary of functions": "D = {'a': [lambda: 20]}\ndef f(): return D",
    "set": "S = {'a', 'b', 'c', 'd', 20}\ndef f(): return S, 'x' in {'x', 'y', 'z'}",
    "list that holds itself": "L = [20]\nL.append(L)\ndef f(): return L",
    "middle of a long array": "import numpy as np\nA = np.zeros(9000)\nA[4000] = 20\ndef f(): return A",
    "table": "import pandas as pd\nT = pd.DataFrame({'a': [20], 'b': ['x']})\ndef f(): return T",
    "generator of numbers": "import numpy as np\nrng = np.random.default_rng(20)\ndef f(): return rng",
    "instance": "from bacap_edu import load\nI = load('tidal', cranes=20)\ndef f(): return I",
    "closure": "def make(n): return lambda: n\nf = make(20)",
    "attribute of a function": "def f(): return f.n\nf.n = 20",
    "partial": "from functools import partial\nf = partial(lambda n: n, n=20)",
    "named partial": "from functools import *\ndef g(n): pass\nf = update_wrapper(partial(g, 20), g)",
    "partial of ours": "from functools import partial\nfrom bacap_edu import solve\nf = partial(solve, seed=20)",
    "cached helper": "from functools import cache\n@cache\ndef g(): return 20\ndef f(): return g()",
    "library's decorator": "from contextlib import contextmanager\n@contextmanager\ndef f(): yield 20",
    "wrapper of ours": "import functools, bacap_edu\n@functools.wraps(bacap_edu.solve)\ndef f(): return 20",
    "compiled helper": "import numba\n@numba.njit\ndef g(): return 20\ndef f(): return g()",
    "callable object": "class C:\n def __call__(self): return self.n\nf = C()\nf.n = 20",
    "slots": "class C:\n __slots__ = ['n']\n def __call__(self): pass\nf = C()\nf.n = 20",
    "inherited method": "class B:\n def g(self): return 20\nclass C(B):\n def __call__(s): super().g()\nf = C()",
    "bound method": "class C:\n n = 20\n def g(self): return self.n\nf = C().g",
    "property": "class C:\n @property\n def n(self): return 20\ndef f(): return C().n",
    "static method": "class C:\n @staticmethod\n def n(): return 20\ndef f(): return C.n()",
    "abstract class": "import abc\nclass C(abc.ABC): n = 20\ndef f(): return C.n",
    "dataclass": "from dataclasses import *\n@dataclass(frozen=True)\nclass C: n: int = 20\ndef f(): return C()",
    "named tuple": "from typing import NamedTuple\nclass C(NamedTuple): n: int\nc = C(20)\ndef f(): return c",
    "enumeration": "import enum\nclass C(enum.Enum): N = 20\ndef f(): return C.N",
    "toolbox": "import random\nfrom deap import base\nt = base.Toolbox()\n"
    "t.register('a', random.random)\nt.register('b', random.randint, 0, 20)\ndef f(): return t.a()",
    "DEAP's class": "from deap import base, creator\ncreator.create('F', base.Fitness, weights=(20,))\n"
    "def f(): return creator.F()",
    "DEAP imported inside": "import deap.creator\ndeap.creator.create('F', list, n=20)\n"
    "def f():\n from deap.creator import F",
}


def of(source):
    """The fingerprint of f, after this code has run in a new notebook."""
    names, classes = {"__name__": "__main__"}, deap_classes()
    try:
        for made in classes:
            delattr(creator, made.__name__)
        exec(source, names)
        return fingerprint(names["f"])
    finally:
        vars(creator).pop("F", None)
        vars(creator).update({made.__name__: made for made in classes})


@pytest.mark.parametrize("source", NOTEBOOKS.values(), ids=NOTEBOOKS)
def test_an_edit_changes_it_but_comments_and_other_names_do_not(source):
    first = of(source)
    assert first.digest, first.reason
    # From Python 3.13 on, a function's code holds the line number of a class inside it. Moving it repeats its runs.
    above = "" if " class C" in source else "# A comment\n\n"
    assert of(f"{above}{source}\nother = 5").digest == first.digest
    assert of(source.replace("20", "21")).digest not in (None, first.digest)


def test_equal_values_of_different_types_differ():
    values = ["1", "1.0", "True", "'1'", "b'1'", "[1]", "(1,)", "{1}", "[]", "()", "{}", "None", "10**5000"]
    assert len({of(f"N = {value}\ndef f(): return N").digest for value in values}) == len(values)


@pytest.mark.slow
def test_it_is_the_same_in_a_new_process():
    code = "from test_fingerprint import *; print(*(of(s).digest for s in NOTEBOOKS.values()))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "random"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split()
    assert dict(zip(NOTEBOOKS, printed, strict=True)) == {k: of(s).digest for k, s in NOTEBOOKS.items()}


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def f(): return globals()['N']", "f uses globals"),
        ("def g(): return eval('N')\ndef f(): return g()", "g uses eval"),
        ("import importlib\ndef f(): importlib.import_module('mine')", "f uses import_module"),
        ("def f(): import my_operators", "f imports my_operators inside itself"),
        ("G = (n for n in range(9))\ndef f(): return next(G)", "of the type generator"),
        ("L = []\nfor _ in range(5000): L = [L]\ndef f(): return L", "nested too deeply"),
    ],
)
def test_a_function_that_cannot_be_followed_has_none(source, words):
    assert of(source).digest is None and words in of(source).reason


@pytest.mark.parametrize("use", ["import mine\ndef f(): return mine.g()", "from mine import g as f"])
def test_it_follows_the_users_own_modules(tmp_path, monkeypatch, use):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text("N = 20\ndef g(): return N")
    try:
        first = of(use)
        assert first.digest and first.own_modules == [reload(import_module("mine"))]
        assert of(use) == first
        (tmp_path / "mine.py").write_text("N = 300\ndef g(): return N")
        reload(import_module("mine"))
        assert of(use).digest not in (None, first.digest)
    finally:
        del sys.modules["mine"]
