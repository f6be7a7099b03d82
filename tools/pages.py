"""The generated table of a page under docs/."""

from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
BEGIN, END = "<!-- generated: begin -->\n", "<!-- generated: end -->"


def read_rows(page):
    table = (DOCS / page).read_text(encoding="utf-8").split(BEGIN)[1].split(END)[0]
    return [line[2:-2].split(" | ") for line in table.splitlines() if line.startswith("| ")][1:]


def write_rows(page, header, rows, caption=""):
    before, rest = (DOCS / page).read_text(encoding="utf-8").split(BEGIN)
    lines = [f"| {' | '.join(row)} |" for row in [header, *rows]]
    lines.insert(1, "|" + "---|" * len(header))
    text = "\n".join([*lines, *(["", caption] if caption else [])])
    (DOCS / page).write_text(
        f"{before}{BEGIN}{text}\n{END}{rest.split(END)[1]}", encoding="utf-8", newline="\n"
    )
