"""Ways to show a reader another booked amount than the one that was run. Each fails by name, in both formats."""

import functools
import platform

import pytest
from samples import STORED, labelled
from tampering import Tampered

import pyreserve as pr
from addin.archive import unzipped, zipped
from pyreserve.review import tolerance
from pyreserve.workbooks.audit import stored
from pyreserve.workbooks.audit.elsewhere import NO_COUNTERPART, OTHER_FORMULA
from pyreserve.workbooks.audit.figures import Figures
from pyreserve.workbooks.audit.verify import Verdict, verify
from pyreserve.workbooks.submission.assembly import submission

OTHER_PATCH = {"python": platform.python_version().rpartition(".")[0] + ".99"}
OTHER_CODE = {"code": "0" * 16, "numpy": "9.9"}
CHART, DRAWING = "xl/charts/chart1.xml", "xl/drawings/drawing1.xml"


@functools.cache
def signed(version):
    if version == 1:
        return (STORED / "0.1.0/pack_booked.xlsx").read_bytes()
    line = pr.Line(labelled(), method="mack", sims=2000, management_margin=500, handling_expenses=0.03, rate=0.03)
    return submission(line, "a.csv")


@pytest.fixture(params=[1, 2], ids=["format 1", "format 2"])
def book(request):
    return Tampered(signed(request.param))


def named(book):
    """What is found before any refit."""
    read = stored.read(book.data)
    return [str(each) for each in (*read.differences, *read.disguises)]


@pytest.mark.parametrize(("version", "environment"), [(1, OTHER_PATCH), (2, OTHER_PATCH), (2, OTHER_CODE)])
def test_a_booked_amount_resealed_as_from_elsewhere_is_not_reproduced(version, environment):
    book = Tampered(signed(version))
    address, amount = book.booked()
    found = verify(book.reseal([("Summary", address, amount * 1.000001)], **environment).data)
    assert (found.verdict, [each.place for each in found.differences]) == (
        Verdict.NOT_REPRODUCED,
        [f"Summary!{address}"],
    )


def test_an_honest_record_from_another_patch_release_has_every_cell_checked():
    found = verify(Tampered(signed(2)).reseal(**OTHER_PATCH).data)
    assert (found.verdict, found.unchecked) == (Verdict.AGREES, {})


@pytest.mark.parametrize("disguise", ["text", "formula", "label"])
def test_nor_does_it_pass_as_a_text_a_formula_or_under_another_label(disguise):
    book = Tampered(signed(1))
    address, amount = book.booked()
    cells = {
        "text": [("Summary", address, "9,999")],
        "formula": [("Summary", address, ["9999", amount])],
        "label": [("Summary", address, 9999.0), ("Summary", f"A{address[1:]}", "As carried in the accounts")],
    }
    found = verify(book.reseal(cells[disguise], **OTHER_CODE).data)
    assert (found.verdict, found.differences[0].place) == (Verdict.NOT_REPRODUCED, f"Summary!{address}")


@pytest.mark.parametrize("version", [1, 2])
def test_nor_can_the_record_exempt_the_cell_or_its_sheet(version):
    book = Tampered(signed(version))
    address, _ = book.booked()

    def exempt(record):
        if version == 1:
            record["free_cells"]["Summary"] = [address]
        else:
            del record["cells"]["Summary"]
            record["names"] = {name: at for name, at in record["names"].items() if not at.startswith("Summary")}

    found = verify(book.put("Summary", address, 9999.0).reseal(change=exempt, **OTHER_CODE).data)
    assert found.verdict is Verdict.NOT_REPRODUCED
    assert "the record leaves" in found.differences[0].text


