import re

import pytest

import pyreserve as pr
from addin.archive import ROOT
from pyreserve.excel import reference
from pyreserve.risk.terms import Terms

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_example_runs(capsys):
    (program,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)
    exec(program, {})
    assert all(float(number) > 0 for number in capsys.readouterr().out.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_has_every_term_and_the_public_names_are_these():
    assert set(reference.TERMS) == set(Terms.option_names())
    assert set(pr.__all__) == {"Forecast", "InputError", "Triangle", "__version__", "fit", "methods", "read_triangle"}
