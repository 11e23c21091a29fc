"""Made-up models whose outputs are formulas, so that a study's answer is known beforehand."""

import numpy as np

from tests.signals import press_ctrl_c
from tyee.core.batch import Plan
from tyee.core.engine import Engine
from tyee.core.model import Model, engine_of
from tyee.core.record import warn
from tyee.core.variables import Output, Setting, Variables


class Formula(Model):
    """`outputs` maps each name to a function of x, an array (setting, evaluation) of the settings x0, x1, ..."""

    def __init__(self, size, outputs, chunk=64):
        super().__init__(_Formulas(size, outputs, chunk))
        self.formulas = outputs


class _Formulas(Engine):
    kind = "formula"

    def __init__(self, size, outputs, chunk):
        settings = [Setting(f"x{i}", "a number", low=-1e9) for i in range(size)]
        super().__init__("formula", Variables(settings, [Output(name, "a formula", better="more") for name in outputs]))
        self.size, self.formulas, self.chunk = size, outputs, chunk

    def run(self, request):
        raise NotImplementedError("studies use evaluate alone")

    def plan(self, request, varied, outputs):
        def compute(values):
            x = np.zeros((self.size, values.shape[1]))
            x[[int(key.name[1:]) for key in varied]] = values
            return np.array([self.formulas[key.name](x) for key in outputs])

        return Plan(compute, cost=3e-4, most=self.chunk)


def coast(seed, fisheries, stocks):
    """A made-up mixed-stock fishery. Returns the model, and ceilings at 60% of the rates at unit effort."""
    rng = np.random.default_rng(seed)
    rates = rng.gamma(0.5, 1.4 / fisheries, (stocks, fisheries))
    fish = rng.uniform(1e3, 1e5, (stocks, 1))
    other_catch = rng.lognormal(8, 1, fisheries)

    def rate(x):
        return -np.expm1(-rates @ x)

    outputs = {"catch": lambda x: (fish * rate(x)).sum(axis=0) + other_catch @ x}
    outputs |= {f"rate{s}": lambda x, s=s: rate(x)[s] for s in range(stocks)}
    return Formula(fisheries, outputs), (0.6 * rate(np.ones(fisheries))).round(3)


def best_row(result):
    return result.tables["optimum"].iloc[0]


class Paced(Model):
    """A real model in small batches that warn of high F. Batch number `limit` first calls `mishap`."""

    def __init__(self, model, limit=None, mishap=press_ctrl_c):
        super().__init__(_Paced(engine_of(model), limit, mishap))

    @property
    def calls(self):
        return self._engine.calls


class _Paced(Engine):
    kind = "paced"

    def __init__(self, inner, limit, mishap):
        super().__init__(inner.title, inner.variables)
        self.inner, self.limit, self.mishap, self.calls = inner, limit, mishap, 0
        self.record, self.change_schema = inner.record, inner.change_schema

    def run(self, request):
        return self.inner.run(request)

    def plan(self, request, varied, outputs):
        plan = self.inner.plan(request, varied, outputs)

        def compute(values):
            self.calls += 1
            if self.calls == self.limit:
                self.mishap()
            if any(key.name == "f" and row.min() > 0.39 for key, row in zip(varied, values, strict=True)):
                warn("F is high.")
            return plan.compute(values)

        return Plan(compute, cost=1e-3, most=4)
