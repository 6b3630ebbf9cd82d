"""What a mark depends on, as one digest: a student is marked again only when theirs changes."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import grader
import problems
import psa_matlabish
from grader.model.assignment import Assignment
from grader.model.overrides import Override
from grader.model.rubrics import SetRubric
from grader.model.submission import Submission
from problems.model.toml_files import read_toml

_WORK_DIGITS = 12  # it stands in each of the desk's overrides, and is compared only with one student's own


def run_fingerprint(assignment: Assignment, setting: str, *options: object) -> bytes:
    """`setting` is the `setting_digest`, which covers the problems' files but only part of the assignment's."""
    digest = hashlib.sha256(repr((psa_matlabish.__version__, setting, options)).encode())
    digest.update(assignment.files[0].read_bytes())
    # An install from git changes without a new version number.
    for module_file in (psa_matlabish.__file__, problems.__file__, grader.__file__):
        for folder, subfolders, names in os.walk(Path(module_file).parent):
            subfolders[:] = sorted(name for name in subfolders if name != "__pycache__")
            for name in sorted(names):
                with open(os.path.join(folder, name), "rb", buffering=0) as file:
                    digest.update(file.read())
    return digest.digest()


def setting_digest(assignment: Assignment) -> str:
    """All of an assignment but its comments and its rubrics' lines, which can change with no marking again."""
    fields = {name.lower(): value for name, value in read_toml(assignment.files[0]).items()}
    for table, item in zip(fields["problem"], assignment.items, strict=True):
        for name in [name for name in table if name.lower() in ("rubric", "points")]:
            del table[name]
        table["points"] = float(item.points)
    digest = hashlib.sha256(json.dumps(fields, sort_keys=True, default=str).encode())
    for path in assignment.files[1:]:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def own_keys(assignment: Assignment, student: str) -> bytes:
    """A lecturer's solver may read anything at all, so what it gives this student is itself in the digest."""
    digest = hashlib.sha256()
    own_ids = {path.stem for path in assignment.files[1:]}
    for item in assignment.problems:
        if item.id in own_ids:
            try:
                variant = item.problem.variant(assignment.seed, student)
                for part in item.parts(variant):
                    digest.update(ascii((part, np.asarray(variant.key[part.name]).tolist())).encode())
            except Exception:  # marking meets it too, and holds the student
                digest.update(b"unsolved")
    return digest.digest()


def student_fingerprint(run: bytes, submission: Submission) -> tuple[str, str]:
    """Also the digest of what the files hold, which a download under other names leaves as it is."""
    contents = []
    for file in submission.files:
        try:
            with file.path.open("rb") as stream:
                contents.append(hashlib.file_digest(stream, "sha256").hexdigest())
        except OSError as error:
            contents.append(str(error.errno))
    facts = replace(submission, files=[]), [file.name for file in submission.files], contents
    work = hashlib.sha256(" ".join(sorted(contents)).encode()).hexdigest()[:_WORK_DIGITS]
    return hashlib.sha256(run + ascii(facts).encode()).hexdigest(), work


def with_decisions(fingerprint: str, overrides: Sequence[Override], rubrics: Sequence[SetRubric]) -> str:
    ticked = {override.problem for override in overrides if override.rubric is not None}
    decisions = [vars(override) for override in overrides], [item for item in rubrics if item.id in ticked]
    return hashlib.sha256(ascii((fingerprint, decisions)).encode()).hexdigest()
