"""Check that a plain `pip install` would compile nothing on other machines.

pip takes the newest release of a package, even if only an older one has a wheel. So the releases that are chosen
freely must be those that are chosen among wheels alone. Where they differ, add an upper bound to pyproject.toml.

It needs uv. Give the path of uv as the argument, if it is not on the PATH.
"""

import os
import subprocess
import sys
from pathlib import Path

UV = sys.argv[1] if len(sys.argv) > 1 else "uv"
PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"
OLDEST_MACOS = "13.0"
PYTHONS = {
    "x86_64-apple-darwin": ["3.11", "3.12", "3.13"],
    "aarch64-apple-darwin": ["3.11", "3.12", "3.13", "3.14"],
    "x86_64-pc-windows-msvc": ["3.11", "3.12", "3.13", "3.14"],
}


def chosen(*options):
    """The releases that uv chooses, with every extra."""
    command = [UV, "pip", "compile", PYPROJECT, "--all-extras", "--quiet", "--no-header", "--no-annotate"]
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    return set(subprocess.check_output([*command, *options], env=env, text=True).split())


failed = False
for machine, versions in PYTHONS.items():
    for version in versions:
        target = "--python-platform", machine, "--python-version", version
        newest, wheels = chosen(*target), chosen(*target, "--only-binary", ":all:")
        difference = f"pip would take {sorted(newest - wheels)}, but the wheels are {sorted(wheels - newest)}"
        print(
            f"{machine}, Python {version}: {'all are wheels' if newest == wheels else difference}", flush=True
        )
        failed |= newest != wheels
sys.exit(failed)