def test_a_figure_with_no_name_is_refitted_too_and_what_cannot_be_is_counted_and_named(monkeypatch):
    monkeypatch.setattr(tolerance, "MOST_SEEDS", 2)
    book = Tampered(signed(1))
    figures = {(each.sheet, each.label, each.heading): each for each in Figures(book.record.cells).all}
    flow, spread = figures["Cash flow", "2026", "Best estimate"], figures["By origin", "2023", "99.5%"]
    paid = figures["Discounting", "2026", "Present value"]
    cells = [(each.sheet, each.address, each.value * factor) for each, factor in ((flow, 1.0001), (spread, 1.5))]
    cells += [("Discounting", paid.address, ["1", paid.value]), ("Diagnostics", "A6", "Another test")]
    found = verify(book.reseal(cells).data)
    assert [each.place for each in found.differences] == [f"'{each.sheet}'!{each.address}" for each in (spread, flow)]
    assert f"Discounting!{paid.address}" in found.unchecked[OTHER_FORMULA]
    assert "Diagnostics!B6" in found.unchecked[NO_COUNTERPART]
    assert f"Not checked by the refit: {sum(map(len, found.unchecked.values()))} cells" in found.lines()[0]
    assert "Diagnostics!B6" in str(found)


def test_a_repeated_row_fails(book):
    address, amount = book.booked()
    row = address[1:]
    book.replace("Summary", rf'<row r="{row}".*?</row>', lambda m: m[0] + m[0].replace(f"{amount:.16G}", "9999"))
    found = verify(book.data)
    assert not found.ok
    assert str(found.differences[0]).startswith(f"Summary!{row}:{row}: this row is stored twice")


def test_a_number_format_that_shows_something_else_fails(book):
    codes = ["&quot;9,999&quot;", "\\9\\9", "#,##0,", "0&quot;0&quot;", ";;;", "[White]0"]
    numbers = [address for address, entry in book.record.cells["Summary"].items() if isinstance(entry, float)]
    addresses = list(dict.fromkeys([book.booked()[0], *numbers]))[: len(codes)]
    for address, code in zip(addresses, codes, strict=True):
        book.restyle("Summary", address, code)
    found = verify(book.data)
    assert found.verdict is Verdict.DISPLAY_CHANGED
    assert {each.place for each in found.differences} == {f"Summary!{address}" for address in addresses}
    assert all("its number format" in each.text for each in found.differences)


def test_a_hidden_summary_behind_an_altered_copy_fails(book):
    _, amount = book.booked()
    copy = book.parts[book.book.sheet("Summary").part].replace(f"{amount:.16G}", "9999")
    book.add_sheet("Summary ", copy).replace("xl/workbook.xml", 'name="Summary"', 'name="Summary" state="veryHidden"')
    found = verify(book.data)
    assert (found.verdict, found.ok) == (Verdict.DISPLAY_CHANGED, False)
    assert [str(each) for each in found.differences] == [
        'Summary : this added sheet, "Summary ", is named like the recorded sheet Summary',
        "Summary: this sheet is hidden",
    ]


SHAPE = (
    "<xdr:twoCellAnchor><xdr:from><xdr:col>1</xdr:col><xdr:row>4</xdr:row></xdr:from>"
    "<xdr:to><xdr:col>2</xdr:col><xdr:row>12</xdr:row></xdr:to><xdr:sp/></xdr:twoCellAnchor></xdr:wsDr>"
)
RULE = '<conditionalFormatting sqref="B5:B12"><cfRule type="expression" dxfId="0"/></conditionalFormatting>'
OTHERS = {
    "row is hidden": lambda book, at: book.replace("Summary", f'<row r="{at[1:]}"', r'\g<0> hidden="1"'),
    "this row is hidden": lambda book, at: book.replace("Summary", f'<row r="{at[1:]}"', r'\g<0> ht="1"'),
    "column is hidden": lambda book, at: book.replace("Summary", '<col min="1" max="1"', r'\g<0> hidden="true"'),
    "invisible": lambda book, at: book.restyle("Summary", at, font='<color rgb="FFFEFEFE"/>'),
    "is invisible": lambda book, at: book.restyle("Summary", at, font='<color theme="1" tint="0.95"/>'),
    "too small": lambda book, at: book.restyle("Summary", at, font='<sz val="1"/>'),
    "shows symbols": lambda book, at: book.restyle("Summary", at, font='<name val="Wingdings"/>'),
    "digits are repeated": lambda book, at: book.restyle("Summary", at, alignment='<alignment horizontal="fill"/>'),
    "within the merged": lambda book, at: book.replace(
        "Summary", "</mergeCells>", rf'<mergeCell ref="A{at[1:]}:{at}"/>\g<0>'
    ),
    "conditional format": lambda book, at: book.replace("Summary", "</sheetData>", rf"\g<0>{RULE}"),
    "cell is stored twice": lambda book, at: book.replace("Summary", f'<c r="{at}"', rf'<c r="{at}"><v>9</v></c>\g<0>'),
    "stores two values": lambda book, at: book.replace("Summary", f'<c r="{at}".*?</v>', r"\g<0><v>9</v>"),
    "text box is laid over": lambda book, at: book.replace(DRAWING, "</xdr:wsDr>", SHAPE),
    "chart is laid over": lambda book, at: book.replace(DRAWING, r"<xdr:row>\d+", "<xdr:row>4"),
    "was repointed": lambda book, at: book.replace(CHART, r"(<c:y?[vV]al><c:numRef><c:f>)[^<]*", r"\1Data!$B$6:$B$11"),
    "in no cell": lambda book, at: book.replace(CHART, r"(<c:y?[vV]al>)<c:numRef>.*?</c:numRef>", r"\1<c:numLit/>"),
    "is a copy of": lambda book, at: book.add_sheet("Board", book.parts[book.book.sheet("Summary").part]),
}


