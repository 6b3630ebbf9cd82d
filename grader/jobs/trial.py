"""`psa author --check`: trying a problem on many students' numbers, to find what would make it unfair."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grader.jobs.hand_trial import Band, compared, least_band, lost_by_hand, wrong_among
from grader.marking.matching import is_nil, passes
from grader.marking.quoting import show_key, show_key_both_ways
from problems.authoring.family import Authored
from problems.authoring.recipe import Recipe
from problems.authoring.residuals import residuals
from problems.authoring.solution import CannotRun, NoSolution
from problems.authoring.unshown import Unshown
from problems.authoring.values import to_toml
from problems.authoring.wording import placeholders, written
from problems.model.document import Block, Markdown, listed
from problems.model.markdown import markdown_pictures
from problems.model.maths import maths_faults
from problems.model.parts import Part
from problems.model.problem import Problem, Variant
from problems.model.work import Work
from psa_matlabish.errors import InputError

SEED = "trial"
VARIANTS = 200

_RARE = 0.01
"""The share of students for whom a fault may show before the problem is unfit. The bank is held to the same."""
_NEARLY_ALL, _MANY = 0.9, 0.5
_LAX = 0.1
"""A tolerance of 0.5 is likelier to mean 0.5% than half the key."""
_MOST_LEFT_OVER = 0.02
_FEW_TOLD = 0.95
_DRAWS_NUDGED = 12
"""A limit may matter on some students' numbers and not on the solution's own."""
_MOST_SHOWN = 160
_MOST_RANGES = 6
_ENOUGH_SETS = 30
"""With fewer, a student soon finds a friend who has the same numbers."""


class Remark(NamedTuple):
    kind: str
    subject: str
    """The part, given or mistake that it is about."""
    text: str
    is_unfit: bool = True
    band: Band | None = None
    """The least tolerance that would mend it, if one would."""


@dataclass
class Vetting:
    summary: str
    remarks: list[Remark] = field(default_factory=list)
    key: list[str] = field(default_factory=list)
    """A line for each part."""

    @property
    def is_fit(self) -> bool:
        return not any(remark.is_unfit for remark in self.remarks)


Progress = Callable[[int, int], None]


def try_problem(
    problem: Problem,
    path: Path,
    count: int = VARIANTS,
    progress: Progress | None = None,
    *,
    is_draft: bool = False,
    only_draws: bool = False,
) -> Vetting:
    """With `only_draws` it asks only whether every student has a key, in a fraction of the time."""
    trier = _Trier(problem, path)
    remarks = list(trier.wording())
    count = 1 if problem.is_fixed else count
    remarks += trier.draws(count)
    if not trier.variants:
        return Vetting("no set of numbers could be used", remarks)
    remarks += trier.unsettled()
    if only_draws:
        return Vetting("", remarks)
    remarks += [
        *trier.givens(),
        *trier.unexplained(),
        *trier.keys(),
        *trier.signs(is_draft),
        *trier.rounding(progress),
        *trier.mistakes(),
    ]
    different = len({repr(variant.given) for variant in trier.variants})
    summary = f"{len(trier.variants)} students got {different} different sets of numbers"
    if not problem.is_fixed and different < min(_ENOUGH_SETS, _MANY * len(trier.variants)):
        advice = "Draw more givens, or in finer steps."
        text = f"{path}: with only {different} sets of numbers, many students share their answers. {advice}"
        remarks.append(Remark("few", "", text, is_unfit=False))
    return Vetting("one set of numbers, for everyone" if problem.is_fixed else summary, remarks, trier.key())


def wording_faults(blocks: Sequence[Block], where: str) -> Iterator[Remark]:
    for block in blocks:
        text = block.text if isinstance(block, Markdown) else block if isinstance(block, str) else ""
        yield from (Remark("maths", "", f"{where}: {fault}") for fault in maths_faults(text))
        if isinstance(block, Markdown):
            try:
                markdown_pictures(block)
            except InputError as error:
                yield Remark("picture", "", f"{where}: {error}")


def numbers_in_words(givens: Mapping[str, Any]) -> str:
    text = ", ".join(f"{name} = {written(value)}" for name, value in givens.items())
    return text if len(text) <= _MOST_SHOWN else text[:_MOST_SHOWN] + " ..."


class _Trier:
    def __init__(self, problem: Problem, path: Path) -> None:
        self._problem, self._path = problem, path
        self._recipe: Recipe | None = problem.given.recipe if isinstance(problem.given, Authored) else None
        self.variants: list[Variant] = []

    def _where(self, *place: str | int) -> str:
        return self._recipe.file.where(*place) if self._recipe else str(self._path)

    def _of_part(self, part: Part) -> str:
        return self._where("part", list(self._problem.textbook.parts).index(part.name))

    def _of_statement(self, index: int) -> str:
        solution = self._unshown.solution
        return solution.place(solution.path.name, solution.outline.statements[index].line)

    def _share(self, count: int) -> str:
        total = len(self.variants)
        return "every student" if count == total else f"{count} of {total} students"

    def _example(self, variant: Variant) -> str:
        drawn = variant.given.drawn if isinstance(variant.given, Authored) else {}
        return f" (as with {numbers_in_words(drawn)})" if drawn else ""

    def wording(self) -> Iterator[Remark]:
        given = self._problem.given
        yield from wording_faults(given.statement(), self._where("statement"))
        yield from wording_faults(given.explain(self._problem.textbook.key), self._where("explanation"))
        for part in given.parts():
            yield from wording_faults([part.ask], self._of_part(part))
        for number, usual in enumerate(given.mistakes()):
            yield from wording_faults([usual.advice], self._where("mistake", number))

    def draws(self, count: int) -> Iterator[Remark]:
        problem, recipe = self._problem, self._recipe
        if problem.is_fixed:
            self.variants = [problem.textbook]
            if recipe and recipe.solution and recipe.head.vary:
                advice = "Add a [draw] table; or, if that is meant, put vary = false at the top."
                yield Remark("fixed", "", f"{self._path}: every student gets the same numbers. {advice}")
            return
        tries, failures = 0, list[tuple[Any, Exception]]()
        for student in range(count):
            try:
                for given, outcome in problem.attempts(SEED, str(student)):
                    tries += 1
                    if isinstance(outcome, Variant):
                        self.variants.append(outcome)
                        break
                    if recipe and outcome and not getattr(outcome, "is_ruled_out", False):
                        failures.append((given, outcome))
            except CannotRun as error:
                yield Remark("fails", "", f"The solution fails on a student's numbers. {error}")
                return
            if len(self.variants) <= student:
                cause = "no numbers could be found for a student. Loosen require, or narrow the draws."
                yield Remark("unmet", "", f"{self._where('require')}: {cause}")
                self.variants = []
                break
        if failures:
            given, failure = failures[0]
            text = (
                f"The solution fails on {len(failures)} of {tries} draws, as with {numbers_in_words(given.drawn)}. "
                f"{failure} Narrow the draws, or rule such numbers out with require."
            )
            yield Remark("fails", str(failure).split()[0], text)
        elif self.variants and tries > 10 * count:
            text = f"{self._where('require')}: it passes over {1 - count / tries:.0%} of the draws, which is slow."
            yield Remark("slow", "", text, is_unfit=False)

    def givens(self) -> Iterator[Remark]:
        recipe = self._recipe
        if not (recipe and recipe.solution):
            return
        unshown = self._unshown
        draws = [v.given.drawn for v in self.variants[:_DRAWS_NUDGED] if isinstance(v.given, Authored)]
        for name in unshown.drawn():
            cause = (
                f"it differs from student to student, but the statement never shows it. Add {{{{ {name} }}}}."
            )
            yield Remark("unshown", name, f"{self._where('draw', name)}: {cause}")
        missing = [
            (name, numbers_in_words({name: value}), f"Add {{{{ {name} }}}} to it")
            for name, value in unshown.fixed([{}, *draws])
        ] + [
            (
                name,
                f"the data in {name} ({', '.join(numbers[:3])}...)",
                "Write that in, or show it as a table",
            )
            for name, numbers in unshown.records()
        ]
        for name, what, remedy in missing:
            text = (
                f"{self._of_statement(recipe.outline.as_given(name).statement)}: the answers depend on {what}, "
                f"which the statement never shows. {remedy}; or, if students should know it, "
                f'put known = ["{name}"] at the top.'
            )
            yield Remark("unshown", name, text)
        if buried := unshown.buried():
            placed = listed(f"{number} (line {line})" for number, line in buried.items())
            known = [to_toml(float(number)) for number in buried]
            text = (
                f"{recipe.solution.path}: its formulas hold {placed}, which the statement never shows. State what "
                f"is data; for what students should know, put known = {known} at the top."
            )
            yield Remark("buried", "", text, is_unfit=False)
        for name in () if self._problem.is_fixed else recipe.variations:
            if self._is_idle(name):
                text = f"{self._where('draw', name)}: no answer depends on it."
                yield Remark("idle", name, text, is_unfit=False)

    @cached_property
    def _unshown(self) -> Unshown:
        assert self._recipe and self._recipe.solution
        return Unshown(self._recipe, self._recipe.solution)

    def unsettled(self) -> Iterator[Remark]:
        recipe = self._recipe
        if not (recipe and recipe.solution):
            return
        draws = [(v.given.drawn, v.key) for v in self.variants if isinstance(v.given, Authored)]
        for index, (stop, places) in self._unshown.settling.unsettled(draws).items():
            text = (
                f"{self._of_statement(index)}: this loop does not "
                f"settle, for {self._share(len(places))}{self._example(self.variants[places[0]])}: their keys depend "
                f"on {stop.name}, which only starts or stops it. "
                "Narrow the draws, or rule such numbers out with require."
            )
            # If students are told the number, they can at least come to the same key.
            yield Remark("unsettled", stop.name, text, stop.name not in (*recipe.shown, *recipe.head.known))

    def unexplained(self) -> Iterator[Remark]:
        recipe = self._recipe
        if not (recipe and recipe.head.explanation):
            return
        shown = placeholders(recipe.head.explanation)

        def is_shown(name: str, expression: str) -> bool:
            """A variable stands for its magnitude or an entry, but not for a comparison or a formula that holds it."""
            used, key = recipe.names_in([expression]), recipe.usual[0][name]
            if used == [expression] or (len(used) == 1 and not isinstance(key, bool)):
                return used[0] in recipe.names_in(shown)
            return any(expression.replace(" ", "") in each.replace(" ", "") for each in shown)

        if names := [q.name for q in recipe.computed if not is_shown(q.name, q.expression)]:
            text = f"{self._where('explanation')}: it never shows the value of {listed(names)}."
            yield Remark("unexplained", "", text, is_unfit=False)

    def _is_idle(self, name: str) -> bool:
        givens = [
            variant.given for variant in self.variants[:_DRAWS_NUDGED] if isinstance(variant.given, Authored)
        ]
        for one, other in pairwise(givens):
            try:
                key = one.changed(**{name: other.drawn[name]}).solved()
            except (NoSolution, CannotRun):
                return False
            if any(not np.array_equal(value, one.solved()[part]) for part, value in key.items()):
                return False
        return len({repr(given.drawn[name]) for given in givens}) > 1

    def keys(self) -> Iterator[Remark]:
        variants = self.variants
        questions = self._recipe.questions if self._recipe else []
        excused = {q.name for q in questions if q.fields.same_for_all or q.fields.answer is not None}
        for part in self._problem.textbook.asked:
            if part.tolerance.relative >= _LAX:
                text = f"{self._of_part(part)}: answers up to {part.tolerance.relative:.0%} out are marked right."
                yield Remark("lax", part.name, text, is_unfit=False)
            if part.name in excused:
                continue
            name, where = part.name, self._of_part(part)
            if self._is_left_over(name):
                text = (
                    f"{where}: {name} is what the iteration leaves when it stops, so no student can match it."
                )
                yield Remark("zero", name, f"{text} Ask for what it converges to.")
                continue
            in_words = part.word_for(variants[0].key[name]) is not None
            zeros = [v for v in variants if not in_words and is_nil(v.key[name], v.parts[name]).all()]
            if zeros:
                text = (
                    f"{where}: {name} is so near zero that a plain 0 is marked right, for {self._share(len(zeros))}"
                    f"{self._example(zeros[0])}. Keep it clear of zero with require, or ask for something else."
                )
                yield Remark("zero", name, text, len(zeros) > _RARE * len(variants))
            if len(variants) < 2 or len(zeros) == len(variants):
                continue
            pairs = zip(variants, [*variants[1:], variants[0]], strict=True)
            alike = sum(passes(np.asarray(other.key[name]), v.key[name], v.parts[name]) for v, other in pairs)
            if alike >= (len(variants) if in_words else _MANY * len(variants)):
                is_same = all(np.allclose(v.key[name], variants[0].key[name], 1e-9, 0) for v in variants)
                fact = (
                    f"is {show_key(part, variants[0])[:60]} for everyone, so it can be copied. Draw a given that"
                    if is_same
                    else f"varies so little that another student's is marked right {alike / len(variants):.0%} of "
                    "the time. Tighten its tolerance, or draw more widely what"
                )
                text = f"{where}: {name} {fact} it depends on; or, if that is meant, add same_for_all = true."
                is_unfit = alike >= _NEARLY_ALL * len(variants) and not in_words
                yield Remark("same" if is_same else "alike", name, text, is_unfit)

    def signs(self, is_draft: bool) -> Iterator[Remark]:
        """As where a motor's speed is drawn above synchronous. Whoever has written a `require` has thought of it."""
        textbook = self._problem.textbook
        for part in textbook.asked if self._recipe and (is_draft or not self._recipe.head.require) else ():
            usual = textbook.key[part.name]
            if turned := [
                v for v in self.variants if isinstance(usual, float) and v.key[part.name] * usual < 0
            ]:
                text = (
                    f"{self._of_part(part)}: {part.name} has the other sign for {self._share(len(turned))}"
                    f"{self._example(turned[0])}. If such numbers make no sense, rule them out with require."
                )
                yield Remark("sign", part.name, text, is_unfit=False)

    def _is_left_over(self, name: str) -> bool:
        recipe = self._recipe
        if not (recipe and recipe.solution) or not any(q.expression == name for q in recipe.computed):
            return False
        keys = np.abs([variant.key[name] for variant in self.variants])
        return name in residuals(recipe.solution) and bool(keys.max() < _MOST_LEFT_OVER)

    def rounding(self, progress: Progress | None) -> Iterator[Remark]:
        failed: dict[str, list[tuple[Variant, Any]]] = {}
        for done, variant in enumerate(self.variants):
            if progress:
                progress(done, len(self.variants))
            variant.mistaken  # noqa: B018  (it is kept, and the bar then covers its time too)
            for name, value in lost_by_hand(variant).items():
                failed.setdefault(name, []).append((variant, value))
        bands = {q.name: q.fields.tolerance for q in self._recipe.questions} if self._recipe else {}
        for name, cases in failed.items():
            variant, value = cases[0]
            part = variant.parts[name]
            band = least_band(name, cases, self.variants, getattr(bands.get(name), "absolute", None))
            text = (
                f"{self._of_part(part)}: honest work to four figures is marked wrong on {name}, for "
                f"{self._share(len(cases))}. {compared(value, part, variant)}{self._example(variant)}. "
                f"{band.advice() if band else 'No tolerance mends that: rule such numbers out with require.'}"
            )
            yield Remark("rounding", name, text, len(cases) > _RARE * len(self.variants), band)

    def mistakes(self) -> Iterator[Remark]:
        usuals = self._problem.given.mistakes()
        told, twins = Counter[str](), Counter[tuple[str, str]]()
        for variant in self.variants:
            shown = {
                usual.name: wrong
                for usual, steps in variant.mistaken
                if (wrong := wrong_among(steps, variant))
            }
            told.update(shown.keys())
            for at, (name, wrong) in enumerate(shown.items()):
                for other, its in list(shown.items())[:at]:
                    if wrong.keys() == its.keys() and all(
                        passes(np.asarray(value), its[part], variant.parts[part])
                        for part, value in wrong.items()
                    ):
                        twins[other, name] += 1
        total = len(self.variants)
        for number, usual in enumerate(usuals):
            where, hidden = self._where("mistake", number), total - told[usual.name]
            if cause := self._failure_of(number) if hidden == total else "":
                yield Remark("mistake", usual.name, f"{where}: with this edit the solution fails. {cause}")
            elif hidden > (1 - _FEW_TOLD) * total:
                text = (
                    f'{where}: "{usual.name}" cannot be told from the key, for {self._share(hidden)}: every answer '
                    "stays within its band, so it earns full marks. Ask for a part that it changes, or tighten one."
                )
                yield Remark(
                    "mistake", usual.name, text, hidden > _NEARLY_ALL * total and self._recipe is not None
                )
        for names, count in twins.items():
            if count > _MANY * total:
                text = f"{self._path}: {listed(map(repr, names))} give the same answers, so both are named."
                yield Remark("twins", names[1], text, is_unfit=False)

    def _failure_of(self, number: int) -> str:
        recipe = self._recipe
        try:
            if recipe and not recipe.mistakes[number].answers:
                recipe.work_out(recipe.mistaken_script(number), {}, Work())
        except (NoSolution, CannotRun, InputError) as error:
            return str(error)
        return ""

    def key(self) -> list[str]:
        lines = []
        for part in self._problem.textbook.asked:
            keys = [variant.key[part.name] for variant in self.variants]
            line = f"{part.name} = {show_key_both_ways(part, self._problem.textbook)}"
            line = line if len(line) < _MOST_SHOWN // 2 else line[: _MOST_SHOWN // 2] + " ..."
            if len(keys) > 1 and part.word_for(keys[0]):
                counts = Counter(map(part.word_for, keys))
                line += f"  ({', '.join(f'{word} for {count}' for word, count in counts.most_common())})"
            elif ranges := _ranges(keys):
                line += f"  ({ranges})"
            lines.append(line)
        return lines


def _ranges(keys: Sequence[Any]) -> str:
    """Over all students. A list has one for each entry, and a table one for them all."""

    def span(values: Any) -> str:
        return " to ".join(dict.fromkeys(written(float(x), 4) for x in (values.min(), values.max())))

    if any(np.shape(key) != np.shape(keys[0]) for key in keys) or np.allclose(keys, keys[0], 1e-9, 0):
        return ""
    table = np.array(keys)
    sizes, what = (np.abs(table), "magnitude ") if np.iscomplexobj(table) else (table, "")
    if table.ndim == 1:
        turn = np.angle(table, deg=True)
        angles = f", angle from {span(turn)}°" if what and np.ptp(turn) > 1e-6 else ""
        return f"{what}from {span(sizes)}{angles}"
    if table.ndim == 2 and table.shape[1] <= _MOST_RANGES:
        return f"{what}by entry: {'; '.join(map(span, sizes.T))}"
    return f"{what}over all entries: {span(sizes)}"
