"""Goals: bounds on outputs, such as ``escapement[stock=east chinook]>=5000``."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from tyee.core.arrays import Floats
from tyee.core.errors import InputError, Problems
from tyee.core.names import as_list, quote
from tyee.core.variables import Variables

_GOAL = re.compile(r"([^\[<>=≤≥]+(?:\[.*\])?)\s*(>=?|<=?|≥|≤|==?)([^<>=\]]*)", re.DOTALL)
_BAND = "No output can be held at exactly one value. Give a narrow band, as two goals such as >=0.499 and <=0.501."


@dataclass(frozen=True)
class Goal:
    """A floor or a ceiling on one output."""

    text: str
    output: str
    sign: int  #: 1 for a floor, -1 for a ceiling
    bound: float

    def slack(self, values: Floats) -> Floats:
        """Return by how much `values` meet the goal; a miss is negative."""
        return self.sign * (values - self.bound)


def read_goals(variables: Variables, texts: str | Iterable[str] | None) -> list[Goal]:
    """Parse goals, and check that the model has their outputs."""
    problems = Problems()
    goals: dict[tuple[str, int, float], Goal] = {}
    for text in as_list(texts):
        with problems.gather():
            goal = _read_goal(variables, text)
            goals.setdefault((goal.output, goal.sign, goal.bound), goal)
            if (goal.output, -goal.sign, goal.bound) in goals:
                problems.add(f"goal {goal.text}", f"another goal has the same bound. {_BAND}")
    problems.raise_if_any()
    return list(goals.values())


def output_name(variables: Variables, text: object) -> str:
    """Check the name of one output."""
    if not isinstance(text, str):
        raise InputError(f"output {quote(text)}: cannot be read. Name one of {', '.join(variables.outputs)}.")
    return variables.output_keys([text.strip()])[0].text


def _read_goal(variables: Variables, text: object) -> Goal:
    match = _GOAL.fullmatch(text.strip()) if isinstance(text, str) else None
    if match is None:
        raise InputError(f'goal {quote(text)}: cannot be read. Write "OUTPUT>=N" or "OUTPUT<=N", in quotes.')
    output, relation, number = output_name(variables, match[1]), match[2], match[3].strip()
    if relation.startswith("="):
        raise InputError(f"goal {match[0]}: {_BAND}")
    if number.endswith("%") and variables.unit(output) not in ("", "%"):
        raise InputError(f"goal {match[0]}: {output} is not a share. Give the bound in {variables.unit(output)}.")
    try:
        bound = float(f"{number[:-1].strip()}e-2" if number.endswith("%") else number)
    except ValueError:
        bound = math.nan
    if not math.isfinite(bound):
        raise InputError(f"goal {match[0]}: {quote(number)} is not a number. Write one such as 5000 or 0.25.")
    sign = 1 if relation[0] in ">≥" else -1
    if relation in "<>":  # the next number, but not one so near 0 that scaling would lose it
        bound += sign * max(math.ulp(bound), 1e-100)
    return Goal(match[0], output, sign, bound)
