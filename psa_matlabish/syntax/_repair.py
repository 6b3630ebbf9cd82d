"""Respelling what MATLAB or Octave accepts and the grammar does not. Every line keeps its number."""

import re
from collections.abc import Iterator
from itertools import pairwise

from psa_matlabish.syntax._tokens import CLOSING, OCTAVE_ENDS, OPENERS, Token, tokenise

# What parses with no error and yet wrongly: Octave's keywords and `k +=1` pass for commands, and
# `1./x` is taken for `1. / x`.
_SUSPECT = re.compile(
    rf"\b(?:{'|'.join(sorted(OCTAVE_ENDS))}|until)\b|[-+*/^]=|\w[ \t]+(?:\+\+|--)|[#!]|\d\.[*/\\^]", re.ASCII
)
# Only after no quote is a % surely a comment.
_PLAIN_COMMENT = re.compile(r"""^([^'"‘’“%\n]*+)%.*""", re.MULTILINE)

_SPELLINGS = {"!=": "~=", "!": "~", "**": "^", ".**": ".^", "−": "-", "–": "-", "’": "'"}
_SPELLINGS |= dict.fromkeys(OCTAVE_ENDS, "end")
_TAKES_CONDITION = {"if", "elseif", "while", "for", "parfor", "switch", "case", "until"}
_UPDATES = {"+=", "-=", "*=", "/=", "^="}
_BLANK = ("space", "comment")


def may_be_misread(text: str) -> bool:
    return _SUSPECT.search(_PLAIN_COMMENT.sub(r"\1", text)) is not None


def repair(text: str) -> str:
    tokens = [_respelled(token) for token in tokenise(text)]
    for index, (token, following) in enumerate(pairwise(tokens)):
        if token.text.isdigit() and following.text in (".*", "./", ".\\", ".^"):
            tokens[index] = token._replace(text=token.text + " ")
    statements = list(_statements(tokens))
    _rewrite_do_loops(statements)
    return "".join(_statement_text(statement) for statement in statements)


def _respelled(token: Token) -> Token:
    text = token.text
    if token.kind in ("op", "keyword"):
        text = _SPELLINGS.get(text, text)
    elif token.kind == "comment":
        text = _comment(text)
    elif token.kind == "space" and text.startswith("..."):
        text = " " + text
    elif token.kind == "words" and not text.startswith("!"):
        text = re.sub(r"\s#[^'\"]*$", lambda comment: comment[0].replace("#", "%", 1), text)
    elif token.kind == "string" and text[0] in "‘’“":
        quote = '"' if text[0] == "“" else "'"
        text = quote + text[1:-1] + quote
    return token if text == token.text else token._replace(text=text)


def _comment(text: str) -> str:
    """A block comment becomes line comments, which also covers one that is never closed."""
    if "\n" not in text:
        return "%" + text[1:]
    lines = text.split("\n")
    return "\n".join("%" if re.fullmatch(r"\s*[%#][{}]\s*", line) else "% " + line for line in lines)


def _statements(tokens: list[Token]) -> Iterator[list[Token]]:
    """Tokens by statement, with a comma wherever one statement runs straight into the next."""
    statement: list[Token] = []
    code: list[Token] = []
    depth = 0
    for token in tokens:
        if token.kind == "break":
            yield statement
            yield [token]
            statement, code = [], []
            continue
        if token.kind not in _BLANK:
            if code and depth == 0 and _starts_another(code, token):
                yield statement
                if code[0].text not in ("else", "try", "otherwise") or token.text == "end":
                    yield [Token("break", ",", token.line)]
                statement, code = [], []
            code.append(token)
            if token.kind == "op":
                depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        statement.append(token)
    yield statement


def _starts_another(code: list[Token], token: Token) -> bool:
    first = code[0].text if code[0].kind == "keyword" else ""
    if token.kind == "keyword" or first in ("end", "else", "try", "otherwise"):
        return True
    starts_value = token.kind in ("name", "number", "string") or token.text == "["
    return first in _TAKES_CONDITION and code[-1].ends_value and starts_value


