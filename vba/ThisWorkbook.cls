' The add-in's own events, and Excel's.
Option Explicit

Private WithEvents host As Application
Private isDescribed As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook
    Set host = Application
    For Each book In Application.Workbooks
        RepairLinks book
    Next book
    DescribeOnce
End Sub

Private Sub Workbook_BeforeClose(Cancel As Boolean)
    StopWaiting
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    RepairLinks Wb
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    DescribeOnce
End Sub

' Excel may refuse the wizard's help while it starts, before any workbook is visible. The next one tries again.
Private Sub DescribeOnce()
    If isDescribed Then Exit Sub
    On Error GoTo later
    DescribeFormulas
    isDescribed = True
later:
    ThisWorkbook.Saved = True
End Sub
