"""The cost of grading code, against a bare start of each interpreter.

    python benchmarks/code_grading.py [--students 200] [--task code-ybus] [--rounds 1] [--languages python matlab]

Every run is the real command, with the sandbox, each student's own hidden cases and all pages, start-up included.
Students take turns among the three right solutions that the tests use. With --slips, one in four has a slip.
The floors are `python -c "import numpy"` and `octave-cli --eval "1;"`, timed before and after.
With --against, the peer is another install's Python, such as a release's. The two then grade at the same time,
one on each core, so that a busy machine slows both alike.
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from timing import IMPORT_NUMPY, PSA, Cost, run

from problems.tasks import TASKS, Language, Task

SOLUTIONS = Path(__file__).parents[1] / "tests/data/solutions"
FLOORS = {"python": IMPORT_NUMPY, "matlab": ("octave-cli", "--eval", "1;")}


def solutions(task: Task, language: Language) -> list[str]:
    """The task's own model, if it is in that language, and then those of the tests."""
    suffix = Path(task.starter(language)[0]).suffix
    own = [path.read_text("utf-8") for name, path in task.model_files.items() if name.endswith(suffix)]
    sections = (SOLUTIONS / f"{task.id}.txt").read_text("utf-8").split("=== ")
    return [*own, *(section.partition("\n")[2] for section in sections if section.startswith(language))]


def write_class(folder: Path, task: str, language: Language, students: int, slips: bool) -> None:
    right = solutions(TASKS[task], language)
    wrong = " * 2 / ".join(right[0].rsplit(" / ", 1)) if " / " in right[0] else right[0].replace(" - ", " + ")
    for number in range(students):
        path = folder / "in" / f"s{number}" / TASKS[task].starter(language)[0]
        path.parent.mkdir(parents=True)
        path.write_text([*right, wrong if slips else right[0]][number % 4], "utf-8")
    (folder / "hw.toml").write_text(f'title = "Benchmark"\nseed = "benchmark"\n[[problem]]\nid = "{task}"\n')


def grade(folder: Path, jobs: int, slips: bool, python: str = sys.executable) -> Cost:
    out = Path(tempfile.mkdtemp(dir=folder))
    cost = run(python, "-P", *PSA[1:], "grade", folder / "hw.toml", folder / "in", "-o", out, "--jobs", jobs)
    for student in json.loads((out / "results.json").read_text("utf-8"))["students"]:
        is_right = not slips or int(student["id"][1:]) % 4 < 3
        if student["status"] != "graded" or (student["score"] == 10) != is_right:
            sys.exit(f"{student['id']} was not marked as expected, so the timing means nothing")
    return cost


def median(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def times_the_peer(folder: Path, peer: str, slips: bool) -> float:
    with ThreadPoolExecutor() as pool:
        ours, theirs = pool.map(partial(grade, folder, 1, slips), (sys.executable, peer))
    return ours.processor_seconds / theirs.processor_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--students", type=int, default=200)
    parser.add_argument("--task", choices=TASKS, default="code-ybus")
    parser.add_argument("--languages", nargs="+", choices=FLOORS, default=list(FLOORS))
    parser.add_argument("--rounds", type=int, default=1, help="take the median of so many")
    parser.add_argument("--slips", action="store_true", help="one submission in four has a slip")
    parser.add_argument("--against", metavar="PYTHON", help="compare with the psa that this Python has")
    options = parser.parse_args()
    print(f"{options.students} submissions of {options.task}")
    if not options.against:
        print(f"{'':8}{'floor ms':>10}{'each ms':>10}{'of floor':>10}{'by CPU':>10}{'two jobs':>10}")
    for language in options.languages:
        if not shutil.which(FLOORS[language][0]):
            print(f"{language:8}  Octave is not installed")
            continue
        with tempfile.TemporaryDirectory() as name:
            write_class(Path(name), options.task, language, options.students, options.slips)
            if options.against:
                ratios = (
                    times_the_peer(Path(name), options.against, options.slips) for _ in range(options.rounds)
                )
                print(f"{language:8}{statistics.median(ratios):6.2f}x the peer's processor time")
                continue
            floors = [run(*FLOORS[language]) for _ in range(8)]
            rounds = [
                [grade(Path(name), jobs, options.slips) for jobs in (1, 2)] for _ in range(options.rounds)
            ]
            floors += [run(*FLOORS[language]) for _ in range(8)]
        floor, floor_cpu, _ = median(floors)
        (wall, cpu, _), (two_jobs, _, _) = map(median, zip(*rounds, strict=True))
        each, each_cpu = wall / options.students, cpu / options.students
        shares = f"{each / floor:9.2f}x{each_cpu / floor_cpu:9.2f}x{wall / two_jobs:9.2f}x"
        print(f"{language:8}{1000 * floor:10.0f}{1000 * each:10.0f}{shares}")


if __name__ == "__main__":
    main()
