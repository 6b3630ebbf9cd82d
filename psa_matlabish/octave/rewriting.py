"""The edits that make Octave read one file as MATLAB does. None adds or removes a line."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from tree_sitter import Node

from psa_matlabish.octave._data import ABSOLUTE
from psa_matlabish.octave._graphics import DRAWING, DRAWING_WITHOUT_OUTPUTS
from psa_matlabish.syntax import (
    OPERATOR_NODES,
    Expression,
    Operation,
    Source,
    arguments,
    assigned_names,
    associate,
    functions,
    parse,
    string_value,
    text_of,
)
from psa_matlabish.syntax.literals import quoted

# Names in MATLAB and keywords in Octave; `do` is a natural spelling of δo.
OCTAVE_KEYWORDS = frozenset({"do", "until", "unwind_protect"})
KEYWORD_SUFFIX = "__0"

_ORDERINGS = ("<", "<=", ">", ">=")
_ALWAYS_REAL = frozenset({"abs", "angle", "imag", "length", "nargin", "norm", "numel", "real", "size"})
_TAKES_ALL = frozenset({"all", "any", "max", "mean", "median", "min", "prod", "sum"})
_TAKES_CODE = {"eval": 0, "evalc": 0, "evalin": 1, "inline": 0, "str2func": 0}  # from which argument
_ORDERING_CALLS = frozenset({"lt", "le", "gt", "ge"})
_RESPELLED_CALLS = _TAKES_ALL | DRAWING_WITHOUT_OUTPUTS | _ORDERING_CALLS | _TAKES_CODE.keys()
_RESPELLED_CALLS |= {"round", "cd", "format", "fsolve", "fzero", "repmat", "textscan"}
_ON_STRINGS = {"+": "psa_join", "==": "psa_same", "~=": "~psa_same"}
_STATEMENT_HOLDERS = ("source_file", "block")


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def replacement(node: Node, text: str) -> Edit:
    return Edit(node.start_byte, node.end_byte, text)


def blanked(node: Node, text: str = "") -> Edit:
    """Replace a node, leaving as many lines as it had."""
    return replacement(node, text + "\n" * (text_of(node).count("\n") - text.count("\n")))


def apply(source: Source, edits: list[Edit], part: Node | None = None) -> str:
    """The edited text of the file, or of one part on its own lines. An edit swallows those inside it."""
    data = source.text.encode(errors="replace")
    position, stop = (part.start_byte, part.end_byte) if part else (0, len(data))
    pieces = [b"\n" * part.start_point[0]] if part else []
    # At one place: insertions first, in the order made, then the longest replacement.
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end > edit.start, -edit.end)):
        if position <= edit.start and edit.end <= stop:
            pieces += [data[position : edit.start], edit.text.encode()]
            position = edit.end
    pieces.append(data[position:stop])
    return b"".join(pieces).decode(errors="replace") + ("\n" if part else "")


def rewritten(text: str) -> str:
    """A file that needs nothing from the rest of its folder."""
    source = parse(text)
    scopes = [source.root, *(function.node for function in functions(source))]
    taken = {function.name for function in functions(source)}.union(*map(assigned_names, scopes))
    return apply(source, Rewriter(taken, {}).edits(source))


class Rewriter:
    """`taken` are the names to which the user's folder gives its own meaning, as variables or functions.

    `file_names` maps the text of a string to the path that it means here.
    """

    def __init__(self, taken: set[str], file_names: Mapping[str, str]) -> None:
        self._taken = taken
        self._file_names = file_names
        self._real = "psa_real" if "real" in taken else "real"
        self._strings: set[str] = set()  # variables that have been given a string so far
        self._string_arrays: set[str] = set()

    def edits(self, source: Source) -> list[Edit]:
        edits: list[Edit] = []
        inner: set[int] = set()
        for node in source.nodes:
            kind = node.type
            if kind in OPERATOR_NODES:
                inner.update(child.id for child in node.named_children)
                if node.id not in inner and (self._strings or _may_differ(text_of(node))):
                    edits += self._operators(associate(node))
            elif kind == "identifier":
                if text_of(node) in OCTAVE_KEYWORDS and not _is_field(node):
                    edits.append(replacement(node, text_of(node) + KEYWORD_SUFFIX))
            elif kind in ("function_call", "command"):
                edits += self._call(node)
            elif kind == "arguments":
                edits += _named_arguments(node)
            elif kind in ("string", "command_argument"):
                edits += self._text(node)
            elif kind == "assignment":
                edits += self._handle_among_numbers(node, source.text)
                edits += self._string_stored(node)
                self._note_string(node)
            elif kind == "matrix":
                edits += _string_array(node)
            elif kind == "comment" and _follows_a_row(node):
                edits.append(blanked(node))
            elif kind == "for_statement":
                edits += self._loop_over_strings(node)
            elif kind == "arguments_statement":
                edits.append(blanked(node, _defaults(node)))
        return edits

    def _operators(self, expression: Expression) -> Iterator[Edit]:
        if not isinstance(expression, Operation):
            return
        operator, operands = expression.operator, expression.operands
        if expression.kind == "infix" and operator in _ON_STRINGS and any(map(self._is_string, operands)):
            yield from _wrapped(expression, _ON_STRINGS[operator])
            yield Edit(
                operands[0].end_byte, operands[1].start_byte, ", " + "...\n" * _lines_between(*operands)
            )
        for index, operand in enumerate(operands):
            if operator in _ORDERINGS and not self._is_real(operand):
                yield from _wrapped(operand, self._real)
            # Two signs together are Octave's increment or decrement.
            signed = _leftmost(operand)
            follows_operator = index > 0 or expression.kind == "prefix"
            if follows_operator and isinstance(signed, Operation) and signed.operator == operator:
                yield Edit(operand.start_byte, operand.start_byte, " ")
            yield from self._operators(operand)

    def _is_real(self, expression: Expression) -> bool:
        """Whether the value is certainly real, so that taking its real part would only cost time."""
        if isinstance(expression, Operation):
            return "^" not in expression.operator and all(map(self._is_real, expression.operands))
        if expression.type == "number":
            return text_of(expression)[-1] not in "ijIJ"
        name = text_of(expression.named_children[0] if expression.type == "function_call" else expression)
        return expression.type == "end_keyword" or (name in _ALWAYS_REAL and name not in self._taken)

    def _is_string(self, expression: Expression) -> bool:
        if isinstance(expression, Operation):
            return expression.operator == "+" and any(map(self._is_string, expression.operands))
        text = text_of(expression)
        if expression.type == "function_call":
            return text.startswith("string(") and "string" not in self._taken
        return text in self._strings or (expression.type == "string" and text.startswith('"'))

    def _note_string(self, assignment: Node) -> None:
        target, value = assignment.named_children[0], assignment.named_children[-1]
        if target.type == "identifier" and '"' in text_of(value) and self._is_string(associate(value)):
            self._strings.add(text_of(target))
        if target.type == "identifier" and _is_string_array(value):
            self._string_arrays.add(text_of(target))

    def _string_stored(self, assignment: Node) -> Iterator[Edit]:
        """``x(k) = "PV"`` and ``x = [x; "PV"]`` make `x` a string array, where Octave would store characters."""
        target, value = assignment.named_children[0], assignment.named_children[-1]
        if '"' not in text_of(value):
            return
        if target.type == "function_call" and self._is_string(associate(value)):
            name = text_of(target.named_children[0])
            if text_of(target).endswith(")") and name.isidentifier() and len(text_of(value)) != len('"x"'):
                start = f"if ~exist('{name}', 'var'), {name} = []; end, {name} = psa_string_array({name}); "
                self._string_arrays.add(name)
                yield Edit(assignment.start_byte, assignment.start_byte, start)
        elif value.type == "matrix":
            first, *rest = _items(value) or [value]
            if text_of(first) == text_of(target) and len(rest) == 1 and self._is_string(associate(rest[0])):
                self._string_arrays.add(text_of(target))
                yield from _wrapped(first, "psa_string_array")

    def _loop_over_strings(self, loop: Node) -> Iterator[Edit]:
        """Octave cannot loop over an object, so the loop takes the cells within it."""
        iterator = next(child for child in loop.named_children if child.type == "iterator")
        target, values = iterator.named_children[0], iterator.named_children[-1]
        if _is_string_array(values) or text_of(values) in self._string_arrays:
            name, after = text_of(target), iterator.next_sibling
            end = after.end_byte if after and after.type == ")" else iterator.end_byte
            yield Edit(values.start_byte, values.start_byte, "psa_plain(")
            yield Edit(values.end_byte, values.end_byte, ")")
            yield Edit(end, end, f", if iscellstr({name}), {name} = string({name}); end, ")

    def _call(self, call: Node) -> Iterator[Edit]:
        name_node = call.named_children[0]
        name, given = text_of(name_node), arguments(call)
        if name in self._taken or name not in _RESPELLED_CALLS or _is_field(call):
            return
        if name == "round" and len(given) > 1:
            yield replacement(name_node, "psa_round")
        elif name in _TAKES_ALL and any(text_of(word)[1:-1] in ("all", "omitnan") for word in given[1:]):
            yield Edit(name_node.start_byte, given[0].start_byte, f"psa_reduce('{name}', ")
        elif name in ("fsolve", "fzero") and call.type == "function_call" and len(given) > 1:
            yield Edit(name_node.start_byte, given[0].start_byte, f"psa_solve('{name}', ")
        elif name == "textscan" and len(given) > 3:
            yield replacement(name_node, "psa_textscan")
        elif name == "repmat" and given and self._is_string(associate(given[0])):
            yield from _wrapped(given[0], "psa_string_array")
        elif name == "format" and [text_of(word).strip("'\"") for word in given] == ["default"]:
            yield blanked(call, "format()")
        elif name in _TAKES_CODE and call.type == "function_call":
            for code in given[_TAKES_CODE[name] :]:
                yield from _wrapped(code, "psa_ordered")
        elif name in _ORDERING_CALLS and call.type == "function_call":
            for operand in given:
                yield from _wrapped(operand, self._real)
        elif name in DRAWING_WITHOUT_OUTPUTS and call.parent and call.parent.type in _STATEMENT_HOLDERS:
            yield replacement(name_node, "psa_draw")
        elif name == "cd" and given and ABSOLUTE.match(text_of(given[0]).lstrip("'\"")):
            yield blanked(call, "cd('.')")  # to the folder where its author kept it

    def _handle_among_numbers(self, assignment: Node, code: str) -> list[Edit]:
        """After ``h = zeros(1, 3)``, MATLAB stores ``h(k) = plot(...)`` as a number."""
        target, value = assignment.named_children[0], assignment.named_children[-1]
        if target.type != "function_call" or value.type != "function_call":
            return []
        function, variable = text_of(value.named_children[0]), re.escape(text_of(target.named_children[0]))
        draws = function in DRAWING and function not in self._taken
        if draws and re.search(rf"\b{variable}\s*=\s*(zeros|ones|nan|NaN|\[)", code):
            return _wrapped(value, "double")
        return []

    def _text(self, node: Node) -> Iterator[Edit]:
        text = text_of(node)
        value = string_value(node) if node.type == "string" else text
        if value in self._file_names:
            yield replacement(node, quoted(self._file_names[value]))
        elif node.type == "string" and text.startswith('"') and "\\" in text:
            yield replacement(node, quoted(value))  # Octave would read escapes between double quotes


def _may_differ(text: str) -> bool:
    return any(mark in text for mark in ("<", ">", '"', "--", "++", "string("))


def _wrapped(expression: Expression, function: str) -> list[Edit]:
    start, end = expression.start_byte, expression.end_byte
    return [Edit(start, start, function + "("), Edit(end, end, ")")]


def _leftmost(expression: Expression) -> Expression:
    while isinstance(expression, Operation) and expression.kind != "prefix":
        expression = expression.operands[0]
    return expression


def _lines_between(left: Expression, right: Expression) -> int:
    while isinstance(left, Operation):
        left = left.operands[-1]
    while isinstance(right, Operation):
        right = right.operands[0]
    return right.start_point[0] - left.end_point[0]


def _is_field(node: Node) -> bool:
    return node.prev_sibling is not None and node.prev_sibling.type == "."


def _named_arguments(given: Node) -> Iterator[Edit]:
    """Octave takes ``f(Name=value)`` for an assignment."""
    for name, sign in pairwise(given.children):
        if sign.type == "=":
            yield Edit(name.start_byte, sign.end_byte, f"'{text_of(name)}', ")


def _string_array(matrix: Node) -> Iterator[Edit]:
    """``["a", "bc"]`` is a list of strings, which Octave would run together."""
    if _is_string_array(matrix):
        yield Edit(matrix.start_byte, matrix.start_byte + 1, "psa_strings({")
        yield Edit(matrix.end_byte - 1, matrix.end_byte, "})")


def _is_string_array(matrix: Node) -> bool:
    if matrix.type != "matrix" or b'"' not in (matrix.text or b""):
        return False
    items = _items(matrix)
    return len(items) > 1 and all(item.type == "string" and text_of(item)[0] == '"' for item in items)


def _items(matrix: Node) -> list[Node]:
    return [item for row in matrix.named_children for item in row.named_children if not item.is_extra]


def _defaults(block: Node) -> str:
    """What matters of an `arguments` block: its default values, and vectors turned as it says."""
    text = ""
    for declaration in block.named_children:
        if not (declared := re.match(r"(\w+)(?:\.(\w+))?\s*(\([^)]*\))?", text_of(declaration))):
            continue
        name, field, size = declared.groups("")
        default = next((part for part in declaration.named_children if part.type == "default_value"), None)
        text += "\n" * (declaration.start_point[0] - block.start_point[0] - text.count("\n"))
        is_absent = f"~exist('{name}', 'var')"
        if field:
            text += f"if {is_absent}, {name} = struct(); end, "
            is_absent, name = f"~isfield({name}, '{field}')", f"{name}.{field}"
        if default is not None:
            text += f"if {is_absent}, {name} {text_of(default)}; end, "
        if turned := {"(:,1)": "(:)", "(1,:)": "(:).'"}.get(size.replace(" ", "")):
            text += f"if ~({is_absent}) && isnumeric({name}), {name} = {name}{turned}; end, "
    return text


def _follows_a_row(comment: Node) -> bool:
    """After `; % …` in a matrix, Octave 7 takes a row that begins with a name for a command."""
    holder = comment.parent
    if not holder or holder.type not in ("matrix", "cell"):
        return False
    return (holder.text or b"")[: comment.start_byte - holder.start_byte].rstrip().endswith(b";")
