"""CITATION.cff, the BibTeX in docs/citing.md and the package say the same."""

import re
from pathlib import Path

import yaml

from bacap_edu import __version__

ROOT = Path(__file__).parent.parent
CITATION = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())
PAGE = (ROOT / "docs/citing.md").read_text("utf-8")


def entry(kind):
    """The fields of the page's BibTeX entry of this kind, without braces."""
    (text,) = re.findall(rf"^@{kind}{{\w+,\n(.*?)^}}$", PAGE, re.M | re.S)
    fields = re.findall(r"(\w+) *= {(.*?)},\n", text, re.S)
    assert all(value.count("{") == value.count("}") for _, value in fields)
    return {name: " ".join(re.sub("[{}]", "", value).split()) for name, value in fields}


def test_the_kit_is_cited_with_its_present_version():
    assert CITATION["version"] == __version__
    assert entry("misc") == {
        "author": " and ".join(author["name"] for author in CITATION["authors"]),
        "title": CITATION["title"],
        "year": CITATION["date-released"][:4],
        "note": f"Version {__version__}",
    }
    assert set(re.findall(r"\d+\.\d+\.\d+", PAGE)) == {__version__}


def test_the_paper_is_cited_alike_in_both_files():
    (paper,) = CITATION["references"]
    assert entry("article") == {
        "author": " and ".join(f"{one['family-names']}, {one['given-names']}" for one in paper["authors"]),
        "title": paper["title"],
        "journal": paper["journal"],
        "year": str(paper["year"]),
    }
