"""Listings and batches neither add unlike rows nor lose any."""

import json

import numpy as np
import pytest
from samples import PAID, YEARS, as_csv, increments

import pyreserve as pr
from pyreserve import InputError, cli
from pyreserve.reading.listing.claims import read_claims
from pyreserve.reading.listing.settings import ListingSettings

PAYMENTS = [
    [f"{year}-03-15", f"{year + j}-12-31", x]
    for year, row in zip(YEARS, increments(), strict=True)
    for j, x in enumerate(row)
]
TO_DATE = sum(row[-1] for row in PAID)
HEADINGS = ["Accident date", "Payment date", "Amount"]


def listed(source, **options):
    return read_claims(source, ListingSettings(**options)).triangle


def with_column(heading, *levels):
    return [[*HEADINGS, heading], *([*row, level] for level in levels for row in PAYMENTS)]


@pytest.mark.parametrize(
    ("heading", "payment", "reserve"),
    [
        ("Movement", "PAID", "Case estimate change"),
        ("Buchungsart", "Zahlung", "Reserveänderung"),
        ("Nature", "Règlement", "Provision"),
        ("Tipo", "Pago", "Reserva"),
        ("Soort", "Betaling", "Voorziening"),
        ("X", "Payment", "O/S"),
    ],
)
def test_payments_are_not_added_to_reserve_movements(heading, payment, reserve):
    rows = with_column(heading, payment, reserve)
    with pytest.raises(InputError, match=f"D23: {heading} holds .* only={heading}: {payment}"):
        listed(rows)
    assert listed(rows, only=f"{heading}: {payment}").latest_diagonal.sum() == TO_DATE
    assert listed(rows, basis="incurred").latest_diagonal.sum() == 2 * TO_DATE


def test_kinds_of_payment_are_added_and_unknown_kinds_are_warned_of():
    assert listed(with_column("Status", "Closed", "Open")).latest_diagonal.sum() == 2 * TO_DATE
    assert any("every Txn code" in text for text in listed(with_column("Txn code", "P", "R")).warnings)
    rows = with_column("Type", "Payment", "Fee", "Reserve")
    assert listed(rows, only="Type: Payment | Fee").latest_diagonal.sum() == 2 * TO_DATE


@pytest.mark.parametrize(("heading", "levels"), [("Währung", ("Euro", "Franken")), ("C", ("EUR", "usd"))])
def test_two_currencies_are_not_added(heading, levels):
    rows = with_column(heading, *levels)
    with pytest.raises(InputError, match=f"D23: {heading} .* two currencies"):
        listed(rows)
    assert listed(rows, only=f"{heading}: {levels[0]}").latest_diagonal.sum() == TO_DATE
    rows[0][2] = "Paid (EUR)"
    assert listed(rows).latest_diagonal.sum() == 2 * TO_DATE


def test_two_currency_signs_are_not_added():
    rows = [HEADINGS, *([*row[:2], f"{sign}{row[2]}"] for sign in "£€" for row in PAYMENTS)]
    with pytest.raises(InputError, match="C23: this amount is in EUR"):
        listed(rows)


@pytest.mark.parametrize(
    "headings",
    [
        ["Schadendatum", "Zahlungsdatum", "Betrag"],
        ["Fecha de ocurrencia", "Fecha de pago", "Importe"],
        ["Data di accadimento", "Data di pagamento", "Importo"],
        ["Schadedatum", "Betaaldatum", "Bedrag"],
        ["Date du sinistre", "Date de paiement", "Montant payé"],
    ],
)
def test_a_listing_in_each_language_with_its_total(headings):
    sound = listed([headings, *PAYMENTS, ["Totaal", None, TO_DATE]])
    assert sound.latest_diagonal.sum() == TO_DATE
    assert not any(check.finding for check in sound.checks)
    short = listed([headings, *PAYMENTS, ["Total général", None, TO_DATE + 500]])
    assert any(text.startswith(f"C23 states a total of {TO_DATE + 500:,.2f}") for text in short.warnings)


@pytest.mark.parametrize("closed", [5, 15, None])
def test_a_stray_quote_loses_no_rows(tmp_path, closed):
    notes = {3: '"burst', closed: 'pipe 2"'}
    lines = [";".join(map(str, [*row, notes.get(i, "ok")])) for i, row in enumerate([HEADINGS, *PAYMENTS])]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    for reader in (listed, pr.read_triangle):
        with pytest.raises(InputError, match="Row 4 has a quotation mark"):
            reader(tmp_path / "a.csv")


def test_a_note_of_several_lines_is_no_stray_quote(tmp_path):
    (tmp_path / "a.csv").write_text(as_csv(with_column("Note", "12 High St,\nLeeds, LS1 4AP")))
    assert listed(tmp_path / "a.csv").latest_diagonal.sum() == TO_DATE


