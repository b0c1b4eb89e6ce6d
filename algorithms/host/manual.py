"""The manual as web pages for the Help button, since few computers can open Markdown."""

from __future__ import annotations

import contextlib
import functools
import html
import re
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QTextDocument

ROOT = Path(__file__).resolve().parents[2]
# The algorithms whose page is not docs/methods/ID.md.
_PAGES = {
    "extractbuildings": "walkthrough",
    "samplescene": "walkthrough",
    "splitbuildings": "single-buildings",
    "regularize": "outlines",
    "evaluate": "evaluation",
    "comparemethods": "choosing",
    "blockmodels": "building-models",
    "detectchanges": "changes",
    "buildingmodels": "building-models",
    "installpackages": "troubleshooting",
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 54em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: 1em 0 } td p { margin: 0 } img { max-width: 100% }
td { border: 1px solid #ccc; padding: .3em .6em; vertical-align: top }
pre { background: #f3f3f3; margin: 0; padding: 0 .6em; white-space: pre-wrap }
"""
_LAYOUT = re.compile(r"(<(?:p|h\d|li|[ou]l|pre|table|td))\b[^>]*>")
_FONT_SIZE = re.compile(r"font-size:[^;]*;")
_CODE_FONT = re.compile(r"font-family:[^;]*;")
_HEADING = re.compile(r"<(h\d)>(.*?)</h\d>")


def help_url(algorithm: str) -> str:
    """The algorithm's own page, or else the list of all parameters."""
    names = (f"docs/{name}" for name in (_PAGES.get(algorithm), f"methods/{algorithm}"))
    return page_url(next((n for n in names if (ROOT / f"{n}.md").is_file()), "docs/reference"))


def page_url(page: str) -> str:
    """Empty where the manual is not installed, as in the wheel."""
    path = ROOT / f"{page}.md"
    if not path.is_file():
        return ""
    with contextlib.suppress(OSError):
        path = _web_pages() / f"{page}.html"
    return QUrl.fromLocalFile(str(path)).toString(QUrl.ComponentFormattingOption.FullyEncoded)


@functools.cache
def _web_pages() -> Path:
    """Made once in a session, when a dialog first asks."""
    folder = Path(QgsProcessingUtils.tempFolder(), "lidar-buildings-manual")
    for source in (*ROOT.glob("README.md"), *(ROOT / "docs").rglob("*.md")):
        page = (folder / source.relative_to(ROOT)).with_suffix(".html")
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(_web_page(source), "utf-8")
    return folder


def _web_page(source: Path) -> str:
    text = source.read_text("utf-8")
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    head = f'<!DOCTYPE html><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    document = QTextDocument()
    if not hasattr(document, "setMarkdown"):  # Before Qt 5.14.
        return f"{head}<pre>{html.escape(text)}</pre>"
    document.setMarkdown(text)
    body = document.toHtml().partition("<body")[2].partition(">")[2]
    body = _HEADING.sub(_anchored, _FONT_SIZE.sub("", _LAYOUT.sub(r"\1>", body)))
    body = _CODE_FONT.sub("font-family:monospace;", body)
    body = re.sub(r'(href="[^":]*)\.md\b', r"\1.html", body)
    return head + re.sub(r'src="(?=[^":]*")', f'src="{source.parent.as_uri()}/', body)


def _anchored(heading: re.Match[str]) -> str:
    words = html.unescape(re.sub("<.*?>", "", heading[2])).lower()
    anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
    return f'<{heading[1]} id="{anchor}">{heading[2]}</{heading[1]}>'
