"""The fingerprint of a user's function: a hash of its code and of everything that it uses.

It follows the function to its defaults, its closure and the global names in its code, and from there to other
functions, classes, modules and values. Line numbers, comments and addresses are no part of it, so the same code has the
same fingerprint in a new kernel. What an installed library defines counts by its name, its file and its version.

Two functions that behave alike may have different fingerprints, which costs only a repeated run. The reverse must
never happen, so a function that cannot be followed has none. The limit is what lies outside the program, such as a data
file, and any change that the user makes inside a library.
"""

import copyreg
import dis
import hashlib
import os
import random
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from deap import creator

PLAIN = type(None), bool, int, float, complex, str, bytes
WRITTEN_IN_C = 1 << 8  # Py_TPFLAGS_IMMUTABLETYPE, which no class that is written in Python has
# Code that uses one of these can reach things that it does not name.
DYNAMIC_BUILTINS = {"globals", "eval", "exec", "__import__", "get_ipython"}
DYNAMIC_ATTRIBUTES = {"import_module", "__globals__", "f_globals"}
# What Python keeps in a class or a module for itself.
BOOKKEEPING = """
    __dict__ __weakref__ __doc__ __firstlineno__ __slotnames__ _abc_impl __annotations__ __annotations_cache__
    __builtins__ __cached__ __file__ __loader__ __path__ __spec__ __warningregistry__
""".split()  # noqa: SIM905


class Fingerprint(NamedTuple):
    """`digest` is None if the function cannot be followed, and `reason` then says why."""

    digest: str | None
    reason: str
    own_modules: list[ModuleType]  # those of the user's own files that the function uses


def fingerprint(function: object) -> Fingerprint:
    """The fingerprint of a function, or of any other callable."""
    walk = _Walk()
    try:
        digest = walk.digest((sys.version_info[:2], function))
    except RecursionError:
        digest, walk.reason = "", "it uses values that are nested too deeply"
    return Fingerprint(None if walk.reason else digest, walk.reason, list(walk.own_modules.values()))


def deap_classes() -> list[type]:
    """The classes that the user has made with DEAP's `creator.create`, which keeps them inside that library."""
    return [made for _, made in sorted(vars(creator).items()) if isinstance(made, creator.MetaCreator)]


def global_generator_of(item: object) -> ModuleType | None:
    """The module of a function such as `random.random`, which is really a method of that module's own generator."""
    for module in random, np.random:
        if callable(item) and vars(module).get(getattr(item, "__name__", "")) is item:
            return module
    return None


