"""pyreserve review: a review workbook from a team's data; and pyreserve run, when it is given such a workbook."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyreserve.commands import bare_name, described_source, destination, flags, returns
from pyreserve.reading.files import File
from pyreserve.reading.lines.data_options import DATA_FIELDS
from pyreserve.support.errors import InputError
from pyreserve.support.storage import described, read_bytes

if TYPE_CHECKING:
    from pyreserve.reading.xlsx_file import Workbook
    from pyreserve.workbooks.review.reading import Rewritten

# A smaller review is run before another process could be of use.
_BYTES_WORTH_HELPERS, _MOST_HELPERS = 1_000_000, 3


def add_to(commands: Any) -> None:
    review = commands.add_parser("review", help="build a review workbook from a team's data", allow_abbrev=False)
    review.set_defaults(command=_review)
    review.add_argument(
        "data",
        metavar="DATA",
        type=Path,
        help="a workbook, a long table, a folder or a listing; a template; or a review, to write again",
    )
    review.add_argument(
        "--out", metavar="REVIEW.xlsx", type=Path, help="default: DATA_review.xlsx, in the current folder"
    )
    other = review.add_mutually_exclusive_group()
    other.add_argument("--previous", metavar="BOOK.xlsx", type=Path, help="last period's submission, to roll forward")
    other.add_argument(
        "--refresh", metavar="REVIEW.xlsx", type=Path, help="a review whose work goes onto this corrected data"
    )
    other.add_argument(
        "--lines-from", metavar="OTHER.xlsx", type=Path, help="another copy of this review, whose work it takes in"
    )
    review.add_argument(
        "--options",
        metavar="TEXT",
        default="",
        help='settings of the review, and options for reading the data: "rate=3%%; valuation_date=2026-03-31"',
    )
    flags.add(review.add_argument_group("reading", "These are needed only where the data does not tell."), DATA_FIELDS)


def _workbook_in(path: Path) -> "Workbook | None":
    if not path.is_file() or not (file := File(path)).is_workbook:
        return None
    from pyreserve.reading.xlsx_file import Workbook  # openpyxl is slow to import

    book = file.workbook()
    return book if isinstance(book, Workbook) else None


def review_in(path: Path) -> "Workbook | None":
    """The workbook, if this file is a review."""
    if not (book := _workbook_in(path)):
        return None
    from pyreserve.workbooks.review.names import is_review

    return book if is_review(book.names) else None


def _needed_review(path: Path, why: str) -> "Workbook":
    if not (book := review_in(path)):
        read_bytes(path)  # it says why a file cannot be read
        raise InputError(f'"{path}" is not a review. {why}')
    return book


def _rewritten(given: argparse.Namespace, stated: dict[str, Any]) -> "Rewritten | None":
    """Where the command is about a review that exists already."""
    from pyreserve.reading.lines.pieces import sheets_in
    from pyreserve.workbooks.review.from_data import refreshed
    from pyreserve.workbooks.review.reading import ReviewBook, joined

    if given.lines_from:
        ours, other = (
            _needed_review(each, "--lines-from joins two copies of one.") for each in (given.data, given.lines_from)
        )
        return joined(ours, other, stated)
    book = review_in(given.data)
    if given.refresh:
        if book:
            raise InputError("Give the corrected data first, and the review after --refresh.")
        review = ReviewBook(_needed_review(given.refresh, "--refresh takes the one that holds your work."), True)
        return refreshed(
            review, sheets_in(given.data, stated.pop("encoding", None)), described_source(given.data), stated
        )
    if book and not given.previous:
        review = ReviewBook(book, may_be_overtyped=True)
        return review.rewritten(review.draft(stated))
    return None


def _review(given: argparse.Namespace) -> int:
    from pyreserve.reading.lines.pieces import sheets_in
    from pyreserve.reading.xlsx_file import Workbook
    from pyreserve.review.record.signed import Signed
    from pyreserve.workbooks.named_inputs import View
    from pyreserve.workbooks.review.converting import converted, has_named_inputs
    from pyreserve.workbooks.review.from_data import from_data
    from pyreserve.workbooks.review.names import is_review
    from pyreserve.workbooks.review.reading import ReviewBook

    stated, sources = (
        flags.stated(given, DATA_FIELDS),
        [given.data, *filter(None, [given.previous, given.refresh, given.lines_from])],
    )
    out = destination(sources, given.out, f"{bare_name(given.data.resolve())}_review.xlsx")
    if written := _rewritten(given, stated):
        print(
            flags.as_flags("\n".join(written.notices), given.flags), file=sys.stderr, end="\n" * bool(written.notices)
        )
        out.write(written.data)
        return 0
    book = _workbook_in(given.data)
    if book and (is_review(book.names) or has_named_inputs(book.names)):
        if given.previous:
            raise InputError("This workbook has its own selections. Give --previous beside the new data.")
        data, notes = converted(View.of_file(book, given.data.name), described(given.data))
        print("\n".join(["Its settings and selections are taken too.", *notes]), file=sys.stderr)
        out.write(ReviewBook(Workbook(data)).written_again(stated) if stated else data)
        return 0
    last = Signed.if_unaltered(read_bytes(given.previous)) if given.previous else None
    source = described_source(given.data)
    data, account = from_data(sheets_in(given.data, stated.pop("encoding", None)), source, last, stated)
    print(flags.as_flags("\n".join(account), given.flags), file=sys.stderr)
    out.write(data)
    return 0


def run_review(
    book: "Workbook", given: argparse.Namespace, chosen: Mapping[str, Any], files: Mapping[str, Path]
) -> int:
    """`chosen` are the options in place of the workbook's own, and `files` those that some of them came from."""
    from pyreserve.review.batch.workers import beside_this_one
    from pyreserve.review.results import printout
    from pyreserve.review.results.line_by_line import work_out_lines
    from pyreserve.review.valuation import findings
    from pyreserve.workbooks.review.reading import ReviewBook

    if given.previous:
        raise InputError(
            "A review holds its previous valuation. Give --previous to pyreserve review, with the new data."
        )
    path, out = Path(given.file), None
    if given.out or not given.json:
        out = destination([path, *files.values()], given.out, f"{bare_name(path)}_reserve.xlsx")
    with beside_this_one(_MOST_HELPERS if out and len(book.data) > _BYTES_WORTH_HELPERS else 0) as helpers:
        read = ReviewBook(book)
        review = read.review(chosen)
        if out:
            work_out_lines(review, helpers)
    printed = printout.as_json_text(printout.review_as_json(review)) if given.json else printout.review_as_text(review)
    for text in (*findings.by_topic(review.basis), *(f"Warning: {warning}" for warning in review.warnings)):
        print(text, file=sys.stderr)
    print(printed, flush=True)
    if out:
        sources = [
            f"{described(path)}, a review of {read.source}",
            *(f"{name} from {described(each)}" for name, each in files.items()),
        ]
        if overrides := [name for name in chosen if name not in files]:
            sources.append(f"given in place of the review's own: {', '.join(overrides)}")
        returns.write(out, review, sources, given)
    return 0
