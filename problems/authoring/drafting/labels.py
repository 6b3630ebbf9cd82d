"""Words and units for a variable, from a solution's comments, prompts and printed labels."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from problems.authoring.drafting.vocabulary import names_a_quantity, usual_words
from problems.authoring.outline import Outline, PrintedValue
from problems.authoring.solution import ModelSolution

_SPELLINGS = {
    "pu": r"p\.? ?u\.?|per[ -]?unit",
    "deg": r"°|deg(?:ree)?s?",
    "rad": r"rad(?:ian)?s?",
    "%": r"%|per ?cent(?:age)?",
    "Ω": r"Ω|Ω|ohms?",
    "S": r"siemens|mhos?",
    "H": r"henry|henries|henrys",
    "F": r"farads?",
    "V": r"volts?",
    "A": r"amp(?:ere)?s?",
    "W": r"watts?",
    "m": r"met(?:er|re)s?",
    "km": r"kms?|kilomet(?:er|re)s?",
    "s": r"sec(?:ond)?s?",
    "h": r"hrs?|hours?",
    "mi": r"miles?",
    "ft": r"ft|feet",
    "cycles": r"cycles",
    "Mvar": r"mvars?",
    "kvar": r"kvars?",
    "MVA": r"mva",
    **{unit: unit for unit in ("kV", "kA", "kW", "kVA", "MWh", "kWh", "Hz", "cm", "mm", "MJ", "Rs", "rpm")},
    "MW": r"mw",
    "Nm": r"(?-i:N[-.· ]?m)",
    "kNm": r"kn[-.· ]?m",
    "°C": r"(?:°|deg ?)C",
}
_WORD = "|".join(f"(?i:{spelling})" for spelling in reversed(_SPELLINGS.values()))  # "deg C" before "deg"
_SYMBOL = r"VA|var|[mµμunp][HFS]|[mµμu]s|[kM]Hz|k?Ah|m[VA]|[kmM]Ω|G?Wh?|kJ|kN|kg|[VAHFSms$]"
_ONE = rf"(?:{_WORD}|{_SYMBOL})(?:(?:\^[23]|²|(?<=m)[23]|(?<=/s)2|(?<=/MW)2)(?:h\b)?)?"  # S2 is a name
_UNIT = rf"(?:{_ONE}|[hf](?=/k?m))(?:\s*(?:/|per )\s*(?:{_ONE}|h|ph(?:ase)?))*(?![^\W_]|/[^\W\d])"
# A lone letter is a unit only where nothing else could stand: "in A", "(V)", or straight after a number.
_MARKED = re.compile(rf"[(\[]\s*(?:in\s+)?({_UNIT})\s*[)\]]|\b[Ii]n\s+({_UNIT})|(?:^|[,;])\s*({_UNIT})\W*$")
_BARE = re.compile(rf"^(?=\S+/)({_UNIT})|(?<![\w/])(?<!\d )(?=\S\S|%)({_UNIT})(?:\s+value)?\W*$")
_AFTER_A_NUMBER = re.compile(rf"\s*[(\[]?({_UNIT}|h(?![\w/]))")
_PREFIXES = {"pico": "p", "nano": "n", "micro": "µ", "milli": "m", "kilo": "k", "mega": "M"}
_PREFIX_IN_WORDS = re.compile(rf"\b((?i:{'|'.join(_PREFIXES)}))[ -]?((?:{_WORD}|[VAWHFS])\b)")
_REQUEST = re.compile(
    r"^(?:please|enter|input|give|type|provide|specify|calculat\w+|comput\w+|find\w*|display\w*|print|get|"
    r"define|the|value|values|of|for|so|hence|therefore|required|given)\b[\s:]*",
    re.IGNORECASE,
)
_PERSONAL = re.compile(
    r"\b(?:author|name\s*[:-]|date|roll|reg(?:istration)?\.? ?no|student|submitted|copyright|e-?mail|created|"
    r"written|by\s*:|licen[sc]e|version|requires?|universit\w+|institute|college|id\s*:)|\.m\b|^\$.*\$$|@|\d{5}|\d+[/-]\d+[/-]\d+|coding[:=]",
    re.IGNORECASE,
)
_CODE = re.compile(r";\s*$|\w\s*=[^=]|^(?:clc|clear|close|format|end|for|if|hold|import)\b|\w\([\w'\"]")
_NUMBERING = re.compile(
    r"^(?:exp(?:eriment|t)?|lab|program|problem|question|aim)\b[^A-Za-z]*(?:no\b\W*\d+|[a-z]\))?\W*", re.I
)
# The heading of a case or of a table's columns, or a remark on what the code does.
_NO_LABEL = re.compile(
    r"^\(?[a-h]\)\s|\w\s{3,}\w.*\w\s{3,}\w|^(?:convert|return|form|comput|use)e?s\b|^col\W*\d", re.I
)
_NAMES_OF_PEOPLE = re.compile(r"(?:[A-Z][a-z]+ [A-Z][a-z]+(?:, | and |, and |$)){2,}")
_WORKING = re.compile(r"\W*(?:answers?|ans|solutions?|results?)\s*(?:[:=*]|$)", re.IGNORECASE)
_MOST_WORDS = 14
_LETTER_AT_THE_END = re.compile(
    r"(?i:spacing|distance|length|radius|diameter|height|span|sag) (m)\W*$|(?i:time|duration|delay) (s)\W*$"
)
# They say how a quantity is measured, and not what it is.
_QUALIFIERS = re.compile(
    r"(?:(?:rms|r\.m\.s|peak|per|each|phase|line|to|neutral|lag(?:ging)?|lead(?:ing)?|approx\w*|about|rated|"
    r"max|min|total|elec\w*|mech\w*|[hl]v|side|primary|secondary|three|single|[13]|ph|l|n|yes|true)\b\W*)+",
    re.IGNORECASE,
)


class Label(NamedTuple):
    words: str = ""
    unit: str = ""

    def or_else(self, other: "Label") -> "Label":
        return Label(self.words or other.words, self.unit or other.unit)


def label_in(text: str, after: str = "", *, is_printed: bool = False, names: Collection[str] = ()) -> Label:
    """`text` is a comment, a prompt or what is printed before a number, and `after` what is printed behind it.

    `names` are the number's own, which are no units: `Rs = ` is not in rupees.
    """
    if _NO_LABEL.search(text.strip().rpartition("\n")[2]):
        text = ""
    lines = [line for line in text.split("\n") if re.search(r"[^\W\d]|%", line)]
    text = " ".join(lines[-1].split()).strip(" -=*#:>_~|") if lines else ""
    unit = _unit_after(after)[0]
    text = re.sub(r"\((?:e\.?g|ex|default)[^)]*\)|\\\w+", "", text).strip()
    text = _PREFIX_IN_WORDS.sub(lambda found: _PREFIXES[found[1].lower()] + _spelt(found[2]), text)
    if is_printed:  # it may begin with the unit of the number before, and "S =" is no siemens
        text = re.sub(rf"^{_UNIT}\s*[,;|]\s*|^\w$", "", text)
    found = re.match(rf"({_UNIT})\W+", text)
    if found and ("," in found[0] or _QUALIFIERS.fullmatch(text[found.end() :])):  # "kV rms", "uF, delta"
        unit, text = unit or found[1] * (len(found[1]) > 1 and found[1] not in names), text[found.end() :]
    found = _MARKED.search(text) or _BARE.search(text)
    if found and (own := next(filter(None, found.groups()))) not in names:
        unit, text = unit or own, text[: found.start()] + text[found.end() :]
    elif (found := _LETTER_AT_THE_END.search(text)) and (own := found[1] or found[2]) not in names:
        unit, text = unit or own, text[: text.rindex(own)]
    text = text.strip(" -=*#:>_~|,.;?")
    while _REQUEST.match(text):
        text = _REQUEST.sub("", text)
    text = re.sub(r"(?:\s+(?:is|are|of|in|at|for|as follows|as|given by|will be))+$", "", text, flags=re.I)
    text = " ".join(re.sub(r"[$`|{}*]|%\w?", "", text).split()).strip(" -=:,.;")
    if (
        not re.search(r"[^\W\d_]{3}", text)
        or len(text.split()) > _MOST_WORDS
        or text.count("(") != text.count(")")
        or _QUALIFIERS.fullmatch(text)
    ):
        text = ""
    return Label(_in_lower_case(text), _spelt(unit))


def _unit_after(text: str) -> tuple[str, str]:
    """The unit with which the text after a number begins, and the rest."""
    found = _AFTER_A_NUMBER.match(text.split("\n")[0])
    is_a_name = found and re.match(r"\s*[=:]", text[found.end() :])  # of the next number
    return (found[1], text[found.end() :].lstrip(")]")) if found and not is_a_name else ("", text)


def parted(first: PrintedValue, second: PrintedValue, outline: Outline) -> tuple[str, str]:
    """The text between two printed numbers, as what goes with the first and what goes with the second."""
    unit, rest = _unit_after(first.after)
    if not unit or rest.strip(" "):
        return first.after, rest
    if unit in outline.names_in(second.expression) or label_in(first.before, is_printed=True).unit:
        return "", first.after
    may_be_a_name = (len(unit) == 1 and unit.isalpha()) or unit in outline.variables
    return "" if may_be_a_name and not second.after.strip() else first.after, ""


def label_of_name(name: str, solution: ModelSolution) -> Label:
    """In a script about a line, `Vs_kV` is the sending-end voltage, in kV."""
    stem, _, ending = name.rpartition("_")
    unit = _spelt(ending) if stem and len(ending) > 1 and re.fullmatch(_UNIT, ending) else ""
    stem = re.sub(r"_\d+$", "", stem if unit else name)
    variables = solution.outline.variables
    # Of Vr and VR, one is something else. Alone, VR is as often the regulation, and Pf is a power.
    is_in_doubt = any(other != name and other.lower() == name.lower() for other in variables)
    is_in_doubt = is_in_doubt or stem == "Pf" or (stem == "VR" and "VS" not in variables)
    words = "" if is_in_doubt else usual_words(stem, f"{solution.path.stem} {solution.text()}")
    pieces = re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", stem)
    if not words and any(len(piece) > 4 for piece in pieces) and (len(pieces) > 1 or len(stem) > 7):
        words = _in_lower_case(" ".join(pieces))
    return Label(words, unit or "pu" * words.startswith("bus "))


def label_beside(outline: Outline, index: int) -> Label:
    """From the comment at the end of a statement's line, or one that stands above it alone."""
    statements, statement = outline.statements, outline.statements[index]
    beside = outline.comments.get(statement.last_line, "")
    fellows = [at for at, each in enumerate(statements) if each.line == statement.line]
    if not statement.target:
        return Label()
    if len(fellows) > 1:  # only a unit for each, in turn, says which is whose
        units = [each.strip() for each in re.split("[,;]", beside)]
        are_units = len(units) == len(fellows) and all(re.fullmatch(_UNIT, each) for each in units)
        is_clear = are_units and outline.variables.isdisjoint(units)
        return Label("", _spelt(units[fellows.index(index)])) if is_clear else Label()
    if not beside or _CODE.search(beside):
        is_own_line = index > 0 and statements[index - 1].last_line < statement.line - 1
        is_a_heading = any(each.line == statement.last_line + 1 == statement.line + 1 for each in statements)
        beside = outline.comments.get(statement.line - 1, "") if is_own_line and not is_a_heading else ""
    words, unit = label_in(
        "" if _CODE.search(beside) else beside, names=[statement.target] * (len(statement.target) < 2)
    )
    return Label(words if names_a_quantity(words) else "", unit)


