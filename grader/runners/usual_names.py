"""The library functions that coursework calls, and how fingers get them wrong."""

from functools import cache

_IN_BOTH = """
    abs angle conj real imag complex sqrt exp log sin cos tan asin acos atan sinh cosh tanh deg2rad rad2deg
    round floor ceil sum max min mean any all sort unique zeros ones eye diag size linspace reshape transpose
    inv norm isinf isnan
"""
MATLAB_FUNCTIONS = (
    f"{_IN_BOTH} sind cosd asind acosd length numel find isempty disp fprintf expm fzero".split()
)
_BLOCKS = "function end if elseif else for while switch case otherwise break continue return"
MATLAB_KEYWORDS = _BLOCKS.split()
PYTHON_NAMES = f"""
    {_IN_BOTH} numpy scipy math cmath linalg solve det eig array asarray arange arcsin arccos radians degrees pi inf
    conjugate outer delete append shape copy dtype astype range len int float print True False None
""".split()
_PYTHON_FOR_MATLAB = """len:length len:numel arcsin:asin arccos:acos arctan:atan arctan2:atan2 conjugate:conj
    radians:deg2rad degrees:rad2deg identity:eye fabs:abs inf:Inf pow:power"""
SYNONYMS = [tuple(pair.split(":")) for pair in _PYTHON_FOR_MATLAB.split()]


@cache
def mistyped_matlab_functions() -> frozenset[str]:
    """With two letters exchanged, one doubled or an inner one lost, or as Python has them. MATLAB has none."""
    found = set(MATLAB_FUNCTIONS)  # these can be missed only if written in capitals
    found.update(python for python, _ in SYNONYMS)
    for name in MATLAB_FUNCTIONS:
        for at in range(1, len(name)):
            found.add(name[: at - 1] + name[at] + name[at - 1] + name[at + 1 :])
            found.add(name[: at + 1] + name[at:])
            found.add(name[:at] + name[at + 1 :] if at < len(name) - 1 else name)
    return frozenset(found)
