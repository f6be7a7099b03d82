"""The settings of Sphinx."""

from typing import Any

from bs4 import BeautifulSoup

from bacap_edu import __version__

project = html_title = "bacap-edu"
release = __version__
language = "en"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
templates_path = ["templates"]

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["panels.css", "book.css"]
html_js_files = [("book.js", {"defer": "defer"})]
html_favicon = "static/icon.svg"
html_copy_source = False
html_show_copyright = False

nb_execution_mode = "off"
nb_merge_streams = True
nb_code_prompt_show = "Show the drawing code"
nb_code_prompt_hide = "Hide the drawing code"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "text"

mathjax_path = "mathjax/tex-chtml.js"
mathjax4_config = {"options": {"enableMenu": False}}  # its other renderers are not in the book

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def _choose_template(_app: Any, page: str, _template: str, context: dict[str, Any], _tree: Any) -> str | None:
    """A lesson's slides are shown by reveal.js, and not in the theme."""
    if not page.startswith("slides/") or page == "slides/index":
        return None
    body = BeautifulSoup(context["body"], "html.parser")
    for link in body.select("a.headerlink"):
        link.decompose()
    # The parser puts the names of attributes in lower case. A browser restores viewBox, and SVG's other names.
    context["slides"] = [slide.decode_contents() for slide in body.select("section > section")]
    return "slides.html"


def setup(app: Any) -> None:
    app.connect("html-page-context", _choose_template)
