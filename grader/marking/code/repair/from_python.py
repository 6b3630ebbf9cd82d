"""Python source as routines."""

import ast
import re
import warnings
from itertools import accumulate

from grader.marking.code.repair.program import (
    CodeStatement,
    CodeTerm,
    OwnRoutine,
    StatementKind,
    TermKind,
    TextPatch,
    spread,
)

_OPERATOR = re.compile(r"(?:[\s)\\]|#.*)*(\*\*|//|[<>=!]=|and|or|.)")
_SIGN = re.compile(r"[\s)]*([-+*/@]*=)")
_MATHEMATICS = re.compile(r"complex|exp|sqrt|(np|numpy|c?math)\.(?!load|gen)[\w.]+")
_LIBRARY = re.compile(r"(?:np|numpy|c?math|scipy|sp|s?la|spla|LA|linalg|integrate|optimize|plt)(?:\.\w+)*")
_KINDS: dict[type, StatementKind] = {
    ast.For: "for",
    ast.While: "while",
    ast.If: "if",
    ast.FunctionDef: "function",
    ast.Return: "return",
    ast.Break: "jump",
    ast.Continue: "jump",
}


def python_routines(file: str, text: str) -> list[OwnRoutine]:
    """Of two with one name, the later counts."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = ast.parse(text)
    reader = _PythonReader(spread(text))
    found: dict[str, OwnRoutine] = {}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = OwnRoutine(file, reader.text, node.name, reader.statement(node))
        elif isinstance(node, ast.Assign) and isinstance(name := node.targets[0], ast.Name):
            calls = (ast.unparse(inner.func) for inner in ast.walk(node) if isinstance(inner, ast.Call))
            is_constant = all(map(_MATHEMATICS.fullmatch, calls))
            if is_constant or isinstance(node.value, ast.Lambda):
                found.setdefault(name.id, OwnRoutine(file, reader.text, name.id, reader.statement(node)))
    return list(found.values())


class _PythonReader:
    def __init__(self, text: str) -> None:
        self.text = text
        self._lines = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]

    def _span(self, node: ast.stmt | ast.expr) -> tuple[int, int]:
        end = self._lines[(node.end_lineno or 1) - 1] + (node.end_col_offset or 0)
        return self._lines[node.lineno - 1] + node.col_offset, end

    def statement(self, node: ast.stmt) -> CodeStatement:
        start, end = self._span(node)
        if isinstance(node, ast.Assign | ast.AugAssign | ast.AnnAssign) and node.value:
            left = node.targets[0] if isinstance(node, ast.Assign) else node.target
            target = self._term(left)
            found = _SIGN.match(self.text, target.end)
            sign = TextPatch(*found.span(1), found[1]) if found else None
            binds = [term.word for term in target.walk() if term.kind == "name" and not term.is_count]
            return CodeStatement("assignment", start, end, [self._term(node.value)], target, sign, binds)
        bodies = [getattr(node, name, []) for name in ("body", "orelse", "finalbody")]
        bodies += [handler.body for handler in getattr(node, "handlers", [])]
        blocks = [[self.statement(inner) for inner in body] for body in bodies if body]
        kind = _KINDS.get(type(node), "other")
        if isinstance(node, ast.For):
            target = self._term(node.target)
            binds = [term.word for term in target.walk() if term.kind == "name"]
            return CodeStatement(kind, start, end, [self._term(node.iter)], target, None, binds, blocks)
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            if node.decorator_list:
                start = self.text.rfind("@", 0, self._span(node.decorator_list[0])[0])
            if isinstance(node, ast.ClassDef):
                return CodeStatement(kind, start, end, blocks=blocks)
            inputs = [argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)]
            defaults = [self._term(default) for default in node.args.defaults]
            return CodeStatement(kind, start, end, defaults, binds=inputs, blocks=blocks, name=node.name)
        terms = [] if isinstance(node, ast.Raise | ast.Assert) else self._within(node)
        return CodeStatement(kind, start, end, terms, blocks=blocks)

    def _within(self, node: ast.AST) -> list[CodeTerm]:
        terms = []
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.expr):
                terms.append(self._term(child))
            elif isinstance(child, ast.keyword | ast.comprehension):
                terms += self._within(child)
        return terms

    def _term(self, node: ast.expr) -> CodeTerm:
        start, end = self._span(node)
        match node:
            case ast.Name() | ast.Attribute(ast.Name("self")):
                return CodeTerm("name", start, end, [], self.text[start:end], start)
            case ast.Constant(value=int() | float() | complex()) if not isinstance(node.value, bool):
                return CodeTerm("number", start, end, [], self.text[start:end], start)
            case ast.JoinedStr():  # before Python 3.12 its parts have no true places
                return CodeTerm("other", start, end)
            case ast.BinOp(left, _, right) | ast.Compare(left, [_], [right]) | ast.BoolOp(_, [left, right]):
                first, second = self._term(left), self._term(right)
                sign = _OPERATOR.match(self.text, first.end)
                assert sign
                parts = [self._grouped(first, start, sign.start(1)), self._grouped(second, sign.end(), end)]
                return CodeTerm("binary", start, end, parts, sign[1], sign.start(1))
            case ast.UnaryOp(ast.USub(), operand):
                return CodeTerm("negation", start, end, [self._grouped(self._term(operand), start + 1, end)])
            case ast.Attribute(value, "T"):
                inner = self._grouped(self._term(value), start, end - 2)
                return CodeTerm("transpose", start, end, [inner], ".T", end - 2)
            case ast.Attribute(value, "real" | "imag" as word):
                inner = self._grouped(self._term(value), start, end - len(word) - 1)
                return CodeTerm("call", start, end, [inner], word, end - len(word))
            case ast.Attribute(value, word):
                return CodeTerm("call", start, end, self._owner(value), word, end - len(word))
            case ast.Call(ast.Name(word) | ast.Attribute(_, word) as called):
                owner = self._owner(called.value) if isinstance(called, ast.Attribute) else []
                parts = owner + [
                    self._term(given) for given in (*node.args, *(k.value for k in node.keywords))
                ]
                return CodeTerm("call", start, end, parts, word, self._span(called)[1] - len(word))
            case ast.Subscript(ast.Attribute(_, "r_" | "c_"), place):  # it joins values, and picks none
                items = place.elts if isinstance(place, ast.Tuple) else [place]
                return CodeTerm("list", start, end, [self._term(item) for item in items])
            case ast.Subscript(value, place):
                places = place.elts if isinstance(place, ast.Tuple) else [place]
                return CodeTerm("index", start, end, [self._term(part) for part in (value, *places)])
        kinds: dict[type, TermKind] = {ast.Slice: "range", ast.List: "list", ast.Tuple: "list"}
        return CodeTerm(kinds.get(type(node), "other"), start, end, self._within(node))

    def _owner(self, node: ast.expr) -> list[CodeTerm]:
        """What stands before a dot, unless it is a library."""
        return [] if _LIBRARY.fullmatch(ast.unparse(node)) else [self._term(node)]

    def _grouped(self, term: CodeTerm, start: int, end: int) -> CodeTerm:
        """Python's tree has no node for brackets."""
        opening, closing = self.text.find("(", start, term.start), self.text.rfind(")", term.end, end)
        return CodeTerm("group", opening, closing + 1, [term]) if opening >= 0 and closing >= 0 else term
