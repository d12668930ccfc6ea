"""The VBA module of formulas, generated from the registry."""

from pyreserve.excel.registry import ARGUMENT_HELP, Argument, Formula, formulas

# The pairs are spelt out. VBA cannot have both optional arguments and a ParamArray, and Calc cuts a table down to the
# size of any range in a variable list of arguments.
PAIRS = 12


def _text(text: str) -> str:
    if len(text) > 255:
        raise ValueError(f"Excel takes at most 255 characters of help: {text}")
    return '"' + text.replace('"', '""') + '"'


def every_argument(formula: Formula) -> list[Argument]:
    helps = {"name": ARGUMENT_HELP["pairs"], "range": "The range or value that goes with that name."}
    pairs = [Argument(f"{kind}_{i}", text, True) for i in range(1, PAIRS + 1) for kind, text in helps.items()]
    return [*formula.arguments, *pairs]


def _function(formula: Formula) -> list[str]:
    arguments = every_argument(formula)
    declared = ", ".join(f"{'Optional ' * each.is_optional}{each.name} As Variant" for each in arguments)
    return [
        f"Public Function {formula.name}({declared}) As Variant",
        f"Attribute {formula.name}.VB_Description = {_text(formula.help)}",
        f'    {formula.name} = CallFormula("{formula.name}", Array({", ".join(each.name for each in arguments)}))',
        "End Function",
        "",
    ]


def _description(formula: Formula) -> list[str]:
    arguments = every_argument(formula)
    return [
        f"    ReDim texts(1 To {len(arguments)})",
        *(f"    texts({i}) = {_text(each.help)}" for i, each in enumerate(arguments, 1)),
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{formula.name}", '
        f'Description:={_text(formula.help)}, Category:="Reserving", ArgumentDescriptions:=texts',
    ]


def modules() -> dict[str, str]:
    def module(name: str, lines: list[str]) -> str:
        heading = [f'Attribute VB_Name = "{name}"', "' Generated from the registry of formulas.", "Option Explicit"]
        return "\n".join([*heading, *lines, ""])

    functions = [line for formula in formulas().values() for line in _function(formula)]
    wizard = ["Option Private Module", "", "Public Sub DescribeFormulas()"]
    wizard += [*(f"    Describe_{name}" for name in formulas()), "End Sub"]
    for formula in formulas().values():
        wizard += ["", f"Private Sub Describe_{formula.name}()", "    Dim texts() As String"]
        wizard += [*_description(formula), "End Sub"]
    return {"Formulas": module("Formulas", ["", *functions[:-1]]), "Wizard": module("Wizard", wizard)}
