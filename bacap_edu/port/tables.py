"""Tidy tables for notebooks. pandas is imported on first use, and all text is escaped."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# These classes keep MathJax from reading the text between two dollar signs as mathematics.
_PLAIN = "tex2jax_ignore mathjax_ignore"


def frame(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A DataFrame with one row for each mapping."""
    import pandas as pd

    return pd.DataFrame([dict(row) for row in rows])


def html(table: pd.DataFrame, caption: str = "") -> str:
    """The table as HTML, rounded for reading, without its empty columns."""
    body = table.dropna(axis="columns", how="all").to_html(
        index=False, border=0, na_rep="", float_format=_short, max_rows=60
    )
    heading = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return f'<div class="{_PLAIN}">{heading}{body}</div>'


def notes(lines: Iterable[str]) -> str:
    """Small print to go under a table."""
    return "".join(f'<p class="{_PLAIN}"><small>{escape(line)}</small></p>' for line in lines)


def paragraphs(lines: Iterable[str]) -> str:
    """Sentences, as text."""
    return "".join(f'<p class="{_PLAIN}">{escape(line)}</p>' for line in lines)


def _short(value: float) -> str:
    if math.isinf(value):
        return "no limit"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 2) + 0.0:g}"