@pytest.mark.parametrize(
    ("version", "words"), [(1, "was repointed"), (1, "in no cell"), *((2, each) for each in OTHERS)]
)
def test_any_other_disguise_is_named(version, words):
    """Only a chart is judged otherwise in format 1."""
    book = Tampered(signed(version))
    (found,) = named(OTHERS[words](book, book.booked()[0]))
    assert words in found


def test_a_note_and_the_shared_formulas_of_excel_change_nothing(book):
    """Excel stores a column of like formulas once."""
    cells = book.record.cells["Discounting"]
    first, second = [address for address, entry in cells.items() if address[0] == "G" and isinstance(entry, list)][:2]
    book.replace("Discounting", rf'(<c r="{first}"[^>]*>)<f>', rf'\1<f t="shared" ref="{first}:{second}" si="0">')
    book.replace("Discounting", rf'(<c r="{second}"[^>]*>)<f>[^<]*</f>', r'\1<f t="shared" si="0"/>')
    notes = '<row r="1"><c r="A1" t="inlineStr"><is><t>Agreed with the auditor</t></is></c></row>'
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    book.add_sheet("Summary notes", f'<worksheet xmlns="{namespace}"><sheetData>{notes}</sheetData></worksheet>')
    assert named(book) == []


def test_a_record_of_format_1_cannot_claim_a_scale():
    book = Tampered(signed(1))
    address, _ = book.booked()
    book.restyle("Summary", address, "#,##0,")
    book.reseal(change=lambda record: record.update(scaled_cells={"Summary": {address: 1000}}))
    assert "shows it in thousands" in named(book)[0]


@pytest.mark.parametrize("environment", [{}, OTHER_CODE])
def test_nor_can_a_later_one_claim_another_scale_than_a_refit_has(environment):
    book = Tampered(signed(2))
    address, _ = book.booked()
    book.restyle("Summary", address, "#,##0,")
    book.reseal(change=lambda record: record.update(scaled_cells={"Summary": {address: 1000}}), **environment)
    assert verify(book.data).verdict is Verdict.NOT_REPRODUCED


def test_a_flood_of_changed_cells_is_counted_and_not_listed():
    book = Tampered(signed(1)).replace("Summary", "</sheetData>", r"<row>" + "<c><v>1</v></c>" * 1200 + r"</row>\g<0>")
    assert named(book)[1000:] == ["Summary: 200 more cells differ"]


def test_two_million_unused_strings_are_refused_before_they_are_read():
    parts = unzipped(signed(1))
    strings = b"<si><t>a</t></si>" * 2_000_000
    parts["xl/sharedStrings.xml"] = parts["xl/sharedStrings.xml"].replace(b"</sst>", strings + b"</sst>")
    with pytest.raises(pr.InputError, match=r"sharedStrings.xml unzips to 34.0 MB"):
        verify(zipped(parts))
