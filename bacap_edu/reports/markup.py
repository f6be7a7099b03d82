"""Tables and lists as HTML in which the user's text stays text."""

import re
from collections.abc import Iterable
from html import escape

STYLE = """<style>
.bacap { font-size: 13px; line-height: 1.4; overflow-wrap: break-word; }
div.bacap p, div.bacap ul { margin: 4px 0; }
div.bacap p.headline { font-size: 16px; padding: 6px 10px; background: #0072B214;
                       border-left: 4px solid #0072B2; }
div.bacap div.doubts { padding: 2px 10px; background: #E69F0018; border-left: 4px solid #E69F00; }
div.bacap table.figures { border-collapse: collapse; margin: 4px 0; font-size: 13px;
                          table-layout: auto; width: 100%; }
div.bacap table.figures :is(td, th) { padding: 2px 8px; text-align: right; max-width: none; }
div.bacap table.figures td { white-space: nowrap; font-variant-numeric: tabular-nums; }
div.bacap table.figures :is(td, th):first-child { text-align: left; white-space: normal; }
div.bacap table.figures thead th { border-bottom: 1px solid #999; vertical-align: bottom; }
div.bacap table.figures tbody tr:nth-child(even) { background: #8881; }
div.bacap h2 { font-size: 19px; margin: 6px 0; }
div.bacap h3 { font-size: 15px; margin: 14px 0 2px; }
@media print {
  div.bacap { print-color-adjust: exact; font-size: 11px; }
  div.bacap table.figures { font-size: 9px; }
  div.bacap table.figures :is(td, th) { padding: 1px 4px; }
  div.bacap :is(h2, h3), div.bacap p:has(+ table) { break-after: avoid; }
  div.bacap tr, svg { break-inside: avoid; }
}
</style>"""


class Markup(str):
    """HTML in which all of the user's text has been escaped."""

    def _repr_html_(self) -> str:
        return f'<div class="bacap tex2jax_ignore mathjax_ignore">{self}</div>'


def table(caption: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> Markup:
    """A table of text."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    heading = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return Markup(
        f'{heading}<table class="figures"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def bullets(caption: str, lines: Iterable[str]) -> Markup:
    """A list of sentences."""
    heading = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return Markup(f"{heading}<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>")


def without_flags(words: str) -> str:
    """A note or an error, without its pointers to the command line."""
    return re.sub(r' \(--(?:"[^"]*"|[^()"])*\)', "", words)


def section(heading: str, *sentences: str) -> Markup:
    """A heading, if any, and a paragraph for each sentence that is not empty."""
    head = f"<h3>{escape(heading)}</h3>" if heading else ""
    return Markup(head + "".join(f"<p>{escape(words)}</p>" for words in sentences if words))
