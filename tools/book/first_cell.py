"""The first cell of each notebook for Colab. `colab.py` copies the function below into it, and adds a call.

It runs before the kit is installed, so it uses only the standard library and `packaging`, which ipykernel needs too.
Everything is inside one function, so that the lesson's own names are not touched.
"""


def install_the_course(folder_url: str | None, wheel_name: str) -> None:  # noqa: C901
    """Install the course's package, and the libraries that it needs and that this machine lacks."""
    import hashlib
    import importlib
    import io
    import re
    import subprocess
    import sys
    import tempfile
    import urllib.error
    import urllib.request
    import zipfile
    from contextlib import suppress
    from http.client import HTTPException
    from importlib import metadata
    from pathlib import Path

    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name
    from packaging.version import InvalidVersion, Version

    not_needed = {"jupyterlab", "voila"}  # Colab does their work
    # The running kernel uses these, so they stay, whatever their versions.
    in_use = {"ipykernel", "ipython", "ipywidgets", "numpy", "psutil", "traitlets"}
    own_prefix = "bacap-first-cell-"  # pip records where a package came from, so this marks our installs
    restart = "Choose Runtime > Restart session, and then run this cell again."

    class NotInstalled(Exception):
        def _render_traceback_(self) -> list[str]:  # a notebook shows this in place of a traceback
            return [f"The course was not installed. {self}"]

    def installed_versions() -> dict[str, Version]:
        versions: dict[str, Version] = {}
        for package in metadata.distributions():
            with suppress(
                InvalidVersion, KeyError, TypeError
            ):  # some of the system's own have no proper version
                versions.setdefault(canonicalize_name(package.metadata["Name"]), Version(package.version))
        return versions

    def read_url(name: str) -> bytes:
        with urllib.request.urlopen(f"{folder_url}/{name}", timeout=20) as response:
            return response.read()

    def download() -> tuple[str, bytes]:
        try:
            return wheel_name, read_url(wheel_name)
        except urllib.error.HTTPError:  # the book may have a later version than this notebook
            with suppress(OSError, HTTPException):
                name = read_url("wheel.txt").decode("ascii", "replace").strip()
                if re.fullmatch(r"bacap_edu-[\w.+-]+\.whl", name):
                    return name, read_url(name)
            raise

    def get_wheel() -> tuple[str, bytes]:
        if Path(wheel_name).is_file():
            name, data = wheel_name, Path(wheel_name).read_bytes()
            if not zipfile.is_zipfile(io.BytesIO(data)):
                raise NotInstalled(f"{name} is incomplete. Wait until its upload ends, or upload it again.")
            return name, data
        upload = (
            f"et the file {wheel_name} from your teacher, or from the folder colab of the book. Click the folder icon "
            "at the left of Colab's window, upload the file there, and run this cell again."
        )
        if folder_url is None:
            raise NotInstalled(f"This notebook does not know the book's address.\nG{upload}")
        try:
            name, data = download()
        except urllib.error.HTTPError as error:
            problem = f"the server answered {error.code} ({error.reason}). The book may have moved"
        except (OSError, HTTPException) as error:
            problem = (
                f"{getattr(error, 'reason', error)}. The network may be down, or the address may be wrong"
            )
        else:
            if zipfile.is_zipfile(io.BytesIO(data)):
                return name, data
            problem = "the server sent something else, such as a page that asks you to sign in"
        raise NotInstalled(
            f"Cannot download {folder_url}/{wheel_name}: {problem}.\nTry again later. Or g{upload}"
        )

    def pip_install(*arguments: str) -> None:
        command = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--retries=2",
        ]
        command += ["--no-input", "--no-warn-conflicts", "--no-compile", "--only-binary=:all:", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        importlib.invalidate_caches()
        if done.returncode:
            last_lines = "\n".join(done.stderr.strip().splitlines()[-8:])
            raise NotInstalled(
                "pip failed. If the network was down, run this cell again. If that does not help, "
                f"show your teacher what pip said:\n{last_lines}"
            )

    def install_libraries(folder: Path) -> None:
        versions, wanted = installed_versions(), {}
        for library in map(Requirement, metadata.requires("bacap-edu") or ()):
            name = canonicalize_name(library.name)
            if name in not_needed or (library.marker and not library.marker.evaluate({"extra": ""})):
                continue
            version = versions.get(name)
            unmet = {
                bound.operator
                for bound in library.specifier
                if version and not bound.contains(version, prereleases=True)
            }
            if version is None or (">=" in unmet and name not in in_use):
                wanted[name] = str(library)
            elif "<" in unmet:
                print(f"Note: {name} {version} is newer than the versions that the course was tested with.")
        if not wanted:
            return
        print(f"Installing {', '.join(wanted)} ...", flush=True)
        keep = folder / "constraints.txt"  # pip may change no other package
        keep.write_text("".join(f"{name}=={versions[name]}\n" for name in versions.keys() - wanted.keys()))
        pip_install("--constraint", str(keep), *wanted.values())
        if "chardet" in wanted:  # `requests` may have imported the old one, and can go on using that
            for module in [module for module in sys.modules if module.split(".")[0] == "chardet"]:
                del sys.modules[module]
        if imported := [name for name in wanted if name in sys.modules]:
            raise NotInstalled(f"Python is still using the old version of {', '.join(imported)}. {restart}")

    def install_package(folder: Path, origin: str | None) -> None:
        try:
            name, data = get_wheel()
        except NotInstalled:
            if origin is None:
                raise
            return  # an earlier run of this cell has installed it
        if origin is not None and hashlib.sha256(data).hexdigest() in origin:
            return
        if "bacap_edu" in sys.modules:
            print(f"The course has been updated. You can go on without the update. To get it: {restart}")
            return
        print(f"Installing {name} ...", flush=True)
        (folder / name).write_bytes(data)
        pip_install("--no-deps", "--no-index", "--force-reinstall", str(folder / name))

    origin = None
    with suppress(metadata.PackageNotFoundError):
        origin = metadata.distribution("bacap-edu").read_text("direct_url.json") or ""
    with tempfile.TemporaryDirectory(prefix=own_prefix) as scratch:
        if origin is None or own_prefix in origin:  # a copy that you installed in another way is left alone
            install_package(Path(scratch), origin)
        install_libraries(Path(scratch))
    print(f"The course is ready (bacap-edu {metadata.version('bacap-edu')}).")
