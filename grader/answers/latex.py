"""LaTeX source, a line at a time, to the plain text that it would typeset."""

import re

from grader.answers.unit_macros import with_units_spelt, with_unknown_prefixes
from grader.answers.values import MOST_CHARACTERS

_SYMBOLS = {
    **{"delta": "δ", "Delta": "Δ", "omega": "ω", "zeta": "ζ", "tau": "τ", "lambda": "λ", "theta": "θ"},
    **{"xi": "ξ", "pi": "π", "phi": "φ", "alpha": "α", "beta": "β", "gamma": "γ", "eta": "η", "psi": "ψ"},
    **{"mu": "μ", "Omega": "Ω", "infty": "∞", "prime": "'", "jmath": "j"},
    **{"approx": "=", "simeq": "=", "cong": "=", "cdot": "*", "times": "*", "pm": "±", "mp": "±"},
    **{"angle": "∠", "measuredangle": "∠", "phase": "∠", "textdegree": "°", "circ": "°"},
    **dict.fromkeys(("Rightarrow", "rightarrow", "implies", "to", "therefore", "Longrightarrow"), " → "),
    **{"quad": "  ", "qquad": "  ", "hfill": "  ", "item": "• ", "top": "T"},
    **dict.fromkeys(("lvert", "rvert", "vert"), "|"),
    **{name: f" {name} " for name in ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "ln", "exp", "arg")},
    **{name: name for name in ("max", "min", "sqrt")},
}
_GROUP = r"\{((?:[^{}]|\{[^{}]*+\})*+)\}"
_UNSEEN = re.compile(
    r"\\(?:documentclass|usepackage|label|ref|eqref|cite|[vh]space|includegraphics|geometry|cline|tag|color"
    r"|cmidrule|setlength|pagestyle|cancel|sout)\*?(?:\[[^\]]*\]|\(\w+\))?\{[^{}]*\}|\\(?:re)?newcommand.*"
    r"|\\DeclareSIUnit.*|\\sisetup.*"
    r"|\\textcolor\{\w+\}|\\multicolumn\{\d+\}\{[^{}]*\}"
)
_ENVIRONMENT = re.compile(
    r"\\(begin|end)\{(\w+)\*?\}(?:\[[^\]\d]{0,30}\])?(?:\{(?:[lcrX|@ ]|p?\{[^{}]*\})*\})?|(\\\\(?:\[\w+\])?|(?<!\\)&)"
)
_INNERMOST = re.compile(r"(\\[A-Za-z]+\*? ?|[_^])?\{([^{}]*)\}")
_TWO_ARGUMENTS = re.compile(rf"\\(?:[dt]?(frac)|SI|qty|complexqty) ?{_GROUP} ?{_GROUP}")
_DOLLAR = re.compile(r"(?<!\\)\$( ?/| per )?")
_MOST_NESTING = 12
_DEFINITION = re.compile(
    r"\s*\\(?:(?:re)?newcommand\*?|DeclareSIUnit|def)\{?(\\[A-Za-z]+)\}?(?:\[([1-4])\]|(?:#([1-4]))*)\{(.{1,120})\}\s*$"
)
_COMMAND = re.compile(r"\\[A-Za-z]+")
_TOKEN = re.compile(r" *(\\[A-Za-z]+|\\?.)")
_LONGEST_ARGUMENT = 2000
_MOST_MACROS = 40
_MOST_EXPANDED = 100_000
"""Characters, in one sheet. A macro may call itself."""


