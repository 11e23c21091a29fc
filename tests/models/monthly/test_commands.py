"""The commands, on the example."""

import pandas as pd
import pytest

from tyee.examples import example_folder

FOLDER = example_folder("two-rivers")
MEASURES = ["landed", "yield", "value", "induced", "escapement"]


@pytest.mark.parametrize("by", ["area,participant,gear,species,stock,fishery,age,month", "participant", "gear,age"])
def test_any_breakdown_adds_up_to_the_totals(cli, by):
    table = cli("run", FOLDER, "--by", by, "--format", "csv").table
    assert list(table) == [*by.split(","), *MEASURES]
    assert table[MEASURES].sum().tolist() == pytest.approx(cli("run", FOLDER, "--format", "csv").table[MEASURES].sum())


def test_spawners_have_a_gear_of_their_own_and_deaths_the_species_of_the_fish(cli):
    table = cli("run", FOLDER, "--by", "gear,species", "--format", "csv").table.set_index(["gear", "species"])
    assert table.escapement[table.escapement > 0].to_dict() == pytest.approx(
        {("escapement", "chinook"): 10456 + 7847, ("escapement", "coho"): 5932}
    )
    assert table.induced["troll", "coho"] == pytest.approx(1014.05 + 85.6)


def test_compare_and_files(cli, tmp_path):
    table = cli("compare", FOLDER, FOLDER / "scenarios/longer-limit.toml", "--by", "stock", "--format", "csv").table
    row = table.set_index(["stock", "output"]).loc["east chinook", "escapement"]
    assert [row.base, row.result] == pytest.approx([10456, 11239.6945061])
    setting = "size_limit[fishery=north chinook troll]=28"
    assert cli("run", FOLDER, "--set", setting, "--out", tmp_path, "--plot", tmp_path / "run.svg").status == 0
    spawners = pd.read_csv(tmp_path / "escapement.csv").groupby("stock").escapement.sum()
    assert spawners["east chinook"] == pytest.approx(11239.6945061)
    assert cli("calibrate", FOLDER, "--plot", tmp_path / "calibration.svg").status == 0
    assert "east coho" in (tmp_path / "calibration.svg").read_text()


def test_check_reports_a_missing_table_and_a_bad_cell_together(cli, example):
    folder = example("two-rivers")
    (folder / "paths.csv").unlink()
    (folder / "substocks.csv").write_text("stock,substock,share\neast coho,resident,36\n")
    cli("check", folder).refused("paths.csv: the table is missing", "substocks.csv, row 2, column share", "0.36")
