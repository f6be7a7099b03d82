"""Run the benchmarks, or those named, print their rows, and write the headlines into the docs."""

import os
import platform
import sys
from importlib import import_module

from tools.pages import read_rows, write_rows

from .common import Headline, MissingData, warm_up

NAMES = [
    "published",
    "unseen",
    "bounds",
    "timeouts",
    "pymoo_peer",
    "fronts",
    "exact",
    "caps",
    "extending",
    "limits",
    "interrupts",
    "scale",
    "lists",
    "startup",
    "panels",
    "explorer",
    "curves",
    "saving",
    "delays",
    "marking",
    "book",
    "refinements",
    "release",
]


def write_headlines(name, headlines):
    """Replace this benchmark's rows in its page."""
    page = "algorithms.md" if name == "refinements" else "performance.md"
    rows = [row for row in read_rows(page) if row[0] != name] + [[name, *row] for row in headlines]
    rows.sort(key=lambda row: NAMES.index(row[0]))
    machine = f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python {platform.python_version()}"
    write_rows(page, ["Benchmark", "Work", "Against", "Measured"], rows, f"Machine: {machine}.")


if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}")
    warm_up()
    for name in chosen:
        headlines = []
        try:
            for row in import_module(f"benchmarks.{name}").run():
                print(name, *row, sep=" | ", flush=True)
                if isinstance(row, Headline):
                    headlines.append(row)
        except MissingData as reason:
            print(f"{name}: skipped, because {reason}")
        else:
            write_headlines(name, headlines)
