"""Text with `$maths$` in it: as MathML for a page, as LaTeX for a quiz, and as plain Unicode for all else."""

import html
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    from math_core import LatexToMathML

_LONGEST = 4000
"""Characters in one formula. Past it, or past the depth below, the formula is shown as it was typed."""
_DEEPEST = 40
_FITS_A_PHONE = 24
"""Symbols. Browsers do not wrap a formula, so a longer one is cut after each of these signs."""
_BREAKS_AFTER = re.compile("<mo>[=+−,;]</mo>")

_DELIMITED = re.compile(
    rf"\$\$(?P<display>(?:[^$\\]|\\.){{1,{_LONGEST}}})\$\$"
    rf"|\\\[(?P<bracketed>(?:[^\\]|\\[^][]){{1,{_LONGEST}}})\\\]"
    rf"|\\\((?P<rounded>(?:[^\\]|\\[^()]){{1,{_LONGEST}}})\\\)"
    rf"|(?<![A-Za-z0-9$])\$(?P<inline>(?:[^$\\]|\\.){{1,{_LONGEST}}})\$(?![0-9])",
    re.DOTALL,
)
_OPENER = re.compile(r"\\[$(\[\\]|\$")
_COMMAND = re.compile(r"\\[A-Za-z]")
_SPELT_OUT = str.maketrans({"∠": r"\angle ", "′": "'", "‖": r"\parallel ", "·": r"\cdot ", "%": r"\%"})
_SPELT_OUT |= str.maketrans({"Δ": r"\Delta ", "Ω": r"\Omega "})  # upright
_REWRITTEN = (
    (r"(?<=\d)e(?:(-)|\+)0?(\d\d|(?<=0)\d)", r"\\times 10^{\1\2}"),  # as Python writes 1e-05
    (r"_(\\max|\\min)(?![A-Za-z])", r"_{\1}"),
    (r"(\\\\)\[[\d.]+[a-z]{2}\]", r"\1"),  # the space after a row, which math-core would print
    (r"\\degree(?![A-Za-z])", "°"),
    (r"\\ohm(?![A-Za-z])", r"\\Omega "),
    (r"\\phase(?![A-Za-z])", r"\\angle "),
    (r"\\SI(\{[^{}]*\})", r"\1\\,\\mathrm"),
    (r"\\angle *[-−]", r"\\angle{-}"),  # a sign, and no subtraction
)


class Maths(NamedTuple):
    latex: str
    is_display: bool
    source: str
    """With its delimiters."""


def maths_at(text: str, start: int) -> Maths | None:
    """The formula that begins here, if one does. A price is none: `$20 and $30/MWh`."""
    found = _DELIMITED.match(text, start)
    if not found or not found.lastgroup or not (latex := found[found.lastgroup]).strip():
        return None
    is_padded = latex != latex.strip()
    if found.lastgroup == "inline" and (_is_money(latex) or (is_padded and not _is_spaced_out(latex))):
        return None
    if found.lastgroup == "bracketed" and not re.search(r"[\\^_=]", latex):
        return None  # Markdown's way to write [1]
    return Maths(latex.strip(), found.lastgroup in ("display", "bracketed"), found[0])


@lru_cache(maxsize=1024)
def _is_money(between: str) -> bool:
    """What stands between two dollar signs that are prices: `$/h) and λ ($`, `$5 per MWh, in k$`."""
    if re.match(r"[/,;:)]|\.(?!\d)", between):
        return True
    is_wordy = re.search(r"\s[A-Za-z]{2}|[(\[/–-]$", between)
    return bool(re.match(r"[\d.]", between) and is_wordy and not re.search(r"[\\^_=]", between))


def _is_spaced_out(latex: str) -> bool:
    """`$ x_1 = 2 $`, which is LaTeX too."""
    is_even = latex[0].isspace() and latex[-1].isspace()
    return is_even and bool(_COMMAND.search(latex) or re.fullmatch(r"\s*[^\W\d]\S*(\s+=.*)?\s+", latex))


