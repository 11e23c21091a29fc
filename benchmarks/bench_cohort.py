"""Reading a million RMIS recoveries beside pandas, and reconstructing cohorts from them.

The file is made up. It has the 43 columns of format 4.2, and about as many distinct values in each as a coast-wide
download: 4,000 tag codes, 30 broods, 3,000 locations and 5,000 estimates. One row in ten is not usable. pandas reads
the same eleven columns, codes as text, and checks nothing. Times are processor time; each peak memory is that of a
process that does nothing else.
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import tyee
from benchmarks.harness import Bench, best_times

ROWS = 1_000_000
USUAL_ROWS = 10_000  # one hatchery stock; the winter run has 7,721
CODES, LOCATIONS = 4000, 3000
HEADER = (
    "record_code,format_version,submission_date,reporting_agency,sampling_agency,recovery_id,species,run_year,"
    "recovery_date,recovery_date_type,period_type,period,fishery,gear,adclip_selective_fishery,estimation_level,"
    "recovery_location_code,sampling_site,recorded_mark,sex,weight,weight_code,weight_type,length,length_code,"
    "length_type,detection_method,tag_status,tag_code,tag_type,sequential_number,sequential_column_number,"
    "sequential_row_number,catch_sample_id,sample_type,sampled_maturity,sampled_run,sampled_length_range,sampled_sex,"
    "sampled_mark,number_cwt_estimated,recovery_location_name,record_origin"
)
TYPES = dict.fromkeys(
    ("reporting_agency", "recovery_id", "recovery_date", "fishery", "recovery_location_code", "sampling_site"), str
) | {"tag_status": str, "tag_code": str, "sample_type": str, "run_year": int, "number_cwt_estimated": float}
TABLES = {
    "model.toml": 'kind = "cohort"\nfirst_month = 10\noldest_age = 6\n',
    "fisheries.csv": "code,type,gear\n10,ocean,troll\n40,ocean,sport\n50,escapement,hatchery\n54,escapement,survey\n",
    "areas.csv": "location,area\n" + "".join(f"3M{area},area {area}\n" for area in range(10)),
    "natural_mortality.csv": "annual_mortality\n0.2\n",
    "size_limits.csv": "fishery,size_limit\ntroll,26\nsport,20\n",
    "release_mortality.csv": "release_mortality\n0.2\n",
    "lengths.csv": "age,month,mean,sd\n" + "".join(f"{a},{m},{18 + 3 * a},3\n" for a in range(7) for m in range(1, 13)),
}


def write_model(folder: Path, rows: int) -> Path:
    """Write a cohort model with `rows` recoveries."""
    folder.mkdir()
    for name, text in TABLES.items():
        (folder / name).write_text(text)
    with (folder / "releases.csv").open("w") as file:
        file.write("tag_code_or_release_id,brood_year,cwt_1st_mark,cwt_1st_mark_count,cwt_2nd_mark,")
        file.write("cwt_2nd_mark_count,non_cwt_1st_mark_count,non_cwt_2nd_mark_count\n")
        file.writelines(f"{50000 + code:06},{1990 + code % 30},5000,50000,,,{code},\n" for code in range(CODES))
    bounds = [(0, CODES), (2, 6), (4, 12), (1, 29), (0, 4), (0, LOCATIONS), (100, 5100), (0, 20), (400, 1000)]
    draws = np.random.default_rng(1).integers(*zip(*bounds, strict=True), (rows, len(bounds))).tolist()
    with (folder / "recoveries.csv").open("w") as file:
        file.write(HEADER + "\n")
        for row, (code, age, month, day, fishery, place, estimate, flaw, length) in enumerate(draws):
            year = 1990 + code % 30 + age
            file.write(
                f"R,4.2,20240101,WDFW,WDFW,A{row:07},1,{year},{year}{month:02}{day:02},R,1,1,"
                f"{(10, 40, 50, 54)[fishery]},3,N,4,3M{place % 10}  {place:06},{place % 200},5000,F,,,,{length},0,1,E,"
                f"{2 if flaw == 0 else 1},{50000 + code:06},12,,,,{year}{place:05},{5 if flaw == 1 else 1},,,,,,"
                f"{estimate / 100},MADE-UP PLACE {place},N\n"
            )
    return folder


def peak_memory(statement: str) -> float:
    """Return the peak memory, in MB, of a new process that runs `statement`."""
    # On Linux ru_maxrss starts from the size of the parent, so the process reads its own high-water mark.
    report = (
        "import pathlib, re, resource; status = pathlib.Path('/proc/self/status');"
        "print(int(re.search(r'VmHWM:\\s*(\\d+)', status.read_text())[1]) * 1024 if status.exists()"
        " else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    command = [sys.executable, "-W", "ignore", "-c", f"import tyee; {statement}; {report}"]
    return int(subprocess.run(command, check=True, capture_output=True).stdout) / 1e6


def reading(bench: Bench, folder: Path) -> None:
    """Race read_rmis against pandas."""
    files = [str(folder / "releases.csv"), str(folder / "recoveries.csv")]
    found = {}
    tasks = {
        "tyee": lambda: found.update(tyee=tyee.read_rmis(*files)),
        "pandas": lambda: found.update(pandas=pd.read_csv(files[1], usecols=list(TYPES), dtype=TYPES)),
    }
    times = best_times(tasks, rounds=2)
    usable = found["pandas"].query("tag_status == '1' and sample_type != '5'")
    bench.heading(f"RMIS: reading {ROWS:,} recoveries")
    bench.agree("pandas", found["tyee"]["estimated_number"], usable["number_cwt_estimated"])
    bench.show("read_rmis", times["tyee"], "s")
    bench.show("pandas, the same columns", times["pandas"], "s")
    bench.show("read_rmis over pandas", times["tyee"] / times["pandas"], "times", at_most=3)
    bench.show("read_rmis, peak memory", peak_memory(f"tyee.read_rmis(*{files!r})"), "MB", at_most=2000)


def reconstructing(bench: Bench, folder: Path, rows: int) -> None:
    """Time a whole run."""
    seconds = best_times({"run": lambda: tyee.load(folder).run()}, rounds=1)["run"]
    bench.show(f"{rows:,} recoveries", seconds, "s")
    bench.show(f"{rows:,} recoveries, peak memory", peak_memory(f"tyee.load({str(folder)!r}).run()"), "MB")


def run(bench: Bench) -> None:
    """Run the benchmarks of RMIS files and cohort models."""
    with tempfile.TemporaryDirectory() as folder_name, warnings.catch_warnings():
        warnings.simplefilter("ignore", tyee.DataWarning)
        reading(bench, write_model(Path(folder_name, "coast"), ROWS))
        bench.heading("Cohort model: load and run, with 1,000 replicates")
        for rows in (USUAL_ROWS, 10 * USUAL_ROWS):
            reconstructing(bench, write_model(Path(folder_name, str(rows)), rows), rows)
