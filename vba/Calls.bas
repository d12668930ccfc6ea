Attribute VB_Name = "Calls"
' What every generated formula does. A failure is an error value, which SUM cannot skip.
Option Explicit
Option Private Module

Private Const EXPLAINS As String = "RESERVE_CHECK"

Public Function CallFormula(ByVal formulaName As String, ByRef arguments As Variant) As Variant
    Dim message As Collection, reply As Variant, position As Long, i As Long
    On Error GoTo failed
    Set message = NewMessage(IIf(IsInWizard(), "preview", "formula"))
    message.Add formulaName
    For i = LBound(arguments) To UBound(arguments)
        If IsUncalculated(arguments(i)) Then
            CallFormula = CVErr(xlErrNA)
            Exit Function
        End If
        AddArgument message, arguments(i)
    Next i

    reply = Send(message)
    If reply(0) <> "value" Then
        CallFormula = Failure(formulaName, reply(1), reply(2))
    ElseIf UBound(reply) = 3 Then
        CallFormula = reply(3)
    Else
        position = 1
        CallFormula = TakeBlock(reply, position, "")
    End If
    Exit Function
failed:
    CallFormula = Failure(formulaName, xlErrValue, Err.Description)
End Function

Private Function Failure(ByVal formulaName As String, ByVal code As Long, ByVal cause As String) As Variant
    If formulaName = EXPLAINS Then
        Failure = Left$("Error: " & cause, 255)
    Else
        Failure = CVErr(code)
    End If
End Function

' Excel disables its commands while the function wizard is open, and recalculates there at each keystroke.
Private Function IsInWizard() As Boolean
    On Error Resume Next
    IsInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function
