"""Time and peak memory of the whole command, from a file to the workbook, beside pandas making a triangle of the file.

python benchmarks/claims_speed.py [CLAIMS]
"""

import os
import sys
import tempfile
from pathlib import Path

import pyarrow as pa
from common import in_fresh_process
from pyarrow import csv, parquet

from pyreserve.validation.simulated_claims import FIRST_YEAR, simulated_claims

YEARS = 12
PANDAS = """
import pandas as pd
rows = pd.read_{kind}({path!r})
rows.groupby([pd.to_datetime(rows[name]).dt.year for name in ("Accident date", "Payment date")])["Paid"].sum()
"""


def write(count: int, folder: Path) -> None:
    listing = simulated_claims(count, YEARS)
    listing = listing[listing["Payment date"].dt.year < FIRST_YEAR + YEARS]
    print(f"{listing['Claim'].nunique():,} claims with a payment, in {len(listing):,} rows")
    table = pa.Table.from_pandas(listing, preserve_index=False)
    for i in (1, 2):
        table = table.set_column(i, table.column_names[i], table[i].cast(pa.date32()))
    parquet.write_table(table, folder / "claims.parquet")
    csv.write_csv(table, folder / "claims.csv")


def main(count: int = 5_150_000) -> None:
    """The default leaves 5 million claims that have a payment by the valuation date."""
    with tempfile.TemporaryDirectory() as folder:
        write(count, Path(folder))
        for kind in ("parquet", "csv"):
            path = f"{folder}/claims.{kind}"
            features = "Line, Age, Injury, Cause, Region"
            arguments = ["neural-chain-ladder", path, "--features", features, "--out", f"{folder}/out.xlsx"]
            for name, program in (
                ("pandas, a triangle alone", PANDAS.format(kind=kind, path=path)),
                ("neural chain ladder", f"from pyreserve.cli import main\nassert main({arguments!r}) == 0"),
            ):
                seconds, megabytes = in_fresh_process(program)
                print(
                    f"{kind}, {name}: {seconds:.1f} s, {megabytes:,.0f} MB, load {os.getloadavg()[0]:.1f}", flush=True
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
