"""A made-up seventh kind, written against the contract alone: ponds that are stocked, and fished once by each gear.

A gear hooks the share rate * effort of each pond. Anglers keep the share `kept` of those, and of the rest the share
`release_mortality` dies. The fish that are left escape.
"""

import numpy as np

from tyee.core.batch import Plan
from tyee.core.changes import Change
from tyee.core.charts import largest_bars
from tyee.core.engine import Engine
from tyee.core.findings import Breakdown, Findings
from tyee.core.registry import Kind
from tyee.core.sums import Formula, Sums
from tyee.core.variables import Output, Setting, Variables
from tyee.io.columns import Column
from tyee.io.folder import ModelFile
from tyee.io.toml import Labels, NonNegative, Share

KIND = Kind("pond", __name__)

LABELS = ("stock", "gear")
FATES = ("landed", "induced", "escapement")
COLUMNS = (Column("stock"), Column("gear"), Column("fish", "number"), Column("rate", "number", high=1))
SETTINGS = (
    Setting("boats", "multiplier of the rate", "", LABELS, multiplier=True),
    Setting("kept", "share of the hooked fish that are kept", "", LABELS, high=1, along_x=True),
    Setting("release_mortality", "share of the released fish that die", "", LABELS, high=1),
)
OUTPUTS = (
    Output("landed", "fish landed", "fish", LABELS, better="more"),
    Output("induced", "fish killed on release", "fish", LABELS, better="less"),
    Output("escapement", "fish left", "fish", LABELS, better="more"),
    Output("waste", "induced over all deaths", "", LABELS, better="less", default=False),
)


class PondFile(ModelFile):
    release_mortality: Share = 0.2


class PondChange(Change):
    selectors = {"stock": "stock", "gear": "gear"}  # noqa: RUF012

    stock: Labels | None = None
    gear: Labels | None = None
    boats: NonNegative | None = None
    kept: Share | None = None


def load(folder):
    folder.expect(["ponds"])
    return Ponds(folder.title, folder.settings(PondFile), folder.table("ponds", COLUMNS))


class Ponds(Engine):
    kind = "pond"
    change_schema = PondChange
    caveats = ("These ponds are made-up.",)

    def __init__(self, title, file, table):
        super().__init__(title, Variables(SETTINGS, OUTPUTS))
        self.table, self.labels = table, {name: table[name] for name in LABELS}
        self.given = {"boats": 1.0, "kept": 0.5, "release_mortality": file.release_mortality}

    def rows(self, selection):
        return selection.require(selection.mask(self.labels))

    def inputs(self, request):
        """Return each input by row, after the changes and the settings."""
        inputs = {name: np.full(len(self.table), value) for name, value in self.given.items()}

        def change(selection, change):
            for name, value in change.actions.items():
                self.variables.setting_key(name).assign(inputs[name], self.rows(selection), value)

        request.apply_changes(change)
        request.apply_settings(lambda key, value: key.assign(inputs[key.name], self.rows(key), value))
        return inputs

    def fates(self, boats, kept, release_mortality):
        """The kernel. Its arrays are by evaluation, if there are several, and then by row."""
        hooked = self.table["fish"] * np.minimum(self.table["rate"] * boats, 1)
        landed, induced = hooked * kept, hooked * (1 - kept) * release_mortality
        return {"landed": landed, "induced": induced, "escapement": self.table["fish"] - landed - induced}

    def run(self, request):
        fates = self.fates(**self.inputs(request))
        table = self.labels | fates
        return Findings(
            f"{self.title}: {request.name}",
            {"ponds": table},
            totals={name: fish.sum() for name, fish in fates.items()},
            breakdown=Breakdown(lambda: table, LABELS, FATES),
            charts=lambda: [largest_bars("Fates", "fish", table["stock"] + ", " + table["gear"], fates)],
        )

    def formula(self, key):
        landed, induced, escapement = ((fate, self.rows(key)) for fate in FATES)
        return {
            "landed": Formula([landed]),
            "induced": Formula([induced]),
            "escapement": Formula([escapement]),
            "waste": Formula([induced], [landed, induced]),
        }[key.name]

    def plan(self, request, varied, outputs):
        start, rows = self.inputs(request), [self.rows(key) for key in varied]
        sums = Sums([self.formula(key) for key in outputs])

        def compute(values):
            inputs = {name: np.tile(by_row, (values.shape[1], 1)) for name, by_row in start.items()}
            for key, chosen, value in zip(varied, rows, values, strict=True):
                key.assign(inputs[key.name], np.s_[:, chosen], value[:, None])
            fates = self.fates(**inputs)
            return sums.outputs([fates[fate][:, chosen].sum(axis=1) for fate, chosen in sums.terms])

        return Plan(compute)
