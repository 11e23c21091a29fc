"""Made-up models whose outputs are formulas, so that a study's answer is known beforehand."""

import numpy as np

from tests.signals import press_ctrl_c
from tyee.core.batch import Plan
from tyee.core.keys import Output, Setting
from tyee.core.model import Model
from tyee.core.record import warn


class Formula(Model):
    """`outputs` maps each name to a function of x, an array (setting, evaluation) of the settings x0, x1, ..."""

    kind = "formula"

    def __init__(self, size, outputs, chunk=64):
        settings = [Setting(f"x{i}", "a number", low=-1e9) for i in range(size)]
        super().__init__("formula", settings, [Output(name, "a formula") for name in outputs])
        self.size, self.formulas, self.chunk = size, outputs, chunk

    def _run(self, scenario, settings):
        raise NotImplementedError("studies use evaluate alone")

    def _plan(self, scenario, fixed, varied, outputs):
        def compute(values):
            x = np.zeros((self.size, values.shape[1]))
            x[[int(key.name[1:]) for key in varied]] = values
            return np.array([self.formulas[key.name](x) for key in outputs])

        return Plan(compute, self.chunk)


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

    kind = "paced"

    def __init__(self, model, limit=None, mishap=press_ctrl_c):
        super().__init__(model.title, model._settings.values(), model._outputs.values())
        self.inner, self.limit, self.mishap, self.calls = model, limit, mishap, 0
        self._record = model._record

    def _run(self, scenario, settings):
        return self.inner._run(scenario, settings)

    def _plan(self, scenario, fixed, varied, outputs):
        plan = self.inner._plan(scenario, fixed, varied, outputs)

        def compute(values):
            self.calls += 1
            if self.calls == self.limit:
                self.mishap()
            if any(key.name == "f" and row.min() > 0.39 for key, row in zip(varied, values, strict=True)):
                warn("F is high.")
            return plan.compute(values)

        return Plan(compute, 4)
