"""One HTML page with its figures inside. All text is escaped."""

import base64
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from fadecast.report.provenance import provenance_table
from fadecast.util.files import write_atomic
from fadecast.util.text import Table, printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_FIGURE_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,
}
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dbe1 }
figure { margin: 1.5rem 0; overflow-x: auto } img { max-width: 100% }
figcaption, caption { color: #53606d; text-align: left }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e5e9ed }
.label { text-align: left } td { white-space: nowrap }
.verdict { padding: .8rem 1rem; border-left: 5px solid } .verdict ul { margin: .4rem 0 0 }
.good { border-color: #009e73; background: #ecf8f4 }
.bad { border-color: #d55e00; background: #fdf1e8 }
"""


def _text(text: str) -> str:
    return escape(printable(text))


def _list(texts: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{_text(text)}</li>' for text in texts)}</ul>" if texts else ""


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{_text(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def items(self, texts: Sequence[str]) -> None:
        self._parts.append(_list(texts))

    def verdict(self, text: str, details: Sequence[str], good: bool) -> None:
        """The page's answer, in a box."""
        kind = "good" if good else "bad"
        self._parts.append(
            f'<div class="verdict {kind}"><b>{_text(text)}</b>{_list(details)}</div>'
        )

    def table(self, table: Table) -> None:
        def row(tag: str, cells: Sequence[str]) -> str:
            classes = [' class="label"' * (i < table.label_columns) for i in range(len(cells))]
            pairs = zip(classes, cells, strict=True)
            return (
                "<tr>" + "".join(f"<{tag}{c}>{_text(cell)}</{tag}>" for c, cell in pairs) + "</tr>"
            )

        rows = "\n".join([row("th", table.header), *(row("td", cells) for cells in table.rows)])
        caption = f"<caption>{_text(table.title)}</caption>"
        self._parts.append(f"<figure><table>{caption}\n{rows}</table></figure>")

    @contextmanager
    def figure(self, caption: str, height_in: float = 3.4) -> Iterator[Figure]:
        """Draw on the figure inside the block; it joins the page when the block ends."""
        png = io.BytesIO()
        with matplotlib.rc_context(_FIGURE_STYLE):
            figure = Figure(figsize=(9, height_in), layout="constrained")
            yield figure
            figure.savefig(png, format="png", dpi=130, metadata={"Software": None})
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        self._parts.append(
            f'<figure><img alt="{_text(caption)}" src="{source}">'
            f"<figcaption>{_text(caption)}</figcaption></figure>"
        )

    def save(self, path: str | Path) -> None:
        self.heading("How this page was made")
        self.table(provenance_table())
        title, body = _text(self._title), "\n".join(self._parts)
        write_atomic(
            path,
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_CSS}</style></head>\n"
            f"<body><h1>{title}</h1>\n{body}\n</body></html>\n",
        )
