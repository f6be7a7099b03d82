"""A class of sixty, from the platform's zip to its marks file."""

import csv
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from bacap_edu.teaching.folder import Course
from bacap_edu.teaching.handouts import personalised

from .common import Headline

MISTAKE = b"min(max(speed, slowest), fastest)", b"speed"  # forgets the limits on speed, which costs one mark


def seconds(students, *options):
    """To collect and mark so many submissions of `fuel`. Every third has mistakes, so its failed tests run twice."""
    with tempfile.TemporaryDirectory() as scratch:
        top, ids = Path(scratch), [str(5000 + n) for n in range(students)]

        def course(action, *arguments):
            line = [sys.executable, "-m", "bacap_edu", "course", action, top / "course", *arguments]
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)

        (top / "class.csv").write_text("\n".join(["id", *ids]))
        course("new", "--students", top / "class.csv")
        course("release", "fuel")
        folder = Course(top / "course")
        with zipfile.ZipFile(top / "submissions.zip", "w") as archive:
            for n, student in enumerate(ids):
                work = personalised(folder.root / "source/fuel/fuel.ipynb", folder.seed(student, "fuel"))
                work = work if n % 3 else work.replace(*MISTAKE)
                archive.writestr(f"student_{student}_9{student}_fuel.ipynb", work)
        began = time.perf_counter()
        course("collect", "fuel", top / "submissions.zip")
        course("mark", *options)
        spent = time.perf_counter() - began
        rows = csv.DictReader((folder.root / "marks.csv").read_text(encoding="utf-8-sig").splitlines())
        assert [row["automatic"] for row in rows] == ["16" if n % 3 else "15" for n in range(students)]
        return spent


def run():
    ours, alone = seconds(60), seconds(12, "--jobs", "1")
    work = "`course collect` and `course mark` on 60 generated submissions of `fuel`, on every core"
    return [
        Headline(
            work, f"12 of them on one core: {alone / 12:.1f} s each", f"{ours:.0f} s; {ours / 60:.1f} s each"
        )
    ]
