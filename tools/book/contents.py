"""Which page is in which part of the book. Each is named by its path in the project, without the ending."""

from tools.lessons import LESSONS


def _docs(names: str) -> list[str]:
    return [f"docs/{name}" for name in names.split()]


PARTS = {
    "For students": [
        *(f"notebooks/{lesson.stem}" for lesson in LESSONS),
        "notebooks/the_model",
        *_docs("glossary installing colab troubleshooting extending"),
    ],
    "For analysts": _docs("explorer call-lists saving delays"),
    "For instructors": [*_docs("teaching teaching-reference exercises"), "slides/index", "docs/book"],
    "For developers": [*_docs("contributing developing algorithms performance api"), "api/index"],
    "Reference": [
        *_docs("model paper findings data"),
        "data/ships/README",
        *_docs("formats compatibility citing"),
    ],
}
