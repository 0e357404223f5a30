"""Checks that docs/options.md holds the library's option table. With --write, it puts the table there."""

import sys
from pathlib import Path

import secant

PAGE = Path(__file__).parents[2] / "docs/options.md"
HEADER = "| Option | Values | Default | Meaning |\n| --- | --- | --- | --- |\n"


def main() -> int:
    rows = [[f"`{option.name}`", option.rule, option.default, option.help] for option in secant.options()]
    table = "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows)
    expected = PAGE.read_text().partition(HEADER)[0] + HEADER + table
    if "--write" in sys.argv:
        PAGE.write_text(expected)
    if PAGE.read_text() == expected:
        return 0
    print("docs/options.md is out of date: run tests/docs/options_page.py --write with the Python package installed")
    return 1


if __name__ == "__main__":
    sys.exit(main())
