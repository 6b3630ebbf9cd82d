"""The search that holds a part whose right figures were not read as its answer."""

import numpy as np
import pytest

from grader.answers.sheet import read_work
from grader.documents.containers import text_sheet
from grader.marking.searching import FigureSearch


@pytest.mark.parametrize(
    ("text", "key", "spent", "is_found"),
    [
        ("0.89", 0.89, [], True),
        ("0.89", 0.8931, [], False),
        ("0.89", 0.89, [0.89], False),
        ("10 154", 10.154, [], True),
        ("565.2 at 28.57", 0.49636 + 0.27031j, [], True),
        ("14.717 at 43.00", 10.763 - 10.036j, [14.717], True),
        ("14.717 at 77.00", 10.763 - 10.036j, [14.717], False),
        ("14.717 at 43.00", 10.763 - 10.036j, [10.763 + 10.036j], False),
    ],
)
def test_figures_in_any_form(text, key, spent, is_found):
    search = FigureSearch(read_work([text_sheet(f"so {text} it is", "s.txt")]).rows)
    assert bool(search.showing(np.asarray(key), "kA", spent, in_any_unit=True)) == is_found
