"""Every small edit of a routine: one change, or the same change where a slip has been repeated."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from string import digits

from grader.marking.code.repair.edits.additions import AdditionEditor
from grader.marking.code.repair.edits.editor import Change
from grader.marking.code.repair.edits.habits import HabitEditor
from grader.marking.code.repair.edits.operations import OperationEditor
from grader.marking.code.repair.edits.remedies import Complaint, RemedyEditor
from grader.marking.code.repair.edits.statements import StatementEditor
from grader.marking.code.repair.edits.values import ValueEditor
from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, OwnRoutine, TextPatch, patched
from grader.marking.code.repair.scope import RoutineScope
from grader.marking.code.repair.spelling import Spelling

_MOST_PLACES, _MOST_IN_PAIRS = 12, 4  # for one change to be made in all of them, and in two at a time
_LIKE_ANOTHER = 0.75  # the rarity of an edit that puts right the odd one out
_RAREST_REPEATED = 4  # a search never gets as far as the repeats of a rarer change
# Added to the rarity: what is written twice is often wrong twice.
_IN_MIRRORED, _IN_ALL, _IN_TWO = 0.4, 1.0, 1.6
# Two of the commonest changes in one formula are still one slip, as when a sign hides a conjugate.
_COMMONEST, _MOST_PAIRED, _PAIRED = 1.25, 6, 1.5


@dataclass(frozen=True, eq=False)
class SmallEdit:
    routine: OwnRoutine
    statements: tuple[CodeStatement, ...]
    change: Change

    @property
    def patches(self) -> dict[OwnRoutine, tuple[TextPatch, ...]]:
        return {self.routine: self.change.patches}

    def joined(self, others: Sequence["SmallEdit"], rarity: float) -> "SmallEdit | None":
        """None if they overlap."""
        patches = tuple(patch for edit in (self, *others) for patch in edit.change.patches)
        if any(later.start < earlier.end or later == earlier for earlier, later in pairwise(sorted(patches))):
            return None
        statements = tuple(statement for edit in (self, *others) for statement in edit.statements)
        return SmallEdit(self.routine, statements, self.change._replace(rarity=rarity, patches=patches))


def edits_of(routine: OwnRoutine, spelling: Spelling, complaint: Complaint | None = None) -> list[SmallEdit]:
    scope, found = RoutineScope(routine), list[SmallEdit]()
    repeats: dict[Hashable, list[SmallEdit]] = defaultdict(list)
    for statement in routine.statements:
        if statement in routine.for_show or any(
            t.word == "error" and t.kind == "call" for t in statement.terms
        ):
            continue
        commonest = []
        for families, change in _changes(scope, spelling, statement, complaint):
            if _makes_it_like_another(scope, statement, change):
                change = change._replace(rarity=min(change.rarity, _LIKE_ANOTHER))
            found.append(edit := SmallEdit(routine, (statement,), change))
            for family in families if change.rarity <= _RAREST_REPEATED else ():
                repeats[family, change.action].append(edit)
            if change.rarity <= _COMMONEST and statement.kind == "assignment":
                commonest.append(edit)
        for left, right in combinations(commonest[:_MOST_PAIRED], 2):
            found += filter(None, [left.joined([right], left.change.rarity + right.change.rarity + _PAIRED)])
    for edits in (edits for edits in repeats.values() if 1 < len(edits) <= _MOST_PLACES):
        one, other, *more = (edit.statements[0] for edit in edits)
        in_all = _IN_MIRRORED if not more and one is not other and one.shape == other.shape else _IN_ALL
        pairs = combinations(edits, 2) if 2 < len(edits) <= _MOST_IN_PAIRS else ()
        for (first, *others), rarer in ((edits, in_all), *((pair, _IN_TWO) for pair in pairs)):
            found += filter(
                None, [first.joined(others, max(e.change.rarity for e in (first, *others)) + rarer)]
            )
    unique: dict[tuple[TextPatch, ...], SmallEdit] = {}
    for edit in sorted(found, key=lambda edit: edit.change.rarity):
        if any(text != routine.text[start:end] for start, end, text in edit.change.patches):
            unique.setdefault(edit.change.patches, edit)
    return list(unique.values())


def _makes_it_like_another(scope: RoutineScope, statement: CodeStatement, change: Change) -> bool:
    """The formula stands more often elsewhere than it does as it is here."""
    if statement.kind != "assignment" or len(change.patches) > 1 or statement.terms[0].kind != "binary":
        return False
    edited = patched(scope.routine.text, change.patches, statement.start, statement.end)
    others = scope.by_text.get("".join(edited.split()), ())
    is_odd_one_out = len(others) > len(scope.by_text["".join(scope.routine.of(statement).split())])
    return is_odd_one_out and statement not in others


def _changes(
    scope: RoutineScope, spelling: Spelling, statement: CodeStatement, complaint: Complaint | None
) -> Iterator[tuple[list[Hashable], Change]]:
    """Each with the families of its place. A slip made in one place may have been made in all of a family."""
    mirror = statement.parent, statement.shape
    for change in StatementEditor(scope, spelling, statement).changes():
        yield [mirror], change
    for change in RemedyEditor(scope, spelling, statement).changes(complaint) if complaint else ():
        yield [mirror, "remedy"], change
    editors = [
        kind(scope, spelling, statement)
        for kind in (OperationEditor, ValueEditor, AdditionEditor, HabitEditor)
    ]
    for place, term in enumerate(statement.all_terms):
        families = [(mirror, place), *_families(scope.routine, statement, term)]
        for change in (change for editor in editors for change in editor.changes(term)):
            is_weight = change.action == "*2" and term.is_within(Level.SUM)
            is_lookalike = change.action.partition(">")[2] in spelling.operators.get(term.word, ())
            yield [*families, *[("alike", statement)] * (is_weight or is_lookalike)], change


def _families(routine: OwnRoutine, statement: CodeStatement, term: CodeTerm) -> Iterator[Hashable]:
    if term.is_within("list", "index", "call"):
        yield "beside", term.parent
    elif not term.parent and statement.binds:  # as of k1, k2, k3 and k4
        yield "numbered", statement.parent, statement.binds[0].rstrip(digits)
    text = routine.of(term.parent if term.parent and term.is_count else term)
    for within in (statement, statement.parent, routine):
        yield "same", within, text, term.is_count
        if term.is_count or term.kind == "name":
            yield "name", within, routine.of(term)
