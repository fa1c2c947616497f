"""Tables in Markdown, and their place in the docs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class Report:
    """Prints each table, keeps it in `folder`, and on request puts it between its two markers in a docs page."""

    def __init__(self, folder: Path, update_docs: bool) -> None:
        self.folder = folder
        self.pictures = ROOT / "docs/images" if update_docs else folder
        self._pages = sorted((ROOT / "docs").glob("*.md")) if update_docs else []
        folder.mkdir(parents=True, exist_ok=True)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        text = "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))
        print(f"\n{name}\n{text}", flush=True)
        (self.folder / f"{name}.md").write_text(text, encoding="utf-8")
        for page in self._pages:
            before, marker, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
            if marker:
                page.write_text(before + marker + text + rest[rest.index("<!-- end -->") :], encoding="utf-8")
