"""The outline of a MATLAB solution."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import takewhile

from tree_sitter import Node

from problems.authoring.outline import (
    Outline,
    PrintedValue,
    Prompt,
    Signature,
    TopStatement,
    entries_in,
    following_from,
    prompt_name,
)
from psa_matlabish import syntax
from psa_matlabish.syntax import line_of, text_of

_NO_STATEMENTS = ("comment", "line_continuation", "function_definition")
_LOOPS = ("for_statement", "while_statement")
_CONVERSION = re.compile(r"%[-+ 0#]*\d*\.?\d*[dfegisu]", re.IGNORECASE)
_PRINTING = ("disp", "display", "fprintf")

Effects = Callable[[str], tuple[frozenset[str], frozenset[str]] | None]
"""What the script of that name assigns and reads, or None if it is no script."""


def as_script(source: syntax.Source) -> syntax.Source:
    """A function with no arguments is a script in all but name, so its first line and its `end` are blanked."""
    if not syntax.is_function_file(source) or (main := syntax.functions(source)[0]).inputs:
        return source
    text = bytearray(source.text.encode())
    for child in main.node.children:
        if child.type not in ("block", "comment", "function_definition"):
            text[child.start_byte : child.end_byte] = re.sub(rb"[^\n]", b" ", child.text or b"")
    return syntax.parse(text.decode(), source.name)


class MatlabReading:
    """The outline, and the nodes behind its statements and prompts."""

    def __init__(self, source: syntax.Source, effects: Effects) -> None:
        self.source, self._effects = source, effects
        self._bytes = source.text.encode()
        self._references = syntax.references(source)
        reached = takewhile(lambda node: node.type != "return_statement", source.root.named_children)
        self.nodes = [node for node in reached if node.type not in _NO_STATEMENTS]
        self.prompt_nodes: list[Node] = []
        self._prompts: list[Prompt] = []
        self._printed: list[PrintedValue] = []
        self._label = ""
        statements = []
        for index, node in enumerate(self.nodes):
            statements.append(self._statement(node))
            self._note_calls(index, node)
            self._note_verdict(index, node)
        functions = [Signature(f.name, f.inputs, f.outputs, f.line) for f in syntax.functions(source)]
        self.outline = Outline(statements, self._prompts, self._printed, self._comments(), functions)

    def end_of(self, node: Node) -> int:
        """Past the semicolon or comma that ends it."""
        ending = re.compile(rb"[ \t]*[;,]").match(self._bytes, node.end_byte)
        return ending.end() if ending else node.end_byte

    def _is_shown(self, node: Node) -> bool:
        return self._bytes[self.end_of(node) - 1 : self.end_of(node)] != b";"

    def _statement(self, node: Node) -> TopStatement:
        reads = self._reads(node)
        assigns, of_one_pass, runs_over = set[str](), set[str](), set[str]()
        for inner in syntax.walk(node):
            if inner.type == "iterator" and inner.parent and not _holds(inner.parent, "break_statement"):
                counter, values = inner.named_children[0], inner.named_children[-1]
                steps = [each.named_children for each in _body(inner.parent) if each.type == "assignment"]
                whole = [({text_of(step[0])}, self._reads(step[-1])) for step in steps]
                of_one_pass |= following_from({text_of(counter)}, whole)
                runs_over |= set() if _holds(values, "range") else self._reads(values)
            if inner.type in ("assignment", "iterator"):
                left = inner.named_children[0]
                for path in _paths(left):
                    assigns |= {path, path.partition(".")[0]}
            elif inner.type == "field_expression" and _is_read(inner):
                reads.add(_path(inner))
        for name in list(reads):
            if effects := self._effects(name):
                assigns, reads = assigns | effects[0], reads | effects[1]
        target = value = ""
        if node.type == "assignment" and _path(left := node.named_children[0]) == text_of(left):
            target, value = text_of(left), text_of(node.named_children[-1])
        loads = "load" in reads and node.type != "assignment"
        last_line = node.end_point[0] + 1
        return TopStatement(
            line_of(node),
            last_line,
            frozenset(assigns),
            frozenset(reads),
            target,
            value,
            loads,
            frozenset(of_one_pass & assigns),
            frozenset(runs_over),
        )

    def _reads(self, node: Node) -> set[str]:
        return {
            use.name for use in self._references if node.start_byte <= use.node.start_byte < node.end_byte
        }

    def _note_verdict(self, index: int, node: Node) -> None:
        """An `if` that only chooses a message."""
        condition, body = node.child_by_field_name("condition"), _body(node)
        if node.type != "if_statement" or not (condition and body) or _holds(node, "assignment"):
            return
        self._label = ""  # the message is no heading for what follows
        if body[0].type == "function_call" and text_of(body[0].named_children[0]) in _PRINTING:
            pieces = [piece for argument in _printed_arguments(body[0]) for piece in _pieces(argument)]
            if len(pieces) == 1 and not pieces[0][0]:
                test = "" if _holds(node, "elseif_clause") else text_of(condition)
                self._printed.append(
                    PrintedValue(test, index, line_of(node), pieces[0][1], is_condition=True)
                )

    def _note_calls(self, index: int, statement: Node) -> None:
        for node in syntax.walk(statement):
            is_statement = node.parent is not None and node.parent.type in ("block", "source_file")
            name = text_of(node.named_children[0]) if node.type == "function_call" else ""
            if name in ("input", "menu"):
                self._note_prompt(index, node, name)
            elif is_statement:
                for expression, before, after in self._shown_by(node, name):
                    place = (index, line_of(node))
                    self._printed.append(PrintedValue(expression, *place, before, after, _is_in_loop(node)))

    def _note_prompt(self, index: int, call: Node, function: str) -> None:
        texts = [_words(argument) for argument in syntax.arguments(call)]
        words = texts[0] if texts else ""
        if function == "menu":
            words += f" ({', '.join(texts[1:])})"
        assignment = next((node for node in _ancestors(call) if node.type == "assignment"), None)
        variable = _path(assignment.named_children[0]) if assignment else ""
        if not assignment and call.parent and call.parent.type not in ("block", "source_file"):
            variable = "choice"
        wants_text = function == "input" and len(texts) > 1
        name = prompt_name(variable, self._prompts)
        words = words or self._label
        self._prompts.append(Prompt(name, words, line_of(call), index, _is_in_loop(call), wants_text))
        self.prompt_nodes.append(call)

    def _shown_by(self, node: Node, function: str) -> Iterator[tuple[str, str, str]]:
        """Each expression that a statement prints, with the words before and after it."""
        label, self._label = self._label, ""
        if function in _PRINTING:
            pieces = [piece for argument in _printed_arguments(node) for piece in _pieces(argument)]
            if not any(is_code for is_code, _ in pieces):
                self._label = "".join(text for _, text in pieces).strip() or label
            for at, (is_code, text) in enumerate(pieces):
                before, after = (
                    pieces[near][1] if 0 <= near < len(pieces) and not pieces[near][0] else ""
                    for near in (at - 1, at + 1)
                )
                if is_code:
                    yield text, before if before.strip() or at > 1 else label, after
        elif not self._is_shown(node):
            self._label = label if node.type == "assignment" and len(label) > 8 else ""
        elif node.type == "assignment":
            yield from ((path, label, "") for path in _paths(node.named_children[0]))
        elif node.type == "matrix" or (
            node.type in ("identifier", "command") and text_of(node).strip().isidentifier()
        ):
            yield text_of(node).strip(), label, ""

    def _comments(self) -> dict[int, str]:
        comments = {}
        for node in self.source.nodes:
            if node.type == "comment":
                for offset, line in enumerate(text_of(node).rstrip("\n").split("\n")):
                    comments[line_of(node) + offset] = line.strip().lstrip("%{}").strip()
        return comments


def with_loaded_variables(outline: Outline) -> Outline:
    """What is read and never assigned may come from a `load`."""
    statements = list(outline.statements)
    for index, statement in enumerate(statements):
        if statement.loads:
            later = frozenset().union(*(each.reads for each in statements[index + 1 :]))
            statements[index] = replace(statement, assigns=statement.assigns | later - outline.variables)
    return replace(outline, statements=statements)


def _path(target: Node) -> str:
    """`gen.X` for `gen.X(2)`, and `bus` for `bus(2).V`."""
    found = re.match(r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*", text_of(target))
    return found[0] if found else ""


def _paths(left: Node) -> list[str]:
    return list(
        filter(None, map(_path, left.named_children if left.type == "multioutput_variable" else [left]))
    )


def _is_read(node: Node) -> bool:
    parent = node.parent
    return not (parent and parent.type == "assignment" and parent.named_children[0] == node)


def _ancestors(node: Node) -> Iterator[Node]:
    while node.parent:
        node = node.parent
        yield node


def _holds(node: Node, kind: str) -> bool:
    return any(each.type == kind for each in syntax.walk(node))


def _body(node: Node) -> list[Node]:
    """The statements directly within a loop, or within the first branch of an `if`."""
    blocks = (child for child in node.named_children if child.type == "block")
    return [each for block in blocks for each in block.named_children if each.type not in _NO_STATEMENTS]


def _is_in_loop(node: Node) -> bool:
    return any(each.type in _LOOPS for each in _ancestors(node))


def _words(node: Node) -> str:
    return " ".join("".join(text for is_code, text in _pieces(node) if not is_code).split())


def _printed_arguments(call: Node) -> list[Node]:
    return [call] if text_of(call.named_children[0]) == "fprintf" else syntax.arguments(call)[:1]


def _pieces(node: Node) -> list[tuple[bool, str]]:
    """Printed text, as words and (marked True) the expressions between them."""
    if node.type == "string":
        return [(False, re.sub(r"\\[nr]", "\n", syntax.string_value(node)).replace("\\t", " "))]
    function = text_of(node.named_children[0]) if node.type == "function_call" else ""
    arguments = syntax.arguments(node) if function else []
    if function in ("num2str", "mat2str", "string", "int2str") and arguments:
        return [(True, text_of(arguments[0]))]
    if function in ("fprintf", "sprintf"):
        arguments = arguments[1:] if arguments and text_of(arguments[0]) == "1" else arguments
        if not arguments or arguments[0].type != "string":
            return []
        text = _pieces(arguments[0])[0][1].replace("%%", "\0")
        return _formatted([each.replace("\0", "%") for each in _CONVERSION.split(text)], arguments[1:])
    items = [item for row in node.named_children for item in row.named_children] * (node.type == "matrix")
    if function == "strcat" or any(item.type == "string" for item in items):
        return [piece for item in items or arguments for piece in _pieces(item)]
    return [(True, text_of(node))]


def _formatted(words: list[str], arguments: list[Node]) -> list[tuple[bool, str]]:
    """`words` stand around a format's conversions, and one argument may fill several of those."""
    values = list(map(text_of, arguments))
    if len(values) < len(words) - 1:
        values = [entry for value in values for entry in entries_in(value)]
    if len(values) == 1 and len(words) > 2 and not re.search(r"[^\W\d]", "".join(words[1:-1])):
        words = [words[0], words[-1]]
    elif values and len(values) != len(words) - 1:  # there is no telling which words go with which
        words = [" "] * (len(values) + 1)
    pairs = zip(values, words[1:], strict=False)
    return [
        (False, words[0]),
        *(piece for value, after in pairs for piece in ((True, value), (False, after))),
    ]
