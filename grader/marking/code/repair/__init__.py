"""Looking for the one place at which a student's function is wrong.

`from_python` and `from_matlab` put both languages in one form (`program`), and a `Bench` runs edited copies in the
sandbox. `edits` lists what could be changed, and `search` tries those in the order that `ranking` gives. Where no
edit mends the code, `lone_line` and `refitting` may still show that only one formula is at fault.
"""

from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.lone_line import lone_line
from grader.marking.code.repair.refitting import refitted
from grader.marking.code.repair.screening import Screen
from grader.marking.code.repair.search import Repair, repairs

__all__ = ["Bench", "Repair", "Screen", "lone_line", "refitted", "repairs"]
