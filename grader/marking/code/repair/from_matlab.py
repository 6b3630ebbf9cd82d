"""MATLAB source as routines."""

import re
from collections.abc import Iterable

from tree_sitter import Node

from grader.marking.code.repair.program import (
    CodeStatement,
    CodeTerm,
    OwnRoutine,
    StatementKind,
    TermKind,
    TextPatch,
    spread,
)
from psa_matlabish import syntax

_KINDS: dict[str, StatementKind] = {
    "for_statement": "for",
    "while_statement": "while",
    "if_statement": "if",
    "switch_statement": "if",
    "return_statement": "jump",
    "break_statement": "jump",
    "continue_statement": "jump",
}
_HOLDERS: dict[str, TermKind] = {"parenthesis": "group", "row": "list", "multioutput_variable": "list"}


def matlab_routines(file: str, code: str) -> list[OwnRoutine]:
    source = syntax.parse(code, file)
    text, found = spread(source.text), []
    for function in syntax.functions(source):
        nested = (node for node in syntax.walk(function.node) if node.type == "function_definition")
        reader = _MatlabReader(text, set().union(*map(syntax.assigned_names, nested)))
        is_closed = any(child.type in ("end", "endfunction") for child in function.node.children)
        closing = "" if is_closed else "\nend"
        found.append(OwnRoutine(source.name, text, function.name, reader.statement(function.node), closing))
    return found


def _named(nodes: Iterable[Node]) -> list[Node]:
    return [node for node in nodes if node.is_named and node.type not in ("comment", "line_continuation")]


class _MatlabReader:
    def __init__(self, text: str, variables: set[str]) -> None:
        self._text, self._arrays = text, variables

    def statement(self, node: Node) -> CodeStatement:
        start, end, children = node.start_byte, node.end_byte, _named(node.children)
        if node.type == "assignment":
            if children[-1].type == "lambda":
                self._arrays.discard(syntax.text_of(children[0]))
            target, value = self._term(children[0]), self._term(children[-1])
            at = self._text.find("=", target.end)
            binds = [term.word for term in target.walk() if term.kind == "name" and not term.is_count]
            return CodeStatement("assignment", start, end, [value], target, TextPatch(at, at + 1, "="), binds)
        if node.type == "function_definition":
            return self._function(node, children)
        if not node.type.endswith("_statement"):
            return CodeStatement("other", start, end, [self._term(node)])
        clauses = [child for child in children if child.type.endswith("_clause")]
        children = [c for holder in (node, *clauses) for c in _named(holder.children) if c not in clauses]
        bodies = (_named(child.children) for child in children if child.type == "block")
        blocks = [[self.statement(inner) for inner in body] for body in bodies if body]
        kind = _KINDS.get(node.type, "other")
        if iterator := next((child for child in children if child.type == "iterator"), None):
            counter, *_, values = map(self._term, _named(iterator.children))
            return CodeStatement(kind, start, end, [values], counter, None, [counter.word], blocks)
        terms = [self._term(child) for child in children if child.type != "block" and kind != "other"]
        return CodeStatement(kind, start, end, terms, blocks=blocks)

    def _function(self, node: Node, children: list[Node]) -> CodeStatement:
        def within(holder: str) -> list[Node]:
            return [inner for child in children if child.type == holder for inner in _named(child.children)]

        body = [*within("block"), *(child for child in children if child.type == "function_definition")]
        return CodeStatement(
            "function",
            node.start_byte,
            node.end_byte,
            binds=[*map(syntax.text_of, within("function_arguments"))],
            blocks=[[*map(self.statement, body)]] if body else [],
            name=syntax.text_of(node.child_by_field_name("name") or node),
            outputs=re.findall(r"\w+", " ".join(map(syntax.text_of, within("function_output")))),
        )

    def _term(self, node: syntax.Expression) -> CodeTerm:
        node = node if isinstance(node, syntax.Operation) else syntax.associate(node)
        if isinstance(node, syntax.Operation):
            return self._operation(node)
        start, end, children = node.start_byte, node.end_byte, _named(node.children)
        if node.type in ("identifier", "number", "end_keyword"):
            kind: TermKind = "number" if node.type == "number" else "name"
            return CodeTerm(kind, start, end, [], self._text[start:end], start)
        if node.type == "function_call":
            name, given = self._term(children[0]), [self._term(each) for each in syntax.arguments(node)]
            if name.kind != "name" or name.word in self._arrays:
                return CodeTerm("index", start, end, [name, *given])
            return CodeTerm("call", start, end, given, name.word, start)
        if node.type == "matrix":
            rows = [self._term(child) for child in children]
            is_vector = len(rows) == 1 or all(len(row.parts) == 1 for row in rows)
            return CodeTerm(
                "list", start, end, [item for row in rows for item in row.parts] if is_vector else rows
            )
        if node.type == "field_expression":  # the fields are no variables, but their subscripts are
            children[1:] = [each for field in children[1:] for each in syntax.arguments(field)]
        elif node.type == "lambda":
            children = children[-1:]
        elif node.type in ("string", "command"):
            children = []
        return CodeTerm(
            _HOLDERS.get(node.type, "other"), start, end, [self._term(child) for child in children]
        )

    def _operation(self, operation: syntax.Operation) -> CodeTerm:
        start, end, word = operation.start_byte, operation.end_byte, operation.operator
        parts = [self._term(operand) for operand in operation.operands]
        if operation.kind == "prefix":
            return CodeTerm("negation" if word == "-" else "other", start, end, parts)
        if operation.kind == "postfix":
            return CodeTerm("transpose", start, end, parts, word, end - len(word))
        if word == ":":
            return CodeTerm("range", start, end, parts)
        return CodeTerm("binary", start, end, parts, word, self._text.find(word, parts[0].end))
