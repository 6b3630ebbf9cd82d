"""What a student's Python may have and ours has not: other versions, and other libraries."""

import ast
import builtins
import importlib.abc
import importlib.machinery
import itertools
import math
import re
import sys
import typing
from collections.abc import Collection, Iterable, Iterator
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

# These only print, plot or speed up, so no result can depend on them.
_FOR_SHOW = """
    IPython bokeh colorama icecream ipywidgets loguru numba plotly prettytable seaborn tabulate termcolor
    texttable tqdm
"""
_OTHERS = """
    andes attr attrs control cvxpy cython google h5py jax joblib matlab mpmath networkx oct2py pandapower pandas
    polars pulp pyomo pypower pypsa pytest sklearn sympy tkinter torch typeguard xlrd yaml
"""
LIBRARIES = frozenset((_FOR_SHOW + _OTHERS).split())
"""A student may well have these, so their absence here is not the student's fault."""
NUMPY_1_ERRORS = re.compile(
    "only 0-dimensional arrays|setting an array element with a sequence|must be real number"
)

_RENAMED = {
    "numpy": "complex_:complex128 cfloat:complex128 float_:float64 NaN:nan NAN:nan Inf:inf Infinity:inf infty:inf "
    "PINF:inf mat:asmatrix trapz:trapezoid product:prod cumproduct:cumprod row_stack:vstack in1d:isin round_:round "
    "bool8:bool_ int0:intp alltrue:all sometrue:any",
    "scipy.integrate": "trapz:trapezoid cumtrapz:cumulative_trapezoid simps:simpson",
}
_NUMBER = "__psa_number__"

missed: list[str] = []
"""The well-known libraries that the student's code asked for in vain, even within a `try`."""
_stood_in: list[str] = []
_starred: list[str] = []


def install() -> None:
    for name, pairs in _RENAMED.items():
        for old, new in (pair.split(":") for pair in pairs.split()) if name in sys.modules else ():
            vars(sys.modules[name]).setdefault(old, getattr(sys.modules[name], new))
            sys.modules[name].__all__.append(old)
    vars(np).update(complex=complex, float=float, int=int, math=math, NINF=-np.inf)
    vars(np).setdefault("asfarray", lambda values, dtype=float: np.asarray(values, dtype))
    vars(np).setdefault("asscalar", np.ndarray.item)
    if sparse := sys.modules.get("scipy.sparse"):
        sparse.spmatrix.A, sparse.spmatrix.H = property(lambda m: m.toarray()), property(lambda m: m.conj().T)
    vars(typing).setdefault("override", lambda method: method)
    vars(itertools).setdefault("batched", _batched)
    vars(builtins)[_NUMBER] = _number


def allow(leniency: Collection[str]) -> None:
    sys.meta_path.append(_Absent(leniency))  # last, so the real one is found first


def blamed(error: BaseException) -> BaseException:
    """The error; or the want of a library, if it may come from what stood in for that."""
    if isinstance(error, NameError) and _starred:
        return _no_module(_starred[-1])
    return _no_module(_stood_in[-1]) if _stood_in and _Inert.__name__ in repr(error) else error


def _no_module(library: str) -> ModuleNotFoundError:
    return ModuleNotFoundError(f"No module named '{library}'", name=library)


def as_numpy_1(tree: ast.Module) -> None:
    """There, an array of one entry served wherever one number was needed."""

    def wrapped(value: ast.expr) -> ast.expr:
        return ast.copy_location(ast.Call(ast.Name(_NUMBER, ast.Load()), [value], []), value)

    for node in list(ast.walk(tree)):
        if isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            if called.rpartition(".")[0] in ("math", "cmath") or called in (
                "float",
                "int",
                "complex",
                *dir(math),
            ):
                node.args = [
                    given if isinstance(given, ast.Starred) else wrapped(given) for given in node.args
                ]
        elif isinstance(node, ast.Assign | ast.AugAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            node.value = wrapped(node.value) if isinstance(target, ast.Subscript) else node.value
    ast.fix_missing_locations(tree)


def _batched(items: Iterable[Any], count: int) -> Iterator[tuple[Any, ...]]:
    rest = iter(items)
    return iter(lambda: tuple(itertools.islice(rest, count)), ())


def _number(value: Any) -> Any:
    return np.asarray(value).flat[0] if isinstance(value, np.ndarray) and value.size == 1 else value


class _Inert:
    """It takes any call and does nothing. It hands back a function that it decorates, and has no value."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":  # what `import *` would have brought, we cannot know
            _starred.append(self._path.partition(".")[0])
        if name.startswith("__"):
            raise AttributeError(name)
        return range if name in ("prange", "trange") else _Inert(f"{self._path}.{name}")

    def __call__(self, *given: Any, **options: Any) -> Any:
        if given and not isinstance(given[0], _Inert):
            if self._path.endswith("vectorize") and callable(given[0]):
                return np.vectorize(given[0])
            if self._path.endswith(".tabulate") and isinstance(given[0], list | tuple | np.ndarray):
                rows = [head] if isinstance(head := options.get("headers"), list) else []
                return "\n".join(
                    "\t".join(map(str, np.ravel(np.array(row, object)))) for row in (*rows, *given[0])
                )
            if callable(given[0]) or self._path.endswith((".tqdm", ".Markdown", ".Math", ".Latex")):
                return given[0]
        return self

    def _same(self, *_: Any) -> "_Inert":
        return self

    def _needed(self, *_: Any, **__: Any) -> NoReturn:
        raise _no_module(self._path.partition(".")[0])

    __getitem__ = __setitem__ = __add__ = __radd__ = __mul__ = __rmul__ = __enter__ = _same
    __array__ = __float__ = __complex__ = __index__ = __len__ = _needed

    def __iter__(self) -> Iterator[Any]:
        self._needed()

    def __bool__(self) -> bool:
        return True

    def __exit__(self, *_: Any) -> None:
        pass

    def __format__(self, _: str) -> str:
        return ""


class _Absent(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, needed: Collection[str]) -> None:
        self._needed = needed

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        """An installed library that only looks for another is not misled, until the code has failed for it."""
        frame = sys._getframe(1)
        while frame.f_back and "importlib" in frame.f_code.co_filename:
            frame = frame.f_back
        library, is_own = name.partition(".")[0], "site-packages" not in frame.f_code.co_filename
        if not (library in self._needed or (is_own and library in _FOR_SHOW.split())):
            if is_own and name in LIBRARIES:
                missed.append(name)
            return None
        _stood_in.append(library)
        return importlib.machinery.ModuleSpec(name, self, is_package=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(__getattr__=_Inert(module.__name__).__getattr__, __version__="9999")
