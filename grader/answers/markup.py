"""Taking the LaTeX, Markdown, prompts and comment marks off a sheet's lines, and giving each symbol one spelling."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from grader.answers.latex import LatexLines
from grader.answers.tokens import LOOKALIKES
from grader.answers.values import MOST_CHARACTERS
from grader.model.entries import SheetLine

DECIMAL_COMMA = "٫"
"""Stands for a comma that may be a decimal point, so that any other comma parts two numbers."""


@dataclass(slots=True)
class PlainLine:
    text: str
    source: SheetLine
    comment: str = ""
    is_command: bool = False
    is_title: bool = False
    """Set as a heading by its markup."""
    after_gap: bool = False


_MONEY = re.compile(
    r"(\\?\$|₹|€|£|\bRs\.?) ?(\d+(?:(?:,\d{2,3})*,\d{3})?(?:\.\d+)?)(?![\d,]?\d)"
    r"(?: ?(?:/ ?|per |an? )(h|hr|hour|[kM]Whr?|day|year|yr|annum)\b)?"
)
_NO_PRICE = re.compile(r"(?<!\\)\$(?! ?/| per |\d)")

# A power, as in 10**-4, or a product has a number before it; emphasis has none.
_EMPHASIS = re.compile(
    r"(?<![\w)\]*])(?<![\d)\]] )(\*{1,3}|_{2,20})(?![\s*_])([^\n]{1,300}?)(?<![\s*_])\1(?![\w(*])"
    r"|(?<= )(\*\*)(?=\S)([^*]{1,300})\*\*(?![\w(])"
)
_HTML_TAG = re.compile(r"</?(?:sub|b|i|u|em|strong|br ?/?)>|~~[^~]{1,200}~~")
_DRAWN = {**dict.fromkeys("⎡⎢⎣⎛⎜⎝", "["), **dict.fromkeys("⎤⎥⎦⎞⎟⎠", "]"), **dict.fromkeys("│┃║", "|")}
_ONE_SPELLING = str.maketrans(
    {char: plain for plain, chars in LOOKALIKES.items() for char in chars if not char.isascii()}
    | _DRAWN
    | dict.fromkeys("⇒⟹⟶∴➔", "→")
    | dict.fromkeys("─━═┌┐└┘├┤┬┴┼", "-")
    | {"ᵀ": "^T", "\u2206": "Δ", "✓": " ", "✔": " "}
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RAISED_DEGREE = re.compile(r"(?<=\d)(?<![ *x×]10)(?:⁰(?![⁰¹²³⁴⁵⁶⁷⁸⁹])|\^?o(?![A-Za-z]))")
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]{0,30}m")
_MINUTES = re.compile(r"(?<![\d.])(\d{1,3})° ?(\d\d?(?:\.\d+)?) ?'")
_COMMA_IN_NUMBER = re.compile(r"(?<![^\Wj]\()(?<![^\Wj])(?<![.,])(\d+),(\d+)(?![,.]?\d)")
_THOUSANDS = re.compile(r"(?<![\w.,(\[])[1-9]\d{0,2}(?:(?:,\d{3})+(?=\.\d)|(?:,\d{3}){2,}(?![\d,]))")
_ONE_THOUSANDS = re.compile(r"(?<![\w.,(\[])([1-9]\d{0,2}),(\d{3})(?= ?[A-Za-zΩ$₹€£]| [-+*/] |\.?$|[.,] )")
"""Where other numbers on the line have a decimal point."""
_NUMBERED = (
    "(?:bus|plant|unit|area|line|case|step|machine|generator|gen|set|group|zone|load|point|node|relay)"
)
# `P = 12 068 W`, but not `plant 1 250 MW` or a row of numbers.
_SPACED_THOUSANDS = re.compile(
    rf"((?:[=:(+*/\t→~,-]|\b(?!{_NUMBERED} )[a-z]{{2,20}}(?= )) ?j?)([1-9]\d{{0,2}}(?: \d{{3}})+)"
    r"(?=(?:\.\d+)?(?: ?[A-Za-zΩ$∠*/)]| [-+] )|\.\d+\.?$|(?<= 0\d\d))"
)
_THIN_SPACE = re.compile("(?<=\\d)[\u2009\u202f](?=\\d{3}(?!\\d))")
_ITEM = r"(?:\(?(?:\d{1,2}|[a-z]|[ivx]{1,4})\)|(?:[a-h]|[ivx]{1,4})\.) "
_NEXT_ITEM = re.compile(rf"(?:(?<=\S)[ \t]{{2,40}}|[,;] |(?<=[\d°us]) (?=\(?[a-z]))(?={_ITEM} *[-\w])")
_SIGN_OFF = re.compile(r"(?<=[\w°\])])[ .<←-]+\(?(?:Ans|ANS)\.?\)?\.?$")
_PROMPT = re.compile(r"K?>>>?|octave:\d+>|In ?\[\d+\]:|-->(?= \w+ ?=)")
_OUTPUT = re.compile(r"^Out ?\[\d+\]:")
_COMMENT = re.compile(
    r"(?<![\d(])(?<!\d )(?<!in )%(?!age\b|(?<=[\t ]%)(?:\t| +\|)|(?<=\t%)$)"
    r"|(?<!\S)#(?!\t| \|)|(?<!\S)//(?! ?j?\.?\d)"
)
# Straight after a number, % starts a comment only in a line of code. In `at 40 % load` it is a unit.
_COMMENT_IN_CODE = re.compile(r"\s*[\w.(),']+ ?=[^%]*\d (?=% *[^\s%#.,;)|=*](?!.*\d ?%))")
# `% regulation = 5.7 %` is no comment.
_PERCENT_OF = re.compile(
    rf"^(\s*(?:{_ITEM} *)?)% ?(?:age )?(?=(?i:(?:voltage )?reg(?:ulation)?|efficiency|η) ?=.*\d ?%)"
)
_DECIMAL = r"-?j?\d+\.\d+(?: [-+] j\d+\.\d+)?"
_NEEDS_NO_CLEANING = re.compile(
    rf"(?!.*__|.*\do)[A-Za-z]\w{{0,60}} = (?:{_DECIMAL}|\[{_DECIMAL}(?:[,;] {_DECIMAL})*+\])", re.ASCII
)
_RULE = re.compile(r"[-=_*~`+|:. \t]{3,}|```\w*")
_ARROW = re.compile(r"-{1,4}>|={1,3}>")
_FROM_BUS_TO_BUS = re.compile(r"(?<![\d.=])(?<!= )(\d) {0,2}→ {0,2}(\d)(?!\w|[.,]\d)")
_SLASH_AFTER_A_STAGE = re.compile(r"\b(before|during|after|fault(?:ed)?) / (?=\d)")
_WATTS_AND_VARS = re.compile(r"(?<=\d) ?([kM]?)W( ?[-+] ?j ?[\d.]+) ?\1(?i:var)\b")
_LEADER = re.compile(r" ?(?:\.{4,}|(?: \.){3,}|_{3,}) ?(?=[-+\dj\[a-zA-Z])")
_BARRED_ROW = re.compile(r"(?<![^\s=:*j])\|([-+\d\s.,ij]{5,})\|(?: *p\.?u\.?)?$")
_CELL_BAR = re.compile(r"(?<!\S)\||\|(?!\S)")
_DICT_KEY = re.compile(r"""(?:(?<=\{)|(?<=, )|(?<=^ ))['"]([^'"=]{1,60})['"]: """)
_WRAPPER = re.compile(r"(?:np\.|numpy\.)?(?:float64|complex128|float32)\(([^()]*)\)|, *dtype ?= ?[\w.]+")
# The blank sheet has `V1 =   % one number, in pu`, and some students type at the end of that line.
_HINT = re.compile(
    r"(?:(?:one|a list of \d+|a [\d*?x]+) (?:complex )?(?:numbers?|matrix)(?:, in (?:1/s|[^\s=:]+?(?:\^\(2\)\S*)?))?"
    r"|(?:\w+, )*\w+ or \w+)(?![^\s=:\d-])[\s=:]*"
)


def plain_lines(lines: Sequence[SheetLine]) -> Iterator[PlainLine]:
    """Those with anything on them. One line of LaTeX may give several."""
    latex = LatexLines()
    is_tex = any(
        line.text.lstrip().startswith(("\\documentclass", "\\begin{document}")) for line in lines[:50]
    )
    after_gap = True
    for source in lines:
        # Cut to what is still too long to be read, and quicker to say so.
        raw = source.text[: MOST_CHARACTERS + 100]
        is_title, has_dollars = False, "$" in raw and bool(_NO_PRICE.search(raw))
        if "$" in raw or "Rs" in raw or not raw.isascii():
            raw = _with_currency_last(raw, may_be_maths=is_tex or has_dollars)
        if is_tex or latex.is_open or "\\" in raw or "_{" in raw or has_dollars:
            is_title = re.match(r"\s*\\(?:(?:sub)*section|paragraph)", raw) is not None
            raw = latex.plain(re.sub(r"(?<!\\)%.*", "", raw) if is_tex else raw)
        for text in _items_apart(raw).split("\n"):
            line = _plain_line(text, source)
            if line.text or line.comment:
                line.is_title |= is_title
                line.after_gap, after_gap = after_gap, False
                yield line
        after_gap |= not source.text.strip()


def _with_currency_last(text: str, *, may_be_maths: bool) -> str:
    """`$31,579 a year` is `31579 $/year`. Where dollars may enclose maths, only a rate is taken for money."""

    def turned(found: re.Match[str]) -> str:
        sign, amount, period = found.groups()
        if sign == "$" and may_be_maths and not period:
            return found[0]
        return f"{amount.replace(',', '')} {sign}" + (f"/{period}" if period else "")

    return _MONEY.sub(turned, text.replace("{,}", ","))


def _items_apart(text: str) -> str:
    """`(a) 1.2  (b) 3.4` is two lines."""
    return _NEXT_ITEM.sub("\n", text) if re.match(rf"\s*{_ITEM}", text) else text


def _plain_line(text: str, source: SheetLine) -> PlainLine:
    if _NEEDS_NO_CLEANING.fullmatch(text):  # as most lines of a filled-in form are
        return PlainLine(text, source)
    text = _PERCENT_OF.sub(r"\1", one_spelling(text).rstrip())
    line = PlainLine("", source)
    start = text.lstrip()
    if prompt := _PROMPT.match(start):
        text, line.is_command = start[prompt.end() :].strip(), True
    elif title := re.match(r"(?:#{2,6}|#(?![^=]*=)|%%) *", start):
        text, line.is_title = start[title.end() :].rstrip("# "), True
    elif start.startswith(("> ", "Out")):
        text = _OUTPUT.sub("ans =", start.removeprefix("> "))
    if (comment := _comment_start(text)) is not None:
        text, line.comment = text[:comment].rstrip(), text[comment:].lstrip("%#/ ")
        if hint := _HINT.match(line.comment):
            typed, line.comment = line.comment[hint.end() :], ""
            text, line.comment = (f"{text} {typed}".rstrip(), "") if text.endswith("=") else (text, typed)
    if signed_off := _SIGN_OFF.search(text, max(len(text) - 60, 0)):
        text, line.comment = text[: signed_off.start()], line.comment or "Ans"
    if _RULE.fullmatch(text):
        return line
    if "*" in text or "__" in text:
        line.is_title |= start.startswith("**") and start.endswith("**") and "=" not in text
        text = _EMPHASIS.sub(lambda found: found[2] or found[4], text)
    if "<" in text or "~~" in text:
        text = _HTML_TAG.sub("", text).replace("<sup>", "^(").replace("</sup>", ")")
    text = _LEADER.sub(": ", _ARROW.sub("→", text.replace("`", "")).replace("~=", "="))
    if "W" in text:
        text = _WATTS_AND_VARS.sub(r"\2 \1VA", text)
    if " / " in text:
        text = _SLASH_AFTER_A_STAGE.sub(r"\1, ", text)
    if "→" in text:
        text = _FROM_BUS_TO_BUS.sub(r"\1-\2", text)
    if "|" in text:
        text = _without_bars(text)
    if _DICT_KEY.search(text):
        text = _DICT_KEY.sub(r"\1 = ", text).replace("{", "").replace("}", "")
    if "(" in text:
        text = _WRAPPER.sub(lambda found: found[1] or "", text)
    if "," in text:
        text = _THOUSANDS.sub(lambda found: found[0].replace(",", ""), text)
        if re.search(r"\d\.\d", text):
            text = _ONE_THOUSANDS.sub(r"\1\2", text)
        else:
            text = _COMMA_IN_NUMBER.sub(rf"\1{DECIMAL_COMMA}\2", text)
    text = _SPACED_THOUSANDS.sub(lambda found: found[1] + found[2].replace(" ", ""), text)
    line.text = text if text.strip() else ""
    return line


def _comment_start(text: str) -> int | None:
    in_code = _COMMENT_IN_CODE.match(text) if "%" in text else None
    comment = _COMMENT.search(text, 0, in_code.end() if in_code else len(text))
    return comment.start() if comment else in_code.end() if in_code else None


def one_spelling(text: str) -> str:
    text = _RAISED_DEGREE.sub("°", _TERMINAL_COLOUR.sub("", text))
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda found: f"^({found[0]})", _THIN_SPACE.sub("", text))
        text = unicodedata.normalize("NFKC", text.translate(_ONE_SPELLING)).translate(_ONE_SPELLING)
        text = _MINUTES.sub(lambda found: f"{int(found[1]) + float(found[2]) / 60:.2f}°", text)
    return re.sub(r"[^\S\t]|[\0-\b\ue000-\uf8ff]", " ", text)


def _without_bars(text: str) -> str:
    """A row of a Markdown table becomes cells; a row of a matrix drawn between bars gets brackets."""
    bare = text.strip()
    if bare.count("|") == 2 and _BARRED_ROW.search(bare):
        return _BARRED_ROW.sub(r"[\1]", bare)
    if bare.startswith("|") and bare.endswith("|") and bare.count("|") > 2:
        inner = re.sub(r"(?<![^\s|(])\|([^\W\d][\w']{0,5})\|(?=[ _])", "¦\\1¦", bare[1:-1])
        return "\t".join(cell.strip().replace("¦", "|") for cell in inner.split("|"))
    return re.sub(r" +\| +", "\t", text)
