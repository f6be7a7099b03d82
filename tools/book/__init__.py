"""Builds the book: a static website made from the notebooks, the README and docs/.

- `build` takes the steps in order, and `conf` has the settings of Sphinx.
- `contents` says which page is in which part. `pages` and `api` write the pages that are not notebooks.
- `frames` runs a lesson and draws its panels at the settings that `stops` chooses.
- `lesson` turns a notebook into a page, with `panels` and `pictures`. `slides` picks the slides from it.
- `colab` writes the wheel, and the notebooks for Colab.
- `links` checks the finished site, and `folder` puts it in its place.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class BookError(Exception):
    """Why the book cannot be built, in words for whoever builds it."""
