"""The command `python run.py book`."""

import argparse
import sys
import time
from pathlib import Path

from . import ROOT, BookError, colab
from .build import build


def main() -> int:
    parser = argparse.ArgumentParser("python run.py book", description="Build the course as a website.")
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=ROOT / "build" / "book",
        help="a new or empty folder, or that of an earlier build (default: build/book)",
    )
    parser.add_argument(
        "--url", help="where the book will be served. The notebooks for Colab install the kit from there"
    )
    options = parser.parse_args()
    try:
        url = None if options.url is None else colab.checked_url(options.url)
    except ValueError as error:
        parser.error(str(error))
    folder, began = options.folder.expanduser().resolve(), time.monotonic()
    try:
        size = build(folder, url)
    except (BookError, OSError) as error:
        print(f"The book was not built. {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Run the command again to finish the book.", file=sys.stderr)
        return 130
    print(f"Built {size / 1e6:.0f} MB in {time.monotonic() - began:.0f} s. Open {folder / 'index.html'}")
    if url is None:
        print("You gave no --url, so a student on Colab must upload the kit's wheel by hand.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
