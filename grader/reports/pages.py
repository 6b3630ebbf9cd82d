"""The templates, with every value escaped. Pages stand alone: no file or host is loaded."""

import base64
import re
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from grader.model.output_folder import kept_name
from grader.model.submission import OUR_MARK
from grader.reports.blocks import blocks_to_html, text_to_html
from grader.reports.template_cache import TemplateCache
from grader.text import capitalised, file_stem

VERDICT_WORDS = {
    "correct": "✓ Correct",
    "follow_through": "✓ Follows through",
    "partial": "◐ Partly right",
    "wrong": "✗ Wrong",
    "missing": "– No answer",
    "unreadable": "? Unreadable",
    "error": "! Error",
    "timeout": "! Out of time",
    "held": "… With staff",
}
_TEMPLATES = files("grader.reports") / "templates"


@lru_cache(maxsize=1024)
def marks(score: float) -> str:
    return f"{round(score, 2) + 0:.10g}"


def in_marks(score: float) -> str:
    return f"{marks(score)} mark{'s' * (marks(score) != '1')}"


@lru_cache(maxsize=1024, typed=True)
def message(text: str) -> Markup:
    """What stands between backticks is set as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def render(template: str, **values: Any) -> str:
    page = _environment().get_template(template).render(values)
    return with_maths_font(page) if "<math" in page else page


def with_maths_font(page: str) -> str:
    return page.replace("</style>", f"{_font_face()}</style>", 1)


@cache
def _font_face() -> str:
    font = base64.b64encode((_TEMPLATES / "maths.woff2").read_bytes()).decode()
    return f'@font-face {{ font-family: "psa maths"; src: url(data:font/woff2;base64,{font}); }}\n'


@cache
def _asset(name: str) -> Markup:
    return Markup((_TEMPLATES / name).read_text("utf-8"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("grader.reports"),
        autoescape=lambda name: not (name or "").endswith(".jinja"),  # those are MATLAB and Python
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=TemplateCache(Path(__file__)),
    )
    environment.filters.update(
        marks=marks,
        in_marks=in_marks,
        capitalised=capitalised,
        file_stem=file_stem,
        blocks=blocks_to_html,
        message=message,
        typeset=text_to_html,
    )
    environment.globals.update(
        verdict_words=VERDICT_WORDS, our_mark=OUR_MARK, asset=_asset, kept_name=kept_name
    )
    return environment