def column_headings(outline: Outline, index: int, count: int) -> tuple[str, ...]:
    """From a comment near the top of a table that has a word for each column."""
    line = outline.statements[index].line
    for near in (line - 1, line, line - 2, line + 1):
        text = outline.comments.get(near, "").rpartition(":")[2].rpartition("=")[2].strip(" []|;")
        for parting in (r"\s*[|,]\s*", r"\s{2,}|\t", r"\s+"):
            words = [word for word in re.split(parting, text) if word]
            is_prose = parting == r"\s+" and re.search(r"\b(?:the|of|data|matrix)\b", text, re.IGNORECASE)
            if len(words) == count and not is_prose and all(re.search(r"[^\W\d]", word) for word in words):
                return tuple(words)
    return ()


def opening_lines(outline: Outline) -> Iterator[str]:
    """The comments at the top that say what it is about, without who wrote it and when."""
    working = (each.line for each in outline.statements if each.assigns)
    first = min(working, default=min(outline.comments, default=0) + 10)
    for line in sorted(outline.comments):
        text = _NUMBERING.sub("", outline.comments[line].strip(" -=*#%_~+|"))
        if _WORKING.match(text):  # what follows must not reach a handout
            return
        is_a_heading = line == first - 1 and line > min(outline.comments)
        is_prose = len(text.split()) > 1 and not (_CODE.search(text) or re.search(r"\s{3}|\t", text))
        if (
            line < first
            and is_prose
            and not is_a_heading
            and not (_PERSONAL.search(text) or _NAMES_OF_PEOPLE.fullmatch(text))
        ):
            yield text


def _spelt(unit: str) -> str:
    def one(found: re.Match[str]) -> str:
        usual = (
            name for name, spelling in _SPELLINGS.items() if re.fullmatch(spelling, found[0], re.IGNORECASE)
        )
        return next(usual, found[0])

    unit = re.sub(r"\s*(?:/|per )\s*ph(?:ase)?$", "", unit.strip())
    unit = re.sub(rf"(?<![^\W\d])(?:{_WORD})(?![^\W\d])", one, unit)
    unit = re.sub(r"\s*(?:/|per )\s*", "/", unit)
    return re.sub(r"^[hf](?=/)", lambda found: found[0].upper(), unit)


def _in_lower_case(text: str) -> str:
    """But for symbols and initials."""
    is_shouted = text.isupper() and len(text) > 6
    return re.sub(
        r"\b[A-Z]{2,}\b" if is_shouted else r"\b[A-Z][a-z]{2,}\b", lambda found: found[0].lower(), text
    )
