"""The Kron reduction task."""

from collections.abc import Callable, Iterator

import numpy as np

from problems.model.draws import Draw
from problems.model.task import Case, Output, Results, Slip, Task
from problems.tasks import drawn_networks as drawn
from problems.tasks.matrices import CONJUGATE, EXACT, ybus_of
from psa_matlabish.core.admittance import kron_reduce
from psa_matlabish.core.arrays import Complexes

_UNUSUAL_BRANCHES = Case(
    "a series capacitor, a resistor, and a phase shifter between nodes that go",
    (
        np.array(
            [
                [3 - 4j, 1 - 3j, -2, 6j],
                [-1 - 3j, 1 - 6j, -1 + 8j, 0],
                [-2, -1 + 8j, 3 - 9j, 0],
                [6j, 0, 0, -7j],
            ]
        ),
        2,
    ),
)


def _kron(Y: Complexes, n: int) -> Results:
    return (kron_reduce(Y, range(n)),)


def _cases(draw: Draw) -> Iterator[Case]:
    def matrix(name: str, nodes: int, *, lossy: bool = True) -> Complexes:
        links = (nodes - 1) * (nodes - 2) // 2 if nodes < 6 else nodes
        return ybus_of(drawn.zdata(draw, name, nodes, links, 2, lossy=lossy)).round(4)

    yield Case("one node", (matrix("one", 4, lossy=False), 1))
    yield Case("one node, with losses", (matrix("lossy", 3), 1))
    yield Case("two nodes", (matrix("two", 5, lossy=False), 2))
    yield Case("three nodes, with losses", (matrix("three", 5), 3))
    yield Case("half the nodes", (matrix("half", 6), 3))
    yield Case("all but one node", (matrix("all", 4), 3))
    shifted = matrix("shifter", 5)
    shift = np.exp(1j * np.radians(draw.between("shift", 10, 30, 1)))
    shifted[0, 3], shifted[3, 0] = shifted[0, 3] * shift, shifted[3, 0] / shift
    yield Case("a matrix that is not symmetric", (shifted.round(4), 2), (_UNUSUAL_BRANCHES,))
    yield Case("a larger network", (matrix("large", 10), 7))


def _by_blocks(reduce: Callable[..., Complexes]) -> Callable[[Complexes, int], Results]:
    """`reduce` takes the blocks of Y = [A B; C D]."""
    return lambda Y, n: (reduce(Y[:n, :n], Y[:n, n:], Y[n:, :n], Y[n:, n:]),)


def _undivided(Y: Complexes, n: int) -> Results:
    for _ in range(n):
        Y = Y[1:, 1:] - np.outer(Y[1:, 0], Y[0, 1:])
    return (Y,)


_STAR = np.array([[-19j, 10j, 4j, 5j], [10j, -11j, 0, 0], [4j, 0, -4j, 0], [5j, 0, 0, -7j]])
_RING = np.array(
    [
        [3 - 9j, -1 + 5j, -2 + 4j, 0],
        [-1 + 5j, 2 - 8j, 0, -1 + 3j],
        [-2 + 4j, 0, 3 - 8j, 2j],
        [0, -1 + 3j, 2j, 1 - 6j],
    ]
)

KRON = Task(
    id="code-kron",
    title="Eliminate nodes by Kron reduction",
    source="Basu and Harichandan, Power System Stability Studies Using MATLAB, section 5.1",
    function="kron_reduce",
    arguments={"Y": "a complex admittance matrix (pu)", "n": "how many nodes to eliminate: the first n"},
    outputs=(Output("Yred", "the admittance matrix of the other nodes, in their order (pu)", EXACT),),
    brief=(
        "No current is injected at the first n nodes. At least one node goes and at least one stays. Y need "
        "not be symmetric: a phase shifter makes Y(p,q) differ from Y(q,p).",
    ),
    public=(Case("the centre of a star", (_STAR, 1)), Case("two nodes of a ring", (_RING, 2))),
    hidden=_cases,
    solve=_kron,
    slips=(
        Slip(
            "correction added",
            "The correction is subtracted.",
            _by_blocks(lambda A, B, C, D: D + C @ np.linalg.solve(A, B)),
        ),
        Slip(
            "pivot row overwritten",
            "Nothing was subtracted. Leave the pivot's row and column alone until the other entries are "
            "done.",
            _by_blocks(lambda A, B, C, D: D),
            is_gross=True,
        ),
        Slip(
            "last nodes eliminated",
            "Eliminate the first n nodes, not the last.",
            lambda Y, n: (kron_reduce(Y, range(len(Y) - n, len(Y))),),
        ),
        Slip(
            "symmetry assumed",
            "Use both blocks off the diagonal: one need not be the other's transpose.",
            _by_blocks(lambda A, B, C, D: D - B.T @ np.linalg.solve(A, B)),
        ),
        Slip(*CONJUGATE, _by_blocks(lambda A, B, C, D: D - B.conj().T @ np.linalg.solve(A, B))),
        Slip(*CONJUGATE, _by_blocks(lambda A, B, C, D: D - C @ np.linalg.solve(A, C.conj().T))),
        Slip(
            "nodes eliminated independently",
            "Each elimination must start from the result of the one before.",
            _by_blocks(lambda A, B, C, D: D - C / A.diagonal() @ B),
        ),
        Slip("pivot left out", "Divide the correction by the pivot, Y(p,p).", _undivided),
        Slip(
            "every other node eliminated",
            "Once a node has gone, the next is the first of those that are left.",
            lambda Y, n: (kron_reduce(Y, range(0, 2 * n, 2)),),
        ),
        Slip(
            "first nodes kept",
            "n counts the nodes that go, not those that stay.",
            lambda Y, n: (kron_reduce(Y, range(n, len(Y))),),
        ),
    ),
)
