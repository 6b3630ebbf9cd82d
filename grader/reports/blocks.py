"""Statements and worked solutions, as HTML or as text for a terminal."""

import textwrap
from collections.abc import Iterable
from functools import lru_cache, partial

from markupsafe import Markup, escape

from grader.reports.plots import plot_svg
from problems.model.document import Block, Formula, Listing, Markdown, Picture, Plot, Table
from problems.model.maths import as_mathml, plain, typeset

_TEXT_WIDTH = 100


def blocks_to_html(blocks: Iterable[Block]) -> Markup:
    return Markup("\n".join(map(_html, blocks)))


@lru_cache(maxsize=1024)
def text_to_html(text: str) -> Markup:
    """A lecturer's words, with their maths typeset. A student's words are only ever escaped."""
    return Markup(typeset(text))


def blocks_to_text(blocks: Iterable[Block]) -> str:
    """Figures are left out: the text is complete without them."""
    return "\n\n".join(_text(block) for block in blocks if not isinstance(block, Picture | Plot))


def _html(block: Block) -> str:
    match block:
        case Formula(text):
            return _html_formula(text)
        case Markdown():
            from problems.model.markdown import markdown_html  # its parser is slow to load

            return markdown_html(block)
        case Listing(text):
            return f"<pre><code>{escape(text)}</code></pre>"
        case Picture(svg, caption):
            return f"<figure>{svg}<figcaption>{text_to_html(caption)}</figcaption></figure>"
        case Plot():
            return _html(Picture(plot_svg(block), block.caption))
        case Table():
            return _html_table(block)
    return f"<p>{text_to_html(block)}</p>"


@lru_cache(maxsize=64)
def _html_formula(text: str) -> str:
    lines = (typeset(line, partial(as_mathml, roomy=True)) for line in text.split("\n"))
    return f'<div class="formula">{"".join(f"<div>{line}</div>" for line in lines)}</div>'


def _html_table(table: Table) -> str:
    caption = f"<caption>{text_to_html(table.caption)}</caption>" if table.caption else ""
    aligned = [' class="number"' if is_numeric else "" for is_numeric in _numeric_columns(table)]
    head = "".join(
        f'<th scope="col"{a}>{text_to_html(name)}</th>' for name, a in zip(table.head, aligned, strict=False)
    )
    body = "".join(
        "<tr>"
        + "".join(f"<td{a}>{text_to_html(cell)}</td>" for cell, a in zip(row, aligned, strict=False))
        + "</tr>"
        for row in table.cells()
    )
    head = f"<thead><tr>{head}</tr></thead>" if head else ""
    kind = "data" if head else "matrix"
    return f'<div class="scroll" tabindex="0"><table class="{kind}">{caption}{head}<tbody>{body}</tbody></table></div>'


def _numeric_columns(table: Table) -> list[bool]:
    width = max(map(len, (table.head, *table.rows)))
    return [
        not table.head or any(len(row) > column and not isinstance(row[column], str) for row in table.rows)
        for column in range(width)
    ]


def _text(block: str | Markdown | Formula | Listing | Table) -> str:
    if isinstance(block, str):
        return textwrap.fill(plain(block), _TEXT_WIDTH, break_on_hyphens=False)
    if isinstance(block, Markdown):
        from problems.model.markdown import markdown_blocks

        return blocks_to_text(markdown_blocks(block))
    if not isinstance(block, Table):
        return textwrap.indent(plain(block.text) if isinstance(block, Formula) else block.text, "    ")
    rows = [list(map(plain, row)) for row in (block.head, *block.cells()) if row]
    numeric = _numeric_columns(block)
    widths = [max(len(row[column]) for row in rows if len(row) > column) for column in range(len(numeric))]
    lines = [
        "    "
        + "   ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=False)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([plain(block.caption), *lines] if block.caption else lines)