def _pieces(text: str) -> Iterator[str | Maths]:
    done = position = 0
    while opener := _OPENER.search(text, position):
        position = opener.end()
        if opener[0] == r"\$":
            yield text[done : opener.start()]
            done = position - 1
        elif maths := maths_at(text, opener.start()):
            yield from (text[done : opener.start()], maths)
            done = position = opener.start() + len(maths.source)
    yield text[done:]


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    r"""`the angle $\delta_{cr}$` becomes `the angle δcr`. Text with no maths comes back as it is."""
    return "".join(piece if isinstance(piece, str) else as_unicode(piece) for piece in _pieces(text))


@lru_cache(maxsize=4096)
def as_mathml(maths: Maths, roomy: bool = False) -> str:
    """`roomy` gives the full-size fractions of a displayed formula to one that stays in its line."""
    converted, fault = _converted(maths.latex)
    if fault:
        return f'<code title="{html.escape(fault)}">{html.escape(maths.source)}</code>'
    start = '<math displaystyle="true">' if roomy or maths.is_display else "<math>"
    runs = "<wbr>".join(f"{start}{run}</math>" for run in _runs(converted))
    return f'<span class="display">{runs}</span>' if maths.is_display else runs


def as_latex(maths: Maths) -> str:
    """HTML with the delimiters that MathJax looks for, in Moodle and in Canvas."""
    latex = html.escape(_spelt_out(maths.latex), quote=False)
    return rf"\[{latex}\]" if maths.is_display else rf"\({latex}\)"


def as_unicode(maths: Maths) -> str:
    from xml.etree.ElementTree import fromstring

    converted, fault = _converted(maths.latex)
    return maths.source if fault else re.sub(" +", " ", _row(fromstring(f"<m>{converted}</m>"))).strip()


def typeset(text: str, form: Callable[[Maths], str] = as_mathml) -> str:
    """As HTML, with all but the maths escaped."""
    return "".join(html.escape(piece) if isinstance(piece, str) else form(piece) for piece in _pieces(text))


def maths_faults(text: str) -> list[str]:
    """For the lecturer: each formula that cannot be typeset, and so would be shown as it was typed."""
    found = (piece for piece in _pieces(text) if isinstance(piece, Maths))
    return [f"{maths.source}: {fault}" for maths in found if (fault := _converted(maths.latex)[1])]


@cache
def _converter() -> "LatexToMathML":
    from math_core import LatexToMathML

    return LatexToMathML(fancy_error=False)


def _spelt_out(latex: str) -> str:
    """In LaTeX that needs no package, so that MathJax takes it too."""
    latex = latex.replace(r"\%", "%").translate(_SPELT_OUT)
    for pattern, plainer in _REWRITTEN:
        latex = re.sub(pattern, plainer, latex)
    return latex


@lru_cache(maxsize=4096)
def _converted(latex: str) -> tuple[str, str]:
    """What goes inside `<math>`, or else why there is nothing."""
    from math_core import LatexError

    if re.search("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", latex):
        return "", "It holds a control character. In TOML's double quotes, write each backslash twice."
    try:
        whole = _converter().convert_with_local_state(_spelt_out(latex), displaystyle=False)
    except LatexError as error:
        return "", re.sub(r"^[\d:.\s]+", "", str(error))
    inner = whole.removeprefix("<math>").removesuffix("</math>")
    inner = re.sub(r"&[A-Z]\w+;", lambda name: html.unescape(name[0]), inner)  # XML lacks &ApplyFunction;
    if inner.count("</") > _DEEPEST and max(depth for depth, _ in _tags(inner)) > _DEEPEST:
        return "", f"It is nested more than {_DEEPEST} deep."
    return inner, ""


def _tags(mathml: str) -> Iterator[tuple[int, int]]:
    """The depth and the place of each element."""
    depth = 0
    for tag in re.finditer("<[^>]*>", mathml):
        if tag[0][1] == "/":
            depth -= 1
        else:
            yield depth, tag.start()
            depth += tag[0][-2] != "/"


