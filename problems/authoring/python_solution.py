"""A solution in Python: a script or a notebook."""

import ast
import builtins
import cmath
import io
import json
import math
import re
import tokenize
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from problems.authoring.outline import (
    Outline,
    PrintedValue,
    Prompt,
    Signature,
    TopStatement,
    VariableAt,
    following_from,
    prompt_name,
)
from problems.authoring.solution import HOOK, TYPED, ModelSolution, NoSolution, Runnable, oriented
from psa_matlabish.comparison.tolerance import as_numbers
from psa_matlabish.errors import InputError
from psa_matlabish.execution.budget import with_counted_loops
from psa_matlabish.execution.source import error_places
from psa_matlabish.syntax.encoding import decode

_MOST_BYTES = 50_000_000  # a notebook carries its figures
_MOST_QUOTED = 80
_DRAWING = ("matplotlib", "pylab", "seaborn", "plotly", "IPython")
_IN_EXPRESSIONS = {
    **{
        name: getattr(np, name)
        for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "angle", "real", "imag")
    },
    **{"pi": math.pi, "degrees": np.degrees, "radians": np.radians, "conj": np.conj},
    **{"np": np, "numpy": np, "math": math, "cmath": cmath},
}
_MACHINES_FAULTS = (ImportError, OSError, RecursionError)


