"""Looking for the one place at which a student's function is wrong.

`from_python` and `from_matlab` put both languages in one form (`program`), and a `Bench` runs edited copies in the
sandbox. `edits` lists what could be changed, and `search` tries those in the order that `ranking` gives. Where no
edit mends the code, `imitating` looks for one that makes the model solution give the same results, and `lone_line`
and `refitting` may show that only one formula is at fault. `typos` lists and tries slips of the
fingers, which need no syntax tree.
"""

from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.imitating import imitation
from grader.marking.code.repair.lone_line import lone_line, lone_output
from grader.marking.code.repair.refitting import refitted
from grader.marking.code.repair.screening import Screen
from grader.marking.code.repair.search import Repair, described, mending_edits
from grader.marking.code.repair.typos import retypings

__all__ = [
    "Bench",
    "Repair",
    "Screen",
    "described",
    "imitation",
    "lone_line",
    "lone_output",
    "mending_edits",
    "refitted",
    "retypings",
]
