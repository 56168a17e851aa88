"""Writing measured tables into the docs, between markers."""

from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def rewrite_section(page, name, text):
    """Print ``text``, and put it between ``<!-- name -->`` and ``<!-- end -->`` on the page."""
    print(f"{name}\n\n{text}\n", flush=True)
    path, marker = DOCS / page, f"<!-- {name} -->\n"
    before, after = path.read_text(encoding="utf-8").split(marker)
    path.write_text(
        f"{before}{marker}{text}\n{after[after.index('<!-- end -->') :]}", encoding="utf-8"
    )