class PythonSolution(ModelSolution):
    code_suffixes = (".py", ".ipynb")
    comment = r"""'[^'\n]*'|"[^"\n]*"|(?P<comment>#.*)"""

    @staticmethod
    def read(path: Path) -> str:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path}: larger than {_MOST_BYTES // 10**6} MB. Save the code alone.")
        text = decode(path.read_bytes())
        if path.suffix.lower() == ".ipynb":
            text = "\n\n".join(_cells(text, path))
        text = re.sub(r"\r+\n|\r", "\n", text).partition("\x1a")[0].rstrip("\0")
        return text.replace("\xa0", " ").replace("\u200b", "") + "\n"

    def place(self, name: str, line: int | None) -> str:
        """No editor numbers a notebook's lines from its top, so there the line is quoted."""
        if not (name.lower().endswith(".ipynb") and line):
            return super().place(name, line)
        quoted = "".join(self.text(name).split("\n")[line - 1 : line]).strip()
        return f"{super().place(name, None)}, at `{quoted[:_MOST_QUOTED]}`"

    def _parsed(self, name: str = "", *, counted: bool = False) -> ast.Module:
        text = self.text(name)
        try:
            return ast.parse(with_counted_loops(text) if counted else text)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            place = self.place(name or self.path.name, getattr(error, "lineno", None))
            raise InputError(f"{place}: this is not Python ({getattr(error, 'msg', error)}).") from error

    @cached_property
    def outline(self) -> Outline:
        module = self._parsed()
        nodes = _top_statements(module)
        defined = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
        prompts: list[Prompt] = []
        printed: list[PrintedValue] = []
        label = ""
        for index, node in enumerate(nodes):
            for call, target, in_loop in _calls(node):
                pieces = [piece for argument in call.args for piece in _pieces(argument)]
                words = " ".join(text for is_code, text in pieces if not is_code).strip()
                if _is_call_of(call, "input"):
                    name = prompt_name(target, prompts)
                    is_text = isinstance(node, ast.Assign) and "input(" in ast.unparse(node.value)[:6]
                    prompts.append(Prompt(name, words, call.lineno, index, in_loop, is_text))
                elif _is_call_of(call, "print") or _is_call_of(call, "display"):
                    around = [label, *("" if is_code else text for is_code, text in pieces), ""]
                    printed += [
                        PrintedValue(text, index, call.lineno, around[at], around[at + 2], in_loop)
                        for at, (is_code, text) in enumerate(pieces)
                        if is_code
                    ]
                    label = "" if any(is_code for is_code, _ in pieces) else words
            for condition, message in _verdicts(node):
                printed.append(PrintedValue(condition, index, node.lineno, message, is_condition=True))
                label = ""  # the message is no heading for what follows
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Name | ast.Tuple):
                shown = node.value.elts if isinstance(node.value, ast.Tuple) else [node.value]
                printed += [PrintedValue(ast.unparse(each), index, node.lineno) for each in shown]
        statements = [_statement(node, defined) for node in nodes]
        functions = [_signature(node) for node in defined.values()]
        return Outline(statements, prompts, printed, self._comments(module), functions)

    def _comments(self, module: ast.Module) -> dict[int, str]:
        comments: dict[int, str] = {}
        documented: list[ast.Module | ast.FunctionDef] = [module]
        for node in documented + [node for node in module.body if isinstance(node, ast.FunctionDef)]:
            for offset, line in enumerate((ast.get_docstring(node, clean=False) or "").split("\n")):
                comments |= {node.body[0].lineno + offset: line.strip()} if line.strip() else {}
        with suppress(tokenize.TokenError):
            for token in tokenize.generate_tokens(io.StringIO(self.text()).readline):
                if token.type == tokenize.COMMENT and not token.string.startswith("#!"):
                    comments[token.start[0]] = token.string.lstrip("#% ").strip()
        return comments

    def program(self, sites: Sequence[VariableAt] = ()) -> Runnable:
        module = self._parsed(counted=True)
        nodes = _top_statements(module)
        asking = [call for node in nodes for call, _, _ in _calls(node) if _is_call_of(call, "input")]
        for number, call in enumerate(asking):
            call.func, call.args = ast.Name(TYPED, ast.Load()), [ast.Constant(number)]
        body, quiet = [], _WithoutOutput()
        for index, node in enumerate(nodes):
            body.append(quiet.visit(node))
            for number, site in enumerate(sites):
                if site.statement == index:
                    hook = f"{HOOK}({number}, {site.variable or 0})"
                    guarded = f"if {site.variable!r} in globals(): {site.variable} = {hook}"
                    code = ast.parse(guarded if site.variable else hook).body[0]
                    body.append(ast.increment_lineno(code, node.lineno - 1))
        helpers = [name for name in self.files[1:] if self.is_code(name)]
        for name in helpers:
            self._parsed(name)
        folder = self.copied({name: with_counted_loops(self.text(name)) for name in helpers})
        tree = ast.fix_missing_locations(ast.Module(body, []))
        try:
            return _PythonProgram(self, folder, compile(tree, str(folder / self.path.name), "exec"))
        except SyntaxError as error:
            raise InputError(f"{self.place(self.path.name, error.lineno)}: {error.msg}.") from error

    def evaluate(self, expression: str, values: Mapping[str, Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return _plain(eval(_compiled(expression), {**_IN_EXPRESSIONS, **values}))
        except Exception as error:
            raise NoSolution(f"{getattr(error, 'msg', error)}.") from error


class _PythonProgram(Runnable):
    def __init__(self, solution: ModelSolution, folder: Path, code: CodeType) -> None:
        super().__init__(solution, folder, code)
        paths = (Path(name).with_suffix("").parts for name in solution.files[1:] if solution.is_code(name))
        self._helpers += sorted({".".join(path[: n + 1]) for path in paths for n in range(len(path))})
        self._keeps_modules = False  # a helper's own variables must start afresh

    def plain(self, value: Any) -> Any:
        return _plain(value)

    def native(self, value: Any, like: Any = None) -> Any:
        if isinstance(value, float) and isinstance(like, int | np.integer) and value.is_integer():
            return int(value)
        if not isinstance(value, np.ndarray):
            return value
        if like is None:
            return value.copy()
        usual = np.asarray(like)
        array = np.array(oriented(value, usual))
        if usual.dtype.kind == "c" or (usual.dtype.kind in "iu" and (array == array.real.round()).all()):
            array = array.astype(usual.dtype)
        if isinstance(like, list | tuple):
            return type(like)(_with_integers(array.tolist(), like))
        return array.view(type(like)) if isinstance(like, np.ndarray) else array

    def left(self, variable: str) -> Any:
        return _plain(self.namespace.get(variable))

    def _session(self) -> ExitStack:
        answers = iter(self.solution.typed)

        def typed(prompt: object = "") -> str:
            if (answer := next(answers, None)) is None:
                raise EOFError(prompt)
            return answer

        stack = ExitStack()
        stack.callback(setattr, builtins, "input", input)
        builtins.input = typed
        return stack

    def _prompt_in(self, error: BaseException) -> str | None:
        return str(error).strip() if isinstance(error, EOFError) else None

    def _execute(self) -> None:
        typed = self.namespace.get(TYPED)
        self.namespace |= {TYPED: lambda number: _as_typed(typed(number))} if typed else {}
        super()._execute()

    def _call(self, function: str, arguments: Sequence[Any], outputs: int) -> Sequence[Any]:
        # A count or an index must be an int, and for arithmetic an int does as well.
        arguments = [int(a) if isinstance(a, float) and a.is_integer() else a for a in arguments]
        result = self.namespace[function](*arguments)
        return list(result) if outputs > 1 else [result]

    def _explained(self, error: BaseException) -> tuple[str, str, bool]:
        places = error_places(error, lambda file: Path(file).is_relative_to(self._folder))
        file, line = places[0] if places else (self._code.co_filename, 0)
        name = Path(file).relative_to(self._folder).as_posix()
        place = self.solution.place(name, line)
        cause = f"{type(error).__name__}: {str(error).rstrip('.')}."
        if isinstance(error, ModuleNotFoundError):
            cause += " Install it where psa is installed, or put its file beside the solution."
        return place, cause, not isinstance(error, _MACHINES_FAULTS)


class _WithoutOutput(ast.NodeTransformer):
    """Takes out printing and drawing, which are slow and may wait for a window to be closed."""

    def __init__(self) -> None:
        self._drawing: set[str] = set()

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.stmt) and self._is_for_show(node):
            return ast.copy_location(ast.Pass(), node)
        return self.generic_visit(node)

    def _is_for_show(self, node: ast.stmt) -> bool:
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [getattr(node, "module", None) or alias.name for alias in node.names]
            if all(m.startswith(_DRAWING) for m in modules) and node.names[0].name != "*":
                self._drawing |= {(alias.asname or alias.name).partition(".")[0] for alias in node.names}
                return True
            return False
        head = node.iter if isinstance(node, ast.For) else node
        if not isinstance(node, ast.Expr | ast.Assign | ast.For):
            return False
        stored = _names(node.target if isinstance(node, ast.For) else node, ast.Store)
        if _names(head, ast.Load) & self._drawing:
            self._drawing |= stored
            return True
        self._drawing -= stored
        if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)) or node.value.keywords:
            return False
        is_printing = _is_call_of(node.value, "print") or _is_call_of(node.value, "display")
        return is_printing and not any(isinstance(n, ast.Call) for n in list(ast.walk(node.value))[1:])