def _runs(mathml: str) -> list[str]:
    if len(re.sub("<[^>]*>", "", mathml)) <= _FITS_A_PHONE:
        return [mathml]
    signs = (_BREAKS_AFTER.match(mathml, at) for depth, at in _tags(mathml) if at and not depth)
    cuts = [sign.end() for sign in signs if sign and sign.end() < len(mathml)]
    return [mathml[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


_RAISED = dict(zip("0123456789+−-()nT", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ⁿᵀ", strict=True)) | {"∘": "°", "∗": "*"}
_RAISED |= {sign: sign for sign in "′″‴°*"}
_SPACED = set("=≈≠≡<>≤≥≪≫→⇒⟹←+−±∓×∥∈")
_ACCENTS = {"^": "\u0302", "ˆ": "\u0302", "˙": "\u0307", "¨": "\u0308", "¯": "\u0304", "‾": "\u0304"}


def _row(row: "Element") -> str:
    text, last = "", ""
    nodes = list(row)
    for node, after in zip(nodes, [*nodes[1:], None], strict=False):
        shown = _symbols(node)
        is_followed = after is not None and (after.tag != "mo" or after.text in ("(", "[", "/"))
        if node.tag == "mfrac" and (is_followed or last in ("\u2061", "/")):
            shown = f"({shown})"
        if node.tag == "mo" and shown in _SPACED and text.strip()[-1:] not in ("", *"([{,;∠", *_SPACED):
            shown = f" {shown} "
        elif node.tag == "mo" and shown in (",", ";"):
            shown += " "
        elif shown == "\u2061":  # stands between a function and its argument
            text = re.sub(r"(?<=[\w)\]])(?=" + re.escape(last) + "$)", " ", text)
        elif shown[:1].isalnum() and (last == "\u2061" or text.endswith("\0")):
            shown = f" {shown}"
        # A subscript or a fraction must not run on into the next symbol.
        text = text.rstrip("\0") + shown + "\0" * (node.tag in ("msub", "msubsup", "mfrac", "munderover"))
        last = shown.strip()
    return text.rstrip("\0").replace("\u2061", "")


def _symbols(node: "Element") -> str:
    parts = [_symbols(child).strip() for child in node] if node.tag not in ("mrow", "mtd", "msqrt") else []
    match node.tag, parts:
        case "mi" | "mn" | "mo" | "mtext", _:
            # Bold and italic letters have codes of their own, which few terminals can show.
            letters = (unicodedata.normalize("NFKC", c) if c > "\uffff" else c for c in node.text or "")
            return "".join(letters).replace("\xa0", " ").replace("⋅", "·").replace("\ufe00", "")
        case "mspace", _:
            return " " * (node.get("width", "-")[0] != "-")
        case "mphantom", _:
            return ""
        case "msub" | "munder", [base, below]:
            return base + _lowered(below)
        case "msup", [base, above]:
            return (f"({base})" if "/" in base and base[-1] not in ")]" else base) + _raised(above)
        case "msubsup" | "munderover", [base, below, above]:
            return (
                base + above + _lowered(below) if above in "′″" else base + _lowered(below) + _raised(above)
            )
        case "mover", [base, above]:
            accent = _ACCENTS.get(above, above)
            return base + (accent if accent and unicodedata.combining(accent[0]) else _raised(above))
        case "mfrac", [top, bottom]:
            return f"{top if re.fullmatch('[^ /]+', top) else _grouped(top, node[0])}/{_grouped(bottom, node[1])}"
        case "msqrt", _:
            return f"√{_grouped(_row(node).strip(), node)}"
        case "mroot", [base, degree]:
            return f"{_raised(degree)}√{_grouped(base, node[0])}"
        case "mtable", _:
            return "; ".join(parts)
        case "mtr", _:
            is_aligned = any("padding" in cell.get("style", "") for cell in node)
            return (" " if is_aligned else ", ").join(re.sub("^=", "= ", part) for part in parts if part)
    return _row(node)


def _grouped(text: str, node: "Element") -> str:
    """In brackets, unless it is one symbol, a differential, or in brackets already."""
    while node.tag in ("mrow", "msqrt") and len(node) == 1:
        node = node[0]
    is_one = node.tag not in ("mrow", "msqrt", "mfrac") or (len(node) == 2 and node[0].text in ("d", "∂"))
    return text if is_one or re.fullmatch(r"\([^()]*\)|\|[^|]*\|²?", text) else f"({text})"


def _lowered(text: str) -> str:
    text = text.replace(" ", "")
    return text if re.fullmatch(r"[\w,]+|\(.*\)", text) else f"({text})"


def _raised(text: str) -> str:
    text = text.replace(" ", "")
    if all(sign in _RAISED for sign in text):
        return "".join(_RAISED[sign] for sign in text)
    return f"^{text}" if len(text) == 1 or re.fullmatch(r"\([^()]*\)", text) else f"^({text})"
