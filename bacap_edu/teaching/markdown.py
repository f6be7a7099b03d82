"""Markdown for the pages of Formgrader and of the feedback.

A student's text stays text: `x<y` is no tag, and `start[i](t)` is no link. Mathematics becomes MathML, which a browser
draws without a script, and so without the internet.
"""

import html
import re
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import tostring

from jinja2 import pass_context
from latex2mathml.converter import convert_to_element
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath, MathBlockParser
from nbgrader.utils import is_locked

_WEB_ADDRESS = re.compile(r"https?://", re.IGNORECASE)
_UNSAFE_ATTRIBUTES = ("href", "style", "class", "id", "src")  # which LaTeX such as \href can set


@pass_context
def markdown_to_html(context: Any, source: str) -> str:
    """Takes the place of nbconvert's filter markdown2html. Only the instructor's read-only cells may hold HTML."""
    cell = context.get("cell")
    attachments = cell.get("attachments", {}) if cell else {}
    if cell and is_locked(cell) and source == cell.source:
        return MarkdownWithMath(_WithMathML(escape=False, attachments=attachments)).render(source)
    block = MathBlockParser()
    for rules in block.rules, block.list_rules, block.block_quote_rules:
        # Otherwise a line such as "[i]: late" would vanish, and Markdown within HTML would not be drawn.
        rules[:] = [rule for rule in rules if rule not in ("ref_link", "raw_html")]
    renderer = _AsText(
        escape=True, allow_harmful_protocols=False, attachments=attachments, exclude_anchor_links=True
    )
    return MarkdownWithMath(renderer, block).render(source)


class _WithMathML(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline") or super().inline_math(body)

    def block_math(self, body: str) -> str:
        return _mathml(body, "block") or super().block_math(body)

    def latex_environment(self, name: str, body: str) -> str:
        latex = body if name.startswith("equation") else f"\\begin{{{name}}}{body}\\end{{{name}}}"
        return _mathml(latex, "block") or super().latex_environment(name, body)


class _AsText(_WithMathML):
    def inline_math(self, body: str) -> str:
        is_money = body[:1].isdigit() and body[-1] in " -"  # as in "$5 or $6"
        return f"${html.escape(body)}$" if is_money else super().inline_math(body)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if _WEB_ADDRESS.match(url):
            return super().link(text, url, title)
        return f"[{text}]({html.escape(unquote(url))})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        name = unquote(url).removeprefix("attachment:")
        for kind, data in self.attachments.get(name, {}).items():
            if kind.startswith("image/"):
                source = html.escape(f"data:{kind};base64,{data}")
                return f'<img alt="{html.escape(name)}" src="{source}">'
        return f"!{self.link(text or 'image', url)}"


def _mathml(latex: str, display: str) -> str:
    """The formula as MathML. It is empty if the LaTeX cannot be read, and is then shown as it was written."""
    latex = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)  # the converter knows only the second
    try:
        formula = convert_to_element(latex, display=display)
    except Exception:  # the converter has no one error for that
        return ""
    for element in formula.iter():
        element.text = element.text and html.unescape(element.text)  # it writes symbols as references
        element.attrib = {
            name: value for name, value in element.attrib.items() if name not in _UNSAFE_ATTRIBUTES
        }
    return tostring(formula, encoding="unicode", short_empty_elements=False)