def _cells(text: str, path: Path) -> Iterator[str]:
    """A notebook's code, with its prose as comments and without its magics."""
    try:
        for cell in json.loads(text)["cells"]:
            source = "".join(cell.get("source", ""))
            if cell["cell_type"] == "code":
                yield re.sub(r"(?m)^[ \t]*[%!][^=\s].*", "", source)
            else:
                yield "\n".join(f"# {line}" for line in source.splitlines())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: a damaged notebook. Save it again, or as a .py file.") from error


def _top_statements(module: ast.Module) -> list[ast.stmt]:
    """With those under `if __name__ == "__main__"`, and those of a `main()` that is called there."""
    mains = {
        node.name: node.body
        for node in module.body
        if isinstance(node, ast.FunctionDef) and not node.args.args
        if not any(isinstance(n, ast.Return | ast.Nonlocal | ast.Global) for n in ast.walk(node))
    }
    found: list[ast.stmt] = []
    for node in module.body:
        is_guard = isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"
        for inner in node.body if isinstance(node, ast.If) and is_guard else [node]:
            match inner:
                case ast.Expr(ast.Call(ast.Name(name), [], [])) if name in mains:
                    found += mains.pop(name)
                case _:
                    found.append(inner)
    return found


def _names(node: ast.AST, context: type[ast.expr_context]) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}


def _root(node: ast.AST) -> ast.Name | None:
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return node if isinstance(node, ast.Name) else None


def _statement(node: ast.stmt, defined: Mapping[str, ast.FunctionDef]) -> TopStatement:
    last_line = node.end_lineno or node.lineno
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return TopStatement(node.lineno, last_line, frozenset(), frozenset())
    inner = list(ast.walk(node))
    changed = [_root(n) for n in inner if isinstance(getattr(n, "ctx", None), ast.Store)]
    for each in inner:  # as in `rows.append(row)`
        match each:
            case ast.Expr(
                ast.Call(ast.Attribute(ast.Name() as owner, "append" | "extend" | "sort" | "fill"))
            ):
                changed.append(owner)
    local = {name for n in inner if isinstance(n, ast.comprehension) for name in _names(n.target, ast.Store)}
    reads = {n.id for n in inner if isinstance(n, ast.Name) and n not in changed}
    reads |= {root.id for n in inner if isinstance(n, ast.AugAssign) and (root := _root(n.target))}
    waiting = sorted(reads & defined.keys())
    for name in waiting:
        function = defined[name]
        free = _names(function, ast.Load) - _names(function, ast.Store) - {a.arg for a in function.args.args}
        waiting += sorted(free & defined.keys() - set(waiting))
        reads |= free
    target = value = ""
    match node:
        case ast.Assign([ast.Name(target)], right) | ast.AnnAssign(ast.Name(target), _, ast.expr() as right):
            value = ast.unparse(right)
    assigns = frozenset(root.id for root in changed if root) - local
    of_one_pass, runs_over = set[str](), set[str]()
    for loop in inner:
        if isinstance(loop, ast.For) and not any(isinstance(n, ast.Break) for n in ast.walk(loop)):
            steps = [each for each in loop.body if isinstance(each, ast.Assign)]
            whole = [(_names(each, ast.Store), _names(each, ast.Load)) for each in steps]
            of_one_pass |= following_from(_names(loop.target, ast.Store), whole)
            runs_over |= set() if "range" in (names := _names(loop.iter, ast.Load)) else names
    return TopStatement(
        node.lineno,
        last_line,
        assigns,
        frozenset(reads - local),
        target,
        value,
        of_one_pass=frozenset(of_one_pass),
        runs_over=frozenset(runs_over),
    )


