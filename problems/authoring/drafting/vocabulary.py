"""What quantities are called in power systems."""

import re

_QUANTITIES = (
    r"voltage|emf|current|power|energy|load|demand|output|generation|loss|drop|rise|flow|rating|capacity|level|base|"
    r"\w*(?:resist|react|imped|admitt|conduct|suscept|induct|capacit|dist|clear|toler)ance|\w+(?:ivity|bility)|"
    r"angle|phasor|magnitude|frequency|speed|slip|torque|inertia|damping|droop|gain|deviation|change|error|margin|"
    r"factor|ratio|constant|coefficient|index|efficiency|regulation|setting|tap|reach|limit|number|rate|loading|"
    r"time|duration|delay|period|length|spacing|radius|diameter|area|height|head|span|sag|thickness|weight|mass|"
    r"tension|strength|stress|gradient|density|pressure|temperature|velocity|charge|flux|cost|price|tariff|bill|"
    r"saving|matrix|vector|data|parameter|component|eigenvalue|jacobian|mismatch|pf|gmd|gmr|sil|[yz]bus"
)
_LINK = r"(?:of|at|in|on|to|for|from|per|with|without|between|when|if|after|before|by|(?:neglect|ignor|assum|us)ing)\b"
_A_QUANTITY = re.compile(
    rf"(?!(?:no|full|half|light|star|delta)[ -]load$)(?:(?:line|phase) to |(?!{_LINK})\S+ )*?(?:\w+-)*"
    rf"(?:{_QUANTITIES})(?:e?s)?(?: \w{{1,3}})?(?:$|\s*[,;:(]| {_LINK})",
    re.IGNORECASE,
)

# By a variable's name, in lower case and without underscores. A symbol means other things elsewhere in a course
# (Vs is a stator's voltage, If a field current), so it counts only in a script whose text shows the subject.
_USUAL = {
    "": {
        r"ybus": "bus admittance matrix",
        r"zbus": "bus impedance matrix",
        r"pf": "power factor",
        r"(?:v|volt|voltage)reg(?:ulation)?": "voltage regulation",
        r"reg(?:ulation)?": "regulation",
        r"eff(?:iciency)?|eta": "efficiency",
        r"totalcost": "total cost",
        r"ifault": "fault current",
        r"basemva|mvabase|sbase": "base power",
        r"freq(?:uency)?": "frequency",
        r"gmd": "geometric mean distance",
        r"gmr": "geometric mean radius",
        r"sil": "surge impedance loading",
    },
    r"sending|receiving|abcd|(?:transmission|short|medium|long)[ _-]?line": {
        r"v[sr]": "{end}-end voltage",
        r"i[sr]": "{end}-end current",
        r"v[sr](?:ll|l|line)": "{end}-end line voltage",
        r"v[sr](?:ph|p|phase)": "{end}-end phase voltage",
        r"pf[sr]": "{end}-end power factor",
        r"zc": "characteristic impedance",
    },
    r"swing|equal[ -]area|clearing": {
        r"(?:d|del|delta)(?:cr|crit)": "critical clearing angle",
        r"t(?:cr|crit|cc)": "critical clearing time",
        r"(?:del|delta)0": "initial power angle",
        r"pm": "mechanical power",
    },
    r"\bfault": {r"if": "fault current", r"zf": "fault impedance"},
    r"\bfault|sequence": {
        r"ia0": "zero-sequence current",
        r"ia1": "positive-sequence current",
        r"ia2": "negative-sequence current",
    },
}


def names_a_quantity(words: str) -> bool:
    """As "current at full load" does. A comment is as often a condition or a remark: "neutral broken"."""
    return bool(_A_QUANTITY.match(words))


def usual_words(symbol: str, script: str) -> str:
    plain = symbol.replace("_", "").lower()
    tables = (table for subject, table in _USUAL.items() if re.search(subject, script, re.IGNORECASE))
    usual = (words for table in tables for pattern, words in table.items() if re.fullmatch(pattern, plain))
    return next(usual, "").format(end="sending" if "s" in plain[:3] else "receiving")
