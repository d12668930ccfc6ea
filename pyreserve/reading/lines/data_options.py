"""The options for reading a company's data. They load without pandas, as the command line needs them to."""

from dataclasses import replace

from pyreserve.reading.lines.corrections import CORRECTION_FIELDS
from pyreserve.reading.lines.listing_terms import OF_THE_NETWORKS
from pyreserve.reading.listing.settings import ClaimSettings, NeuralSettings
from pyreserve.reading.triangles import READING_FIELDS

OF_TRIANGLES = {name: field for name, field in READING_FIELDS.items() if name != "amount"}
NOT_OF_A_REVIEW = ("measure", "part", "side", "sheet", "cells")
DATA_FIELDS = (
    {name: field for name, field in ClaimSettings.fields().items() if name not in NOT_OF_A_REVIEW}
    | {name: NeuralSettings.fields()[name] for name in OF_THE_NETWORKS}
    | OF_TRIANGLES
    | CORRECTION_FIELDS
    | {"basis": replace(READING_FIELDS["basis"], help="paid: the tables that do not say what they are, are paid.")}
    | {"grain": ClaimSettings.fields()["grain"]}
)
DATA_OPTIONS = (*DATA_FIELDS, *NOT_OF_A_REVIEW)
# Those that go on to the next period.
CARRIED = (*CORRECTION_FIELDS, "set_aside")
