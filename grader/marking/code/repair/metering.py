"""Counting the work that a trial does, so that a search is bounded in the same way on every machine.

Work is in microseconds of a usual processor, as guessed from the size of each block that runs.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, OwnRoutine, TextPatch, patched
from grader.marking.code.repair.spelling import Spelling

_COARSEST_STEP, _MOST_COARSENING = 5e-4, 50  # a quarter of the tolerance on a critical time, in seconds
_SOLVES = {"\\", "solve", "inv", "pinv", "linsolve", "lstsq", "spsolve"}
_INTEGRATORS = {"ode45", "ode23", "ode113", "ode78", "ode89", "solve_ivp", "odeint"}
_SOLVERS = {"fzero", "fsolve", "fminbnd", "integral", "quad", "quadgk", "brentq", "root_scalar", "minimize"}
_CALLBACKS = 10  # a solver calls the function that it is given about so often
_ENTERING = 4  # one of the student's functions costs this many calls of a built-in
_INDEXING = 3  # terms, to pick from an array or to make one


@dataclass(frozen=True)
class _Costs:
    start: float
    """Of sending, reading and judging one trial."""
    character: float
    term: float
    call: float
    solver: float


_COSTS = {"python": _Costs(1000, 0.5, 0.12, 1.0, 100), "matlab": _Costs(2500, 0.5, 0.35, 4, 2500)}
_WITHOUT_NUMPY = _Costs(900, 0.5, 0.02, 0.1, 100)  # Python's own numbers are far quicker


class Meter:
    """Gives the text of each routine, with statements put in that count its work."""

    def __init__(self, routines: Sequence[OwnRoutine], spelling: Spelling) -> None:
        self._routines, self._spelling, self._costs = routines, spelling, _COSTS[spelling.language]
        if spelling.language == "python" and not any(
            re.search("numpy|scipy|pylab", r.text) for r in routines
        ):
            self._costs = _WITHOUT_NUMPY
        self._blocks = [(r, s, block) for r in routines for s in r.statements for block in s.blocks]
        self._for_show = {statement for routine in routines for statement in routine.for_show}
        self._lambdas: dict[str, float] = {}
        for statement in (statement for routine in routines for statement in routine.statements):
            if len(statement.binds) == 1 and statement.terms and statement.terms[0].kind == "other":
                self._lambdas[statement.binds[0]] = self._cost_of(statement.terms[0])
        theirs = {routine.name for routine in routines}
        self._integrating = re.compile(rf"(?<![\w.])((?:\w+\.)*(?:{'|'.join(_INTEGRATORS - theirs)})) *\(")
        self._fine_steps = {routine: list(_coarser_steps(routine, routines)) for routine in routines}
        self._watches_solves = True
        self._count()

    @property
    def coarsens(self) -> bool:
        return any(self._fine_steps.values())

    def keep_fine_steps(self) -> None:
        """For code whose results need them."""
        self._fine_steps = {routine: [] for routine in self._routines}
        self._count()

    def spare_no_work(self) -> None:
        """Its steps stay fine, and a loop like Newton's runs on though it does not settle."""
        self._watches_solves = False
        self.keep_fine_steps()

    def _count(self) -> None:
        self._counters = {routine: list(self._patches(routine, False)) for routine in self._routines}
        self.unedited = {routine: self.edited(routine, ()) for routine in self._routines}

    def edited(self, routine: OwnRoutine, patches: Iterable[TextPatch]) -> str:
        return self._text(routine, [*self._counters[routine], *patches])

    def traced(self, routine: OwnRoutine) -> str:
        """It also notes the number of each block that it reaches."""
        return self._text(routine, self._patches(routine, True))

    def reached(self, numbers: Collection[int]) -> frozenset[CodeStatement]:
        blocks = (self._blocks[number - 1][2] for number in numbers if 0 < number <= len(self._blocks))
        return frozenset(statement for block in blocks for statement in block)

    def may_hide_work(self, *, has_returned: bool) -> bool:
        """Whether a trial may have been spared most of its work, by coarser steps or as it did not settle."""
        statements = [statement for routine in self._routines for statement in routine.statements]
        integrates = any(term.word in _INTEGRATORS for each in statements for term in each.all_terms)
        return integrates or self.coarsens or (not has_returned and any(map(newtons_solve, statements)))

    def overhead(self, texts: Iterable[str] = ()) -> float:
        """Of a trial that has to read these, however little it does."""
        return self._costs.start + self._costs.character * sum(map(len, texts))

    def _text(self, routine: OwnRoutine, patches: Iterable[TextPatch]) -> str:
        text = patched(routine.text, patches, routine.root.start, routine.root.end) + routine.closing
        handle = "@" * (self._spelling.language == "matlab")
        return self._integrating.sub(rf"psa_metered({handle}\1, ", text)  # which counts its slopes

    def _patches(self, routine: OwnRoutine, is_traced: bool) -> Iterator[TextPatch]:
        yield from self._fine_steps[routine]
        for statement in routine.statements:
            if statement in self._for_show and not routine.is_elif(statement):
                yield self._spelling.without(statement)  # it would take most of a trial's time
        for number, (owner, statement, block) in enumerate(self._blocks, 1):
            is_class = statement is routine.root and statement.kind != "function"
            if owner is routine and not is_class and not routine.is_elif(block[0]):
                for place, code in self._lines(routine, number, statement, block, is_traced):
                    yield self._spelling.before(routine, place, code)

    def _lines(
        self,
        routine: OwnRoutine,
        number: int,
        statement: CodeStatement,
        block: list[CodeStatement],
        is_traced: bool,
    ) -> Iterator[tuple[CodeStatement, str]]:
        """Each with the statement before which it goes."""
        is_python, first = self._spelling.language == "python", block[0]
        if not statement.parent and not is_python:  # a nested function shares them
            yield first, "global psa_left psa_seen"
        if is_traced:
            yield first, f"psa_seen({number})" if is_python else f"psa_seen({number}) = 1"
        if block is not statement.blocks[0] or not statement.repeats:
            return
        entering = _ENTERING * (statement.kind == "function")
        cost = round(self._cost(block) + (1 + entering) * self._costs.call, 1)
        spend = f"psa_left = psa_left - {cost}; if psa_left < 0, error('psa:spent', 'spent'); end"
        yield first, f"psa_spend({cost})" if is_python else spend
        if self._watches_solves and (solve := newtons_solve(statement)) and not routine.is_elif(solve):
            so_far = f"psa_solves_{number}"
            yield statement, f"{so_far} = [0, 0]"
            yield solve, f"{so_far} = psa_settling({so_far}, {_right_hand_side(routine, solve)})"

    def _cost(self, block: Sequence[CodeStatement]) -> float:
        """Of one pass, less the loops and functions within it, which count for themselves."""
        total = 0.0
        for statement in (statement for statement in block if statement not in self._for_show):
            total += sum(self._cost_of(term) for term in statement.all_terms if not term.parent)
            if statement.blocks and not statement.repeats:
                total += sum(map(self._cost, statement.blocks)) / max(len(statement.blocks), 2)
        return total

    def _cost_of(self, term: CodeTerm) -> float:
        within = sum(map(self._cost_of, term.parts)) + self._lambdas.get(term.word, 0)
        if term.kind != "call":
            return within + self._costs.term * (_INDEXING if term.kind in ("index", "list") else 1)
        if term.word in _SOLVERS:
            return _CALLBACKS * within + self._costs.solver
        return within + (self._costs.solver if term.word in (*_INTEGRATORS, "interp1") else self._costs.call)


