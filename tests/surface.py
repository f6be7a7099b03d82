"""Prints what a program can call in the given modules and on the command line, for whichever package is first."""

import argparse
import inspect
import json
import sys
from contextlib import suppress
from importlib import import_module
from unittest.mock import patch

from bacap_edu.cli import main


def arguments(thing):
    found = []
    with suppress(TypeError, ValueError):
        found = list(inspect.signature(thing).parameters.values())
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "named": [p.name for p in named],
        "needed": [p.name for p in named if p.default is p.empty],
    }


def names(module):
    for name, thing in vars(module).items():
        own = getattr(thing, "__module__", "") == module.__name__
        if not name.startswith("_") and (own or name in getattr(module, "__all__", ())):
            yield f"{module.__name__}.{name}", arguments(thing)
            for part, member in vars(thing).items() if inspect.isclass(thing) else ():
                if not part.startswith("_"):
                    yield f"{module.__name__}.{name}.{part}", arguments(member)


def commands(parser):
    actions = parser._actions
    yield (
        parser.prog,
        {
            "positional": [a.dest for a in actions if not a.option_strings],
            "named": [word for a in actions for word in [*a.option_strings, *(a.choices or ())]],
            "needed": [a.dest for a in actions if a.required],
        },
    )
    for action in actions:
        for below in action.choices.values() if isinstance(action.choices, dict) else ():
            if isinstance(below, argparse.ArgumentParser):
                yield from commands(below)


if __name__ == "__main__":
    stop = patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=EOFError)
    with stop as parse, suppress(EOFError):
        main([])
    found = dict(commands(parse.call_args[0][0]))
    for module in sys.argv[1:]:
        found.update(names(import_module(module)))
    print(json.dumps(found))