class _Walk:
    """One visit to everything that a function uses."""

    def __init__(self) -> None:
        self.reason = ""
        self.own_modules: dict[str, ModuleType] = {}
        self._seen: dict[int, tuple[int, object]] = {}  # holds each object, so that its id is not used again
        self._libraries: dict[str, str] = {}

    def digest(self, item: Any) -> str:
        """The hash of an object, from the hashes of its parts."""
        if type(item) in PLAIN:
            words = hex(item) if type(item) is int else repr(item)
        elif type(item) in (tuple, list) and not item:
            words = repr(item)
        elif id(item) in self._seen:
            words = f"object {self._seen[id(item)][0]} again"
        else:
            if type(item) not in (tuple, frozenset, CodeType):  # whether these are shared is Python's choice
                self._seen[id(item)] = len(self._seen), item
            words = " ".join([type(item).__name__, *map(self.digest, self._parts(item))])
        return hashlib.sha256(words.encode()).hexdigest()

    def _parts(self, item: Any) -> list[Any]:
        if type(item) in (tuple, list):
            return list(item)
        if type(item) in (dict, MappingProxyType):
            return list(item.items())
        if type(item) in (set, frozenset):  # their order differs from one process to the next
            return sorted(map(self.digest, item))
        if isinstance(item, ModuleType):
            return self._module_parts(item)
        if isinstance(item, CodeType):
            arguments = item.co_argcount, item.co_posonlyargcount, item.co_kwonlyargcount, item.co_flags
            names = item.co_names, item.co_varnames, item.co_freevars, item.co_cellvars
            return [item.co_code, item.co_exceptiontable, item.co_consts, arguments, names]
        if module := global_generator_of(item):
            return [module, item.__name__]
        if isinstance(item, FunctionType):
            return self._function_parts(item)
        if isinstance(item, type):
            return self._class_parts(item)
        return self._object_parts(item)

    def _module_parts(self, module: ModuleType) -> list[Any]:
        if module is creator:
            return deap_classes()
        return [self._library(module.__name__) or _contents(module)]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        library = self._library(function.__globals__.get("__name__"))
        if library and _is_importable(function) and self._library(function.__module__):
            return [library, function.__qualname__]
        parts = [library, function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)]
        for cell in function.__closure__ or ():
            try:
                parts.append([cell.cell_contents])
            except ValueError:  # the variable has no value yet
                parts.append([])
        return parts if library else parts + list(self._names_used(function))

    def _names_used(self, function: FunctionType) -> Iterator[Any]:
        """The global names in a function's code, with their values."""
        for step in _instructions(function.__code__):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
                if name in DYNAMIC_BUILTINS or name in DYNAMIC_ATTRIBUTES:
                    self.reason = f"{function.__name__} uses {name}"
                elif name in function.__globals__:
                    yield name, function.__globals__[name]
            elif step.opname == "IMPORT_NAME":
                if not _is_installed(name.partition(".")[0]):
                    self.reason = (
                        f"{function.__name__} imports {name} inside itself; move that line to the top"
                    )
                elif name.partition(".")[0] == "deap":
                    yield creator
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                if name in DYNAMIC_ATTRIBUTES:
                    self.reason = f"{function.__name__} uses {name}"
                elif name == "creator":  # as in deap.creator.Individual
                    yield creator

    def _class_parts(self, cls: type) -> list[Any]:
        if isinstance(cls, creator.MetaCreator):
            return [cls.__name__, cls.__bases__, _contents(cls)]
        library = self._library(cls.__module__)
        if library and (cls.__flags__ & WRITTEN_IN_C or _is_importable(cls)):
            return [library, cls.__qualname__]
        return [cls.__name__, type(cls), cls.__bases__, _contents(cls)]

    def _object_parts(self, item: Any) -> list[Any]:
        """The parts of any other object. Most objects give them in the form that `pickle` asks for."""
        kind = type(item)
        if kind is MethodType:
            return [item.__func__, item.__self__]
        if kind is property:
            return [item.fget, item.fset, item.fdel]
        if kind is cached_property:
            return [item.func]
        if kind in (staticmethod, classmethod) or kind is type(cache(len)):
            return [item.__wrapped__]
        if kind.__module__.startswith("numba.") and hasattr(item, "py_func"):
            return [item.py_func]
        try:
            reduce: Any = copyreg.dispatch_table.get(kind)
            recipe = reduce(item) if reduce else item.__reduce_ex__(4)
        except Exception:  # each class refuses in its own way
            self.reason = f"it uses an object of the type {kind.__name__}, whose state cannot be read"
            return []
        if isinstance(recipe, str):  # a global name, as for a function that is written in C
            module = getattr(item, "__module__", None) or kind.__module__
            if not self._library(module):
                self.reason = f"it uses {recipe}, whose code cannot be read"
            return [self._library(module), recipe]
        return [kind, *(list(part) if isinstance(part, Iterator) else part for part in recipe)]

    def _library(self, name: str | None) -> str:
        """What identifies this module of an installed library. It is empty for the user's own code."""
        if not name or name not in sys.modules:
            return ""
        if name not in self._libraries:
            module, package = sys.modules[name], name.partition(".")[0]
            if _is_installed(package):
                file = Path(vars(module).get("__file__") or "")
                source = file.read_bytes() if file.suffix == ".py" and file.is_file() else b""
                version = vars(sys.modules.get(package, module)).get("__version__")
                self._libraries[name] = f"{name} {version} {hashlib.sha256(source).hexdigest()}"
            else:
                self._libraries[name] = ""
                if name != "__main__":
                    self.own_modules[name] = module
        return self._libraries[name]


def _contents(holder: type | ModuleType) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in vars(holder).items() if name not in BOOKKEEPING]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of the code, and of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_importable(item: Any) -> bool:
    found: Any = sys.modules.get(item.__module__)
    for name in item.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is item


def _is_installed(package: str) -> bool:
    """Whether a top-level package is part of Python, of an installed library or of the kit."""
    if package == "bacap_edu":
        return True
    try:
        spec = None if package == "__main__" else find_spec(package)
    except (ImportError, ValueError):
        return False
    if spec is None:
        return False
    if spec.origin in ("built-in", "frozen"):
        return True
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    in_python = package in sys.stdlib_module_names and place.is_relative_to(Path(os.__file__).parent.parent)
    return in_python or bool({"site-packages", "dist-packages"} & set(place.parts))