def _coarser_steps(routine: OwnRoutine, routines: Sequence[OwnRoutine]) -> Iterator[TextPatch]:
    """For each tiny number by which some loop multiplies, as it would by a step of time."""
    statements = (statement for each in routines for statement in each.statements if statement.loop)
    factors = {t.word for s in statements for t in s.all_terms if t.is_within(Level.PRODUCT, "call")}
    for statement in routine.statements:
        if statement.sign and statement.sign.text != "=":  # a nudge, as for a Jacobian by differences
            continue
        names = statement.binds[-len(statement.terms) :]  # the last inputs of a function have the defaults
        for name, value in zip(names, statement.terms, strict=False):
            if name in factors and (step := _value_of(value)) and 2 * step < _COARSEST_STEP:
                yield value.worded(f"{min(_MOST_COARSENING * step, _COARSEST_STEP):g}")


def _value_of(term: CodeTerm) -> float:
    try:
        return float(term.word) if term.kind == "number" else 0
    except ValueError:
        return 0


def is_slow(statement: CodeStatement) -> bool:
    solvers = _INTEGRATORS | _SOLVERS
    return any(s.is_loop or any(term.word in solvers for term in s.all_terms) for s in statement.walk())


def newtons_solve(loop: CodeStatement) -> CodeStatement | None:
    """The statement with which it solves a linear system again and again, until some test is met."""
    inner = list(loop.walk())
    tests = loop.kind == "while" or (loop.kind == "for" and any(s.kind in ("jump", "return") for s in inner))
    own = (statement for statement in inner if tests and statement.loop is loop)
    return next((statement for statement in own if any(map(is_solve, statement.all_terms))), None)


def _right_hand_side(routine: OwnRoutine, solve: CodeStatement) -> str:
    """0 where it only inverts the matrix."""
    term = next(filter(is_solve, solve.all_terms))
    if term.word not in ("inv", "pinv"):
        return routine.of(term.parts[1]) if len(term.parts) > 1 else "0"
    is_applied = term.parent and term.outer_word in ("*", "@", "dot") and term is term.parent.parts[0]
    return routine.of(term.parent.parts[-1]) if term.parent and is_applied else "0"


def is_solve(term: CodeTerm) -> bool:
    """The matrix is then its first part."""
    return term.word in _SOLVES and bool(term.parts)
