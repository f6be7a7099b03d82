"""Puts a finished book into the user's folder. Only the files of an earlier build are ever replaced or removed."""

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from bacap_edu.disk import write_bytes

from . import BookError

RECORD = ".bacap-book"  # lists the files of the last build
HEADER = "bacap-edu book, version 1"


def check(folder: Path) -> None:
    """Refuse a folder that has other uses. Hidden files such as .git, and a CNAME, may be there."""
    nearest = next(path for path in [folder, *folder.parents] if path.exists())
    if not nearest.is_dir():
        raise BookError(f"{nearest} is a file. Name a folder.")
    if not os.access(nearest, os.W_OK):
        raise BookError(f"You cannot write to {nearest}. Name another folder.")
    if folder.exists() and not _built_before(folder):
        others = sorted(p.name for p in folder.iterdir() if not p.name.startswith(".") and p.name != "CNAME")
        if others:
            raise BookError(
                f"{folder} is not a book, and it has {others[0]} in it. Name a new or empty folder."
            )


def replace(folder: Path, site: Path) -> None:
    """Make the folder hold this site, beside any files that the user has added."""
    check(folder)
    old = _built_before(folder)
    new = {path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file()}
    for name in sorted(new - old):
        if (folder / name).exists() and not _same(folder / name, site / name):
            raise BookError(
                f"The book needs the name {folder / name}, but that is your own file. Move it away."
            )
    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, old | new)  # so that a build can finish one that was interrupted here
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(site / name, folder / name)
    for name in old - new:
        (folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # it is not empty
            (folder / name).parent.rmdir()
    _record(folder, new)


def _same(one: Path, other: Path) -> bool:
    return one.is_file() and one.read_bytes() == other.read_bytes()


def _built_before(folder: Path) -> set[str]:
    if not (folder / RECORD).is_file():
        return set()
    lines = (folder / RECORD).read_text(encoding="utf-8", errors="replace").splitlines()
    if lines[:1] != [HEADER]:
        raise BookError(
            f"{folder / RECORD} is damaged, or is from a later release. Name a new or empty folder."
        )
    return {name for name in lines[1:] if name and (folder / name).resolve().is_relative_to(folder.resolve())}


def _record(folder: Path, names: Iterable[str]) -> None:
    write_bytes(folder / RECORD, "\n".join([HEADER, *sorted(names), ""]).encode(), overwrite=True)
