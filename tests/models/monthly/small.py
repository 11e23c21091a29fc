"""A model small enough to work out on paper: one age, one troll fishery in June and July, spawners in October."""

import math

import tyee

LIFE = "stock,age,maturity,annual_mortality,jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec\n"
LENGTHS = ",24" * 12  # with an SD of 2, so half the fish are legal
TABLES = {
    "fisheries": "fishery,area,species,participant,gear\n"
    "troll,sea,chinook,all,troll\nspawners,river,chinook,,escapement\n",
    "seasons": "fishery,opens,closes,size_limit\ntroll,06-01,07-31,24\n",
    "stocks": "stock,species,short_length,short_sd,long_length,long_sd\nfall,chinook,10,2,40,2\n",
    "life": f"{LIFE}fall,3,mature,0{LENGTHS}\n",
    "substocks": "stock,substock,share\nfall,all,1\n",
    "paths": "stock,substock,age,maturity,area\nfall,all,3,mature,sea\nfall,all,3,mature,river\n",
    "catch": "stock,fishery,age,sex,maturity,month,number,length,weight\n"
    "fall,troll,3,,mature,6,100,,10\nfall,troll,3,,mature,7,90,,12\nfall,spawners,3,,mature,10,810,,\n",
    "induced": "fishery,species,starts,ends,rate,kind\n",
    "prices": "fishery,min_weight,price,per\n",
}


def build(folder, toml="", replace=(), **more_rows):
    """Write the model with some (table, old, new) replacements and further rows, and load it."""
    (folder / "model.toml").write_text(f'kind = "monthly"\n{toml}\n')
    for name, text in TABLES.items():
        for table, old, new in replace:
            if table == name:
                assert old in text
                text = text.replace(old, new)
        (folder / f"{name}.csv").write_text(text + more_rows.get(name, ""))
    return tyee.load(folder)


def monthly(model, *changes, output="landed"):
    """An output of a run by month, without the zeros."""
    table = model.run(tyee.Scenario(changes)).by("month")
    return {month: value for month, value in zip(table.month, table[output], strict=True) if value}


def above(z):
    return math.erfc(z / math.sqrt(2)) / 2
