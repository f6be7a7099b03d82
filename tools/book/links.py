"""Checks the finished site: every link leads somewhere, nothing loads from outside, and every picture has a text."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup


def faults(site: Path) -> Iterator[str]:
    """What is wrong, and on which page. Links to other sites are not followed."""
    site = site.resolve()
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in sorted(site.rglob("*.html"))}
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    for path, page in pages.items():
        place = path.relative_to(site).as_posix()
        for tag in page.select("a[href], link[href], [src]"):
            address = str(tag.get("href", tag.get("src")))
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                if tag.name != "a" and parts.scheme != "data":
                    yield f"{place} loads {address} from another site."
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            has_anchor = not parts.fragment or unquote(parts.fragment) in anchors.get(target, ())
            if not (target.is_file() and target.is_relative_to(site) and has_anchor):
                yield f"{place} has a broken link to {address}."
        for picture in page.select("img, .chart > svg"):
            # Sphinx uses the file's name where the author has given no text.
            if len(str(picture.get("alt") or picture.get("aria-label") or "").split()) < 2:
                yield f"{place} has a picture without a text alternative: {picture.get('src', 'a chart')}."