class LatexLines:
    """Remembers the environments that are open, since & and \\\\ mean something else in each."""

    def __init__(self) -> None:
        self._open: list[str] = []
        self._macros: dict[str, tuple[int, str]] = {}
        """The student's own, each with its number of arguments."""
        self._room = _MOST_EXPANDED

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    def plain(self, text: str) -> str:
        if macro := _DEFINITION.match(text):
            if len(self._macros) < _MOST_MACROS:
                self._macros[macro[1]] = int(macro[2] or macro[3] or 0), macro[4]
            return ""
        text = self._expanded(text) if self._macros else text
        text = _ENVIRONMENT.sub(self._layout, _UNSEEN.sub("", text))
        text = _without_dollars(text).replace("{,}", ",").replace("\\{", "(").replace("\\}", ")")
        text = re.sub(r"\\[()\[\]!]|\\(?:left|right|[Bb]igg?[lr]?)\b\.?", "", text)
        text = re.sub(r"\\[,;: ]|(?<=\S)~", " ", text).replace("\\_", "_")
        text = with_units_spelt(text)
        for _ in range(_MOST_NESTING):
            text, count = _TWO_ARGUMENTS.subn(
                lambda f: f"(({f[2]})/({f[3]}))" if f[1] else f"{f[2]} {f[3]}", text
            )
            if not count:
                break
        for _ in range(_MOST_NESTING):
            text, count = _INNERMOST.subn(_without_braces, text)
            if not count:
                break
        text = re.sub(r"\\(Delta) |\\([A-Za-z]+)", lambda f: _SYMBOLS.get(f[1] or f[2], f[0]), text)
        text = re.sub(r"\\[A-Za-z]+", "", with_unknown_prefixes(text))
        text = re.sub(r"\^ ?(?:\(([°'])\)|([°']))", r"\1\2", text)
        text = re.sub(r"\\([%$&#])", r"\1", text)
        return re.sub(
            r" *\t *", "\t", re.sub(r"(?<=\S) +(?=(?:arc)?(?:sin|cos|tan)\b)|(?<=sin|cos|tan) +", " ", text)
        )

    def _expanded(self, text: str) -> str:
        at = 0
        while self._room > 0:
            calls = (each for each in _COMMAND.finditer(text, at) if each[0] in self._macros)
            if (call := next(calls, None)) is None:
                break
            count, body = self._macros[call[0]]
            at, end = call.span()
            for number in range(1, count + 1):
                argument, end = _argument_at(text, end)
                body = body.replace(f"#{number}", argument)[:MOST_CHARACTERS]
                self._room -= (
                    len(argument) or _LONGEST_ARGUMENT // 10
                )  # one that never closes is slow to find
            text = f"{text[:at]}{body}{text[end:]}"[: 2 * MOST_CHARACTERS]
            self._room -= len(body) + len(call[0])
        return text

    def _layout(self, found: re.Match[str]) -> str:
        kind, name, mark = found.groups()
        if kind == "begin":
            self._open = [*self._open[-_MOST_NESTING:], name]
        inside = self._open[-1] if self._open else ""
        if kind == "end":
            self._open = self._open[:-1]
        if inside.endswith("matrix") or inside == "array":
            if kind:
                bare = inside in ("array", "matrix") and "\\left" in found.string + "\\left" * (
                    kind == "end" and "\\right" in found.string
                )
                return "" if bare else "[" if kind == "begin" else "]"
            return ", " if mark == "&" else "; "
        if kind:
            return ""
        if mark != "&":
            return "\n"
        return "\t" if inside.startswith(("tabular", "longtable")) else " "


def _argument_at(text: str, start: int) -> tuple[str, int]:
    """One token, or all that a pair of braces holds; and where it ends."""
    depth, inside = 0, start
    for token in _TOKEN.finditer(text, start, start + _LONGEST_ARGUMENT):
        inside = inside if depth else token.end()
        depth += (token[1] == "{") - (token[1] == "}")
        if depth <= 0:
            return (text[inside : token.start(1)] if token[1] == "}" else token[1]), token.end()
    return "", start


def _without_dollars(text: str) -> str:
    """That of `$/h` stays, but not one that closes maths, as in `$\\Omega$/km`."""
    is_open = False

    def kept(found: re.Match[str]) -> str:
        nonlocal is_open
        if found[1] and not is_open:
            return found[0]
        is_open = not is_open
        return found[1] or ""

    return _DOLLAR.sub(kept, text)


def _without_braces(found: re.Match[str]) -> str:
    command, inside = (found[1] or "").strip("\\* "), found[2]
    if command == "^":
        return f"^({inside})"
    if command == "_":
        return "_" + re.sub(r"[,\s]+", "_", inside.strip())
    if command == "sqrt":
        return f"sqrt({inside})"
    if command == "ang":
        return f"{inside}°"
    return _SYMBOLS.get(command, "") + inside + " " * command.endswith(("section", "paragraph"))