def batch(tmp_path, capsys, rows, options=""):
    (tmp_path / "a.csv").write_text(as_csv(rows))
    command = ["batch", str(tmp_path / "a.csv"), "--method", "mack", "--workers", "1", "--json", "--options", options]
    assert cli.main(command) == 0
    return {row["Triangle"]: row for row in json.loads(capsys.readouterr().out)["triangles"]}


def cells(rows):
    return [[year, j, x] for year, row in zip(YEARS, rows, strict=True) for j, x in enumerate(row)]


@pytest.mark.parametrize("heading", ["Statut", "Audited"])
def test_a_column_that_describes_rows_is_no_key(tmp_path, capsys, heading):
    rows = [[line, *row, "no" if sum(row[:2]) == 2024 else "yes"] for line in "AB" for row in cells(PAID)]
    found = batch(tmp_path, capsys, [["Book", "Origin", "Lag", "Paid", heading], *rows])
    assert {name: row["To date"] for name, row in found.items()} == {"A": TO_DATE, "B": TO_DATE}


def test_a_line_that_is_quiet_in_the_last_year_is_valued_with_the_rest(tmp_path, capsys):
    whole = cells(increments())
    zeros = [[year, j, 0 if year + j == 2024 else x] for year, j, x in whole]
    lines = {"Busy": whole, "Zeros": zeros, "Quiet": [row for row in zeros if row[2]]}
    rows = [[line, *row] for line, own in lines.items() for row in own]
    found = batch(tmp_path, capsys, [["Line", "Origin", "Lag", "Incremental paid"], *rows])
    assert found["Quiet"]["Read as"] == "Incremental paid, 6×6"
    assert "nothing moved since" in found["Quiet"]["Warnings"]
    square = np.full((6, 6), np.nan)
    for year, j, x in zeros:
        square[year - 2019, j] = x
    expected = pr.fit(pr.Triangle.from_grid(np.cumsum(square, axis=1), cumulative=True), "mack").best_estimate
    assert found["Quiet"]["Chain ladder"] == pytest.approx(expected)


def test_a_cumulative_line_that_ends_early_is_warned_of(tmp_path, capsys):
    rows = [[line, *row] for line in "AB" for row in cells(PAID) if line == "A" or sum(row[:2]) < 2024]
    found = batch(tmp_path, capsys, [["Line", "Origin", "Lag", "Paid"], *rows])
    assert ["valued at an earlier date" in found[line]["Warnings"] for line in "AB"] == [False, True]


def test_a_batch_applies_every_option_that_it_accepts(tmp_path, capsys):
    rows = [["Line", "Origin", "Lag", "Paid"], *(["A", *row] for row in cells(PAID))]
    found = batch(tmp_path, capsys, rows, "large_losses=1000; management_margin=50; segment=1")["A"]
    assert found["Claims provision"] == pytest.approx(found["Best estimate"] + 1000)
    assert found["Booked"] == pytest.approx(found["Best estimate"] + 1050)
    assert found["Standard-formula SCR"] >= 0.27 * found["Best estimate"] * 0.999
    assert cli.main(["batch", str(tmp_path / "a.csv"), "--json", "--options", "confidence=80%"]) == 2


@pytest.mark.parametrize(("heading", "usual", "other"), [("Type", "Payment", "Recovery"), ("Dr/Cr", "D", "C")])
def test_what_should_be_taken_off_is_not_added(heading, usual, other):
    rows = with_column(heading, usual, other)
    with pytest.raises(InputError, match=f"D23: {heading} holds .* the same sign as the payments"):
        listed(rows)
    for row in rows[1 + len(PAYMENTS) :]:
        row[2] *= -0.25
    assert listed(rows).latest_diagonal.sum() == pytest.approx(0.75 * TO_DATE)


@pytest.mark.parametrize(("heading", "valid", "void"), [("Status", "Posted", "Cancelled"), ("Voided", "N", "Y")])
def test_void_rows_count_only_if_they_are_named(heading, valid, void):
    rows = with_column(heading, valid, void)
    with pytest.raises(InputError, match=f"never have been paid.* only={heading}: {valid}"):
        listed(rows)
    assert listed(rows, only=f"{heading}: {valid}").latest_diagonal.sum() == TO_DATE
    assert listed(rows, only=f"{heading}: {valid} | {void}").latest_diagonal.sum() == 2 * TO_DATE
    assert listed(with_column("Policy status", "In force", "Cancelled")).latest_diagonal.sum() == 2 * TO_DATE


def test_an_extract_that_is_there_twice_is_pointed_out():
    rows = [[*row, f"C{k}"] for k, row in enumerate(PAYMENTS)]
    assert "repeat" not in str(listed([[*HEADINGS, "Claim"], *rows]).warnings)
    assert f"They hold {TO_DATE:,.2f}" in str(listed([[*HEADINGS, "Claim"], *rows, *rows]).warnings)
