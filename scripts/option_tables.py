"""Write the manual's tables of options from the records that declare them: `python scripts/option_tables.py`.

A table stands between `<!-- options: module.Record -->` and `<!-- end -->`.
"""

import re
from pathlib import Path
from pkgutil import resolve_name

from seedbank_service.options import options_of

DOCS = Path(__file__).resolve().parents[1] / "docs"
MARKED = re.compile(r"(<!-- options: ([\w.]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(record: type) -> str:
    lines = ["| Option | Meaning | Default |", "|---|---|---|"]
    for each in options_of(record):
        choices = f" The choices are {', '.join(f'`{name}`' for name in each.choices)}." if each.choices else ""
        meaning = each.help.replace("|", r"\|")
        lines.append(f"| `{each.name}` | {meaning}{choices} | {each.shown_default} |")
    return "\n".join(lines) + "\n"


def with_tables(page: str) -> str:
    return MARKED.sub(lambda found: found[1] + table(resolve_name(f"seedbank_service.{found[2]}")) + found[3], page)


if __name__ == "__main__":
    for path in DOCS.rglob("*.md"):
        path.write_text(with_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
