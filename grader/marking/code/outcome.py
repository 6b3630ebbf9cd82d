"""What the marking of code hands to the marking of sheets."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from grader.model.entries import Entry, Sheet
from grader.model.results import AWAITING_STAFF, PartResult


def digits_of(line: str) -> str:
    """They tell one printed line from another, however it has been tidied for reading."""
    return "".join(filter(str.isdecimal, line))


@dataclass(frozen=True)
class ScriptFailure:
    verdict: Literal["error", "timeout", "held", "wrong"]
    message: str


@dataclass
class CodeOutcome:
    parts: list[PartResult] = field(default_factory=list)
    """One for each case of each task."""
    entries: list[Entry] = field(default_factory=list)
    """The variables that scripts left, each headed by its problem's id where that is known."""
    failures: dict[str, ScriptFailure] = field(default_factory=dict)
    """By problem: why its script stopped short."""
    provisional: set[str] = field(default_factory=set)
    """Problems whose script ran with a stand-in, as for Octave, so that only full marks are final."""
    used: set[str] = field(default_factory=set)
    """The code files that played a part."""
    programs: dict[str, dict[str, str]] = field(default_factory=dict)
    """By task or problem, the text of each file that answered it."""
    doubts: dict[str, str] = field(default_factory=dict)
    """For staff: why each of `provisional` is so."""
    reruns: dict[tuple[str, str], ScriptFailure] = field(default_factory=dict)
    """By problem and part: why a right answer was not borne out on other givens."""
    printed: list[Sheet] = field(default_factory=list)
    """What each script printed, under the headings of `entries`."""
    unmoved: dict[tuple[str, str], tuple[set[str], ScriptFailure]] = field(default_factory=dict)
    """Likewise the `digits_of` printed lines that other givens did not change, and why an answer among them fails."""

    def account_for_script(
        self, problem: str, parts: list[PartResult], notes: list[str], printed: Collection[str] = ()
    ) -> None:
        """Once `entries` are marked: amend the problem's parts and the student's notes for how its script ran.

        `printed` are the parts that were answered in print.
        """
        failure = self.failures.get(problem)
        if failure and failure.verdict == "held":  # it may have left half-worked values
            for part in parts:
                if part.verdict != "correct":
                    part.hold(failure.message, failure.message)
        elif failure:
            unreached = [part for part in parts if part.verdict == "missing"]
            for part in unreached:
                part.decide(failure.verdict, 0, failure.message)
            if not unreached and failure.message not in notes:
                notes.append(failure.message)
        if problem in self.provisional:
            for part in parts:
                if part.verdict not in ("correct", "held"):
                    part.hold(AWAITING_STAFF, f"{self.doubts.get(problem, '')} {part.feedback}")
        for part in parts:
            lines, typed = self.unmoved.get((problem, part.part), ((), None))
            is_unmoved = part.part in printed and digits_of(part.quoted) in lines
            rerun = typed if is_unmoved else self.reruns.get((problem, part.part))
            if rerun and part.score:
                if rerun.verdict == "held":
                    part.hold(AWAITING_STAFF, rerun.message)
                else:
                    part.decide(rerun.verdict, 0, rerun.message)
