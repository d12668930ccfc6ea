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
QUIETLY = """
import contextlib, io, json, sys
from pyreserve.cli import main
with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as said:
    assert main({arguments!r}) == 0, said.getvalue()
print("Reserve {{reserve:,.0f}}; plain {{chain_ladder:,.0f}}".format(**json.loads(printed.getvalue())), file=sys.stderr)
"""


def write(count: int, folder: Path) -> None:
    listing = simulated_claims(count, YEARS)
    is_past = listing["Payment date"].dt.year < FIRST_YEAR + YEARS
    print(f"Paid later: {listing['Paid'][~is_past].sum():,.0f}")
    listing = listing[is_past]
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
                ("neural chain ladder", QUIETLY.format(arguments=[*arguments, "--json"])),
            ):
                before = sum(os.times()[2:4])
                seconds, megabytes = in_fresh_process(program)
                busy = f"{sum(os.times()[2:4]) - before:.0f} s of processor, load {os.getloadavg()[0]:.1f}"
                print(f"{kind}, {name}: {seconds:.0f} s, {megabytes:,.0f} MB, {busy}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
