"""A large class with five problems each, their own numbers and all pages, against a bare `import numpy`.

    python benchmarks/large_class.py [--students 1000 10000]

Every run is the real command with `--jobs 1`. Each sheet is worked by hand to four figures, and on each problem one
student in three makes one of its usual mistakes and carries it on.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from timing import IMPORT_NUMPY, PSA, run

from problems import Draw, Problem, bank, show
from problems.model.work import HandWork

SEED = "benchmark"
PROBLEMS = (
    "four-bus-fault-at-bus-4",
    "equal-area-fault-at-bus",
    "thermal-station-critical-clearing",
    "small-signal-field-circuit",
    "point-by-point-cleared-6-25-cycles",
)


def answer_lines(problem: Problem, student: str) -> list[str]:
    variant = problem.variant(SEED, student)
    work = HandWork()
    variant.given.solve(work)
    steps = dict(work.key)
    draw = Draw("slips", student, problem.id)
    if draw.index("slips", 3) == 0:
        steps |= draw.choice("which", variant.mistaken)[1]
    return [f"[{problem.id}]", *(f"{part.name} = {show(steps[part.name])}" for part in variant.asked)]


def sheet(student: str) -> str:
    return "\n".join(line for name in PROBLEMS for line in answer_lines(bank()[name], student))


def measure(folder: Path, count: int) -> tuple[float, float, float]:
    """The first run's seconds and MB, and the seconds of a run with nothing changed."""
    (folder / "in").mkdir()
    for number in range(count):
        (folder / f"in/s{number}.txt").write_text(sheet(f"s{number}"), "utf-8")
    tables = "".join(f'[[problem]]\nid = "{name}"\n' for name in PROBLEMS)
    (folder / "hw.toml").write_text(f'seed = "{SEED}"\n{tables}')
    command = (
        *PSA,
        "grade",
        folder / "hw.toml",
        folder / "in",
        "-o",
        folder / "out",
        "--jobs",
        "1",
    )
    first, again = run(*command), run(*command)
    return first.seconds, first.peak_mb, again.seconds


def import_numpy_seconds() -> list[float]:
    return [run(*IMPORT_NUMPY).seconds for _ in range(15)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--students", type=int, nargs="+", default=[1000])
    counts = parser.parse_args().students
    print(
        "students  seconds  ms each  import numpy ms  of the floor  of the first  peak MB  re-run s  times as fast"
    )
    first = None
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            floors = import_numpy_seconds()
            seconds, memory, again = measure(Path(folder), count)
        floor = statistics.median(floors + import_numpy_seconds())  # a machine's speed drifts
        first = first or seconds
        print(
            f"{count:8} {seconds:8.1f} {1000 * seconds / count:8.1f} {1000 * floor:16.0f} "
            f"{seconds / count / floor:13.3f} "
            f"{seconds / first:13.1f} {memory:8.0f} {again:9.2f} {seconds / again:14.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