def _verdicts(node: ast.stmt) -> Iterator[tuple[str, str]]:
    """Each condition that only chooses a message, with the message for true."""
    match node:
        case ast.If(test, [ast.Expr(ast.Call(ast.Name("print"), [ast.Constant(str(text))]))], others):
            if not _names(node, ast.Store):
                yield "" if others and isinstance(others[0], ast.If) else ast.unparse(test), text
        case ast.Expr(ast.Call(ast.Name("print"), arguments)):
            heading = ""
            for argument in arguments:
                for each in argument.values if isinstance(argument, ast.JoinedStr) else [argument]:
                    match each.value if isinstance(each, ast.FormattedValue) else each:
                        case ast.IfExp(test, ast.Constant(str(text)), ast.Constant(str())):
                            yield ast.unparse(test), f"{heading} {text}"
                    is_text = isinstance(each, ast.Constant) and isinstance(each.value, str)
                    heading = ast.literal_eval(each) if is_text else ""


def _calls(node: ast.AST, target: str = "", in_loop: bool = False) -> Iterator[tuple[ast.Call, str, bool]]:
    """Each call outside a function, with the variable that its result goes to, and whether it is in a loop."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return
    match node:
        case ast.Assign([left, *_]) | ast.Call(ast.Attribute(left, "append")):
            names = left.elts if isinstance(left, ast.Tuple) else [left]
            target = "_".join(root.id for each in names if (root := _root(each)))
    if isinstance(node, ast.Call):
        yield node, target, in_loop
    for child in ast.iter_child_nodes(node):
        yield from _calls(child, target, in_loop or isinstance(node, ast.For | ast.While | ast.ListComp))


def _is_call_of(call: ast.Call, name: str) -> bool:
    return isinstance(call.func, ast.Name) and call.func.id == name


def _pieces(node: ast.expr) -> list[tuple[bool, str]]:
    """Printed text, as words and (marked True) the expressions between them."""
    template, values = "", list[ast.expr]()
    match node:
        case ast.Constant(str(text)):
            return [(False, text)]
        case ast.JoinedStr(parts):
            return [piece for part in parts for piece in _pieces(part)]
        case ast.FormattedValue(inner) | ast.Call(ast.Name("str" | "round"), [inner, *_]):
            return _pieces(inner)
        case ast.Call(ast.Attribute(ast.Name("np"), "round" | "around"), [inner, *_]):
            return _pieces(inner)
        case ast.BinOp(left, ast.Add(), right) if not _pieces(left)[0][0]:
            return _pieces(left) + _pieces(right)
        case ast.BinOp(ast.Constant(str(template)), ast.Mod(), right):
            values = right.elts if isinstance(right, ast.Tuple) else [right]
        case ast.Call(ast.Attribute(ast.Constant(str(template)), "format"), values):
            pass
        case _:
            return [(True, ast.unparse(node))]
    first, *rest = re.split(r"\{[^{}]*\}|%[-+ 0]*\d*\.?\d*[dfegs]", template)
    pairs = zip(values, rest, strict=False)
    return [(False, first), *(piece for value, after in pairs for piece in (*_pieces(value), (False, after)))]


def _signature(function: ast.FunctionDef) -> Signature:
    returns = [node.value for node in ast.walk(function) if isinstance(node, ast.Return) and node.value]
    last = max(returns, key=lambda node: node.lineno, default=None)
    results = last.elts if isinstance(last, ast.Tuple) else [last] if last else []
    outputs = [
        each.id if isinstance(each, ast.Name) else f"result{number if len(results) > 1 else ''}"
        for number, each in enumerate(results, 1)
    ]
    inputs = tuple(argument.arg for argument in function.args.args)
    return Signature(function.name, inputs, tuple(outputs), function.lineno)


@lru_cache(maxsize=1024)
def _compiled(expression: str) -> CodeType:
    return compile(expression.strip(), "<expression>", "eval")


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return value
    array = as_numbers(value.toarray() if hasattr(value, "toarray") else value)
    if array is None:
        return None
    array = array.astype(float) if array.dtype.kind in "iu" else array.copy()
    return array if array.ndim else array.item()


def _with_integers(items: Any, like: Any) -> Any:
    """In a list of rows such as [1, 2, 0.3], the bus numbers stay ints."""
    if isinstance(items, list) and isinstance(like, list | tuple) and like:
        return [_with_integers(item, like[min(at, len(like) - 1)]) for at, item in enumerate(items)]
    is_whole = isinstance(like, int) and isinstance(items, float | complex) and items == round(items.real)
    return round(items.real) if is_whole else items


def _as_typed(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return " ".join(map(_as_typed, value.ravel().tolist()))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip("()")