def _rewrite_do_loops(statements: list[list[Token]]) -> None:
    """Octave's `do ... until c`. One that holds `continue` has no such simple twin, and is left to fail."""
    open_loops: list[int] = []
    for index, statement in enumerate(statements):
        keyword = next((token for token in statement if token.kind == "keyword"), None)
        if keyword and keyword.text == "do":
            open_loops.append(index)
        elif keyword and keyword.text == "until":
            start = open_loops.pop()
            if any(token.text == "continue" for body in statements[start:index] for token in body):
                statements[start].append(Token("op", "=", keyword.line))
                continue
            statements[start][:] = [
                token._replace(text="while true") if token.text == "do" else token
                for token in statements[start]
            ]
            statement[statement.index(keyword)] = keyword._replace(text="if")
            statement.insert(_code_span(statement)[1], Token("words", ", break, end, end", keyword.line))


def _code_span(statement: list[Token]) -> tuple[int, int]:
    places = [index for index, token in enumerate(statement) if token.kind not in _BLANK]
    return (places[0], places[-1] + 1) if places else (0, 0)


def _statement_text(statement: list[Token]) -> str:
    """The statement as text, with Octave's `x += y`, `x++` and `x = y = 0` spelled out."""
    start, stop = _code_span(statement)
    texts = [token.text for token in statement]
    code = texts[start:stop]
    if code and statement[start].kind == "name":
        if code[-2:] in (["+", "+"], ["-", "-"]):
            code = [*code[:-2], code[-1] + "=", "1"]
        update = next((index for index, text in enumerate(code) if text in _UPDATES), None)
        if update is not None and "=" not in code and "\n" not in "".join(code[:update]):
            target, value = "".join(code[:update]).strip(), "".join(code[update + 1 :]).strip(" \t")
            value = value if re.fullmatch(r"[\w.]+", value) else f"({value})"
            texts[start:stop] = [f"{target} = {target} {code[update][0]} {value}"]
        elif chain := _chained(statement[start:stop]):
            texts[start:stop] = [chain]
    return "".join(texts)


def _chained(code: list[Token]) -> str | None:
    """Octave's `a = b = 0` as `b = 0; a = b`."""
    names: list[str] = []
    value_start = 0
    places = [index for index, token in enumerate(code) if token.kind != "space"]
    for name, sign in zip(places[::2], places[1::2], strict=False):
        if code[name].kind != "name" or code[sign].text != "=":
            break
        names.append(code[name].text)
        value_start = sign + 1
    if len(names) < 2 or any("\n" in token.text for token in code[:value_start]):
        return None
    value = "".join(token.text for token in code[value_start:])
    copies = "".join(f"; {name} = {names[-1]}" for name in reversed(names[:-1]))
    return f"{names[-1]} ={value}{copies}"


def diagnose(text: str) -> tuple[int, str] | None:
    """The line and cause of an unclosed quote, bracket or block, which the parser places poorly."""
    brackets: list[Token] = []
    blocks: list[Token] = []
    code = [token for token in tokenise(text) if token.kind not in _BLANK]
    lines = enumerate(text.split("\n"), 1)
    validations = {("arguments", n) for n, line in lines if re.fullmatch(r"\s*arguments\b[^=]*", line)}
    for previous, token in pairwise([Token("break", "", 1), *code]):
        if token.kind == "break" and previous.kind == "op" and not previous.ends_value:
            return token.line, f'nothing follows "{previous.text}". Finish the line, or continue it with ...'
        if token.kind == "unclosed":
            return token.line, "a quote is not closed. Close it on the same line"
        if token.kind == "op" and token.text in CLOSING:
            brackets.append(token)
        elif token.kind == "op" and token.text in CLOSING.values():
            if not brackets:
                return token.line, f'"{token.text}" closes nothing. Remove it, or add its partner'
            if CLOSING[brackets[-1].text] != token.text:
                break
            brackets.pop()
        elif token.text == "\n" and brackets and brackets[-1].text == "(":
            break
        elif (token.kind == "keyword" and token.text in OPENERS) or (token.text, token.line) in validations:
            blocks.append(token)
        elif token.kind == "keyword" and token.text in ("end", "until"):
            if not blocks:
                return token.line, 'this "end" closes nothing. Remove it'
            blocks.pop()
    if brackets:
        opening = brackets[-1]
        return opening.line, f'"{opening.text}" is not closed. Add "{CLOSING[opening.text]}"'
    unclosed = [block for block in blocks if block.text != "function"]
    if unclosed:
        return unclosed[-1].line, f'this "{unclosed[-1].text}" has no "end". Add one'
    return None
