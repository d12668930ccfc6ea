Attribute VB_Name = "Links"
' Excel saves our formulas with the add-in's path, which is another on a colleague's machine.
Option Explicit
Option Private Module

Public Sub RepairLinks(ByVal book As Workbook)
    Dim sources As Variant, source As Variant
    If book.IsAddin Then Exit Sub
    sources = book.LinkSources(xlExcelLinks)
    If Not IsArray(sources) Then Exit Sub
    On Error GoTo failed
    For Each source In sources
        If IsOtherCopy(source) Then book.ChangeLink source, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Next source
    Exit Sub
failed:
    MsgBox "The pyreserve formulas in " & book.Name & " point to another machine, and will not recalculate. " & _
        "Unprotect its sheets, save it, and open it again.", vbExclamation, "pyreserve"
End Sub

Private Function IsOtherCopy(ByVal source As String) As Boolean
    Dim parts As Variant
    parts = Split(Replace(source, "/", "\"), "\")
    IsOtherCopy = LCase$(parts(UBound(parts))) = LCase$(ThisWorkbook.Name) And LCase$(source) <> LCase$(ThisWorkbook.FullName)
End Function
