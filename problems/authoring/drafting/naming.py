"""The name, the words and the unit or choices with which a result is asked for."""

import re
from typing import Any

from problems.authoring.drafting.draft import DraftPart
from problems.authoring.drafting.labels import Label, label_beside, label_of_name
from problems.authoring.drafting.watching import Watched
from problems.authoring.outline import entries_in, renamed
from problems.authoring.solution import ModelSolution
from psa_matlabish.comparison.names import is_same_name

_READINGS = {
    "abs": ("mag", "magnitude"),
    "angle": ("angle", "angle"),
    "phase": ("angle", "angle"),
    "real": ("real", "real part"),
    "imag": ("imag", "imaginary part"),
    "max": ("max", "largest value"),
    "min": ("min", "least value"),
    "sum": ("total", "sum"),
}
_READING = re.compile(rf"\b({'|'.join(_READINGS)})\(")
_TO_DEGREES = re.compile(r"180\s*/\s*(?:\w+\.)?pi|rad2deg|degrees\(|\ba(?:sin|cos|tan2?)d\(|deg=True")
_IN_RADIANS = re.compile(r"(?:\w+\.)?(?:a(?:rc)?(?:sin|cos|tan2?)|angle)\([^()]*(?:\([^()]*\)[^()]*)*\)")
# What may stand around a variable that is still the same quantity: a reading, an entry, another prefix or degrees.
_SAME_QUANTITY = re.compile(
    rf"(?:(?:np|c?math)\.|{'|'.join(_READINGS)}|rad2deg|degrees|deg=True|180\s*/\s*(?:\w+\.)?pi|@[(\[][\d:,\s]+[)\]]|"
    r"(?<![\d.])(?:10*(?:\.0)?|1e-?\d+|10\^\d+)(?![\d.])(?!\s*/\s*@)|[@*/(),.\s])*"
)
_PLACE_OF_AN_EXTREME = (
    r"(?:\[[^],]+[, ]\s*{0}\s*\]\s*=\s*|\b{0}\s*=\s*(?:int\()?np\.(arg))(max|min)\((.*?)\)+\s*(?:[,;\n]|$)"
)
_TEXT = r"""'[^'\n]*'|"[^"\n]*\""""
BLANK_CHOICES = ("...", "...")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


def part_in_words(
    solution: ModelSolution, watched: Watched, expression: str, value: Any, words: str
) -> DraftPart | None:
    """A verdict, a word, or the place of a list's largest or least entry. None for any other result."""
    outline = solution.outline
    if not outline.knows(expression):
        verdict = DraftPart("verdict", Label(words), expression, f"`{expression}`", is_in_words=True)
        return verdict if isinstance(value, bool) else None
    name, (at, variable) = expression.replace(".", "_"), outline.as_result(expression)
    part = DraftPart(name, Label(words), expression * (name != expression), is_in_words=True)
    if isinstance(value, bool):  # with no words for it, the condition itself is asked
        part.symbol = f"`{outline.statements[at].value or expression}`"
        return part
    code = "\n".join(
        solution.code(index) for group in outline.versions(variable) if at in group for index in group
    )
    if isinstance(value, str) and not re.search(r"\d\.\d", value):  # or it is a line of a report
        settings = re.findall(rf"\b{variable}\s*=(?!=)((?:{_TEXT}|\([^()]*\)|[^;,\n])*)", code)
        texts = re.findall(rf"[=!~]=\s*(?:{_TEXT})|({_TEXT})", " ".join(settings))
        part.choices = list(dict.fromkeys(filter(None, (text[1:-1].strip() for text in texts))))
        is_listed = value.strip() in part.choices
    elif found := re.search(_PLACE_OF_AN_EXTREME.format(variable), code):
        part.choices = entries_in(found[3])
        part.symbol = f"which is the {'largest' if found[2] == 'max' else 'least'}"
        part.value = f"{expression} + 1" if found[1] else part.value  # a choice counts from 1
        is_listed = all(isinstance(watched.as_at(at).get(each), float) for each in part.choices)
    else:
        return None
    if not (is_listed and len(part.choices) > 1):
        part.choices, part.why_not = BLANK_CHOICES, "its choices are for you to list"
    return part


def numeric_part(
    solution: ModelSolution, expression: str, main: str, label: Label, *, is_real: bool
) -> DraftPart:
    """`main` is the last of its variables to be worked out."""
    outline, site = solution.outline, solution.outline.as_result(main)
    if is_same_name(label.words, site.variable):
        label = Label("", label.unit)
    elif label.words.isalnum():  # "eff", say
        label = Label(label_of_name(label.words, solution).words or label.words, label.unit)
    own = label_beside(outline, site.statement).or_else(label_of_name(site.variable, solution))
    code = outline.statements[site.statement].value if expression == main else expression
    if is_real and _TO_DEGREES.search(code) and not re.search(r"\b(?:sin|cos)d?\(", code):
        label = Label(label.words, "deg")
    elif is_real and _IN_RADIANS.fullmatch(code):
        label = Label(label.words, "rad")
    elif re.search(r"\*\s*100\b|\b100\s*\*", code) and re.search(
        "reg|eff|eta|percent", f"{main} {label}", re.I
    ):
        label = label.or_else(Label("", "%"))
    name = main.replace(".", "_")
    if expression == main:
        return DraftPart(name, label.or_else(own), "" if name == main else main)
    names = outline.names_in(expression)
    if label.words and len(names) > 1:
        name = "_".join(re.findall(r"[A-Za-z]\w*", label.words)[-3:]) or name
        return DraftPart(name, label, expression)
    if not label.words and not _SAME_QUANTITY.fullmatch(renamed(expression, {main: "@"})):
        return DraftPart("result", label, expression, f"`{expression}`")  # no variable's words fit it
    words = f"the {own.words}" if own.words else site.variable
    entry = re.search(rf"{re.escape(main)}[(\[]([1-6]|\d+\s*,\s*\d+)[)\]]", expression)
    if entry:
        places = [int(number) + entry[0].endswith("]") for number in entry[1].split(",")]
        name += "".join(map(str, places))
        is_early = len(places) == 1 and places[0] <= len(_ORDINALS)
        words = f"the {_ORDINALS[places[0] - 1]} entry of {words}" if is_early else f"{words}{tuple(places)}"
    words = f"the {label.words}" if label.words else words
    if found := _READING.search(expression):
        ending, reading = _READINGS[found[1]]
        name += f"_{ending}"
        words = words if re.search(f"{ending[:3]}|total", words) else f"the {reading} of {words}"
    elif not entry and re.fullmatch(r"\w+", label.unit, re.ASCII):
        name += f"_{label.unit}"
    unit = label.unit or (own.unit if not re.search(r"[*/]", expression) else "")
    return DraftPart(name, Label(words[4:] if words.startswith("the ") else "", unit), expression, words)
