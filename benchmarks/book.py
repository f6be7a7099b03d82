"""`python run.py book`, from nothing and a second time."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tools.book import frames

from .common import Headline


def seconds_to_build(folder):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "tools.book", str(folder)], check=True, capture_output=True)
    return time.perf_counter() - began


def run():
    shutil.rmtree(frames.KEPT, ignore_errors=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first_s, again_s = seconds_to_build(folder), seconds_to_build(folder)
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        pictures = len(list(folder.glob("frames/*/*.js")))
    yield Headline(
        f"`python run.py book`, which draws {pictures:,} different pictures of panels",
        f"a second build, with those pictures kept: {again_s:.0f} s",
        f"{first_s:.0f} s; {size / 1e6:.0f} MB",
    )
