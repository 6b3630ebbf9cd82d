"""The variables by which an iteration decides to stop. Their last values tell of the method, and not of the system."""

import re

from problems.authoring.solution import ModelSolution

_ASSIGNMENT = re.compile(r"^[ \t]*(\w+)(?:[(\[][^=\n]*[)\]])?[ \t]*(\+?)=(?!=)(.*)", re.MULTILINE)
_TEST = re.compile(r"\bwhile\b(.*)|\bif\b(.*)(?:\n.*){0,3}?\bbreak\b")
_DIFFERENCE = re.compile(r"(?<![\d.][eE])(?<!10\^)(?<!10\^\()(?<!\*\*)-")


def residuals(solution: ModelSolution) -> set[str]:
    """Mismatches, corrections and counts of passes, as far as the text shows them."""
    found = set[str]()
    for index, statement in enumerate(solution.outline.statements):
        text = re.sub(solution.comment, "", solution.code(index))
        tests = [] if statement.target else ["".join(test) for test in _TEST.findall(text)]
        if not any(re.search(r"tol|eps|acc|err|[eE^*]\(?-\d|0?\.0", test, re.IGNORECASE) for test in tests):
            continue  # it runs to a time or a limit, and does not converge
        # The size of a mismatch is small because the mismatch is; a difference of two results is not.
        small = {name for test in tests if not _DIFFERENCE.search(test) for name in re.findall(r"\w+", test)}
        assignments = _ASSIGNMENT.findall(re.sub(r";(?![^[\n]*\])", "\n", text))
        for name, is_added, value in reversed(assignments):
            if name in small and not re.search(r"[-+*/]", value):
                small.update(re.findall(r"\w+", value))
            if re.fullmatch(r"\s*1\s*" if is_added else rf"\s*{name}\s*\+\s*1\s*", value):
                small.add(name)
        stepped = {name: value for name, _, value in assignments}
        for name, value in stepped.items():  # the correction in `x = x + dx`
            small.update(re.findall(rf"^\s*{name}(?:\([^)]*\))?\s*[-+]\s*(\w+)(?:\([^)]*\))?\s*$", value))
        found |= small & statement.assigns
    return found
