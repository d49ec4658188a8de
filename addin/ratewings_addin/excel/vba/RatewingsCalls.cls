Option Explicit

' A worksheet function's call: from Excel's arguments to Python, and from its answer to cell values.

Private Const IN_WIZARD As String = "Calculated when you press OK"

' The latest call that was put off for an argument that was not yet calculated.
Private waitingCell As String
Private waitingFunction As String

' The first `required` of the arguments cannot be left out.
Public Function Result(ByVal functionName As String, ByVal required As Long, ByVal arguments As Variant) As Variant
    Dim caller As Range
    On Error GoTo failed
    If TypeName(Application.Caller) = "Range" Then
        Set caller = Application.Caller
        If InWizard(caller) Then
            Result = IN_WIZARD
            Exit Function
        End If
        If MustWait(caller, functionName, required, arguments) Then
            ' Excel drops this, and calls again. An error cannot be taken for a price if it ever does not.
            Result = CVErr(xlErrValue)
            Exit Function
        End If
    End If
    Result = AsCells(RatewingsPython.Ask("cell", Request(caller, functionName, arguments)))
    Exit Function
failed:
    RatewingsPython.TellOnce Err.Number
    Result = CVErr(xlErrNA)
End Function

' The wizard calls at every keystroke, and greys out this toolbar. So does the opening of a CSV file, during which
' other workbooks recalculate: but only the wizard calls from the active cell.
Private Function InWizard(ByVal caller As Range) As Boolean
    On Error GoTo unknown
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    If ActiveCell.Worksheet.Parent.Name <> caller.Worksheet.Parent.Name Then Exit Function
    InWizard = Not Application.Intersect(caller, ActiveCell) Is Nothing
unknown:
End Function

Private Function MustWait(ByVal caller As Range, ByVal functionName As String, ByVal required As Long, ByRef arguments As Variant) As Boolean
    Dim i As Long, holdsError As Boolean
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            If RatewingsRanges.AwaitsCalculation(arguments(i)) Then MustWait = True
        ElseIf IsEmpty(arguments(i)) Then
            ' An expression over such cells is Empty too. But so is a blank that VLOOKUP found, which may be
            ' left out if it is optional, and which Explain error must be able to explain if it is not.
            If i < required And Not RatewingsMacros.Running Then MustWait = True
        ElseIf IsError(arguments(i)) And Not IsMissing(arguments(i)) Then
            holdsError = True
        End If
    Next i
    If MustWait Then
        waitingCell = caller.Address(External:=True)
        waitingFunction = functionName
    ElseIf waitingCell <> "" Then
        If waitingCell <> caller.Address(External:=True) Then
            waitingCell = ""
        ElseIf functionName = waitingFunction Then
            waitingCell = ""
        ElseIf holdsError Then
            ' The error is that of a call nested in this one, which has just been put off.
            MustWait = Not RatewingsMacros.Running
        End If
    End If
End Function

' The date system, the function's name, and then its arguments as plain values.
Private Function Request(ByVal caller As Range, ByVal functionName As String, ByRef arguments As Variant) As Variant
    Dim parts() As Variant, i As Long, book As Workbook, height As Long
    ReDim parts(0 To UBound(arguments) + 2)
    Set book = ActiveWorkbook
    ' Whole columns end together, at the last value of any. The used range would take in the call's own result.
    For i = 0 To UBound(arguments)
        If IsObject(arguments(i)) Then height = RatewingsRanges.HeightInUse(arguments(i), height)
    Next i
    For i = UBound(arguments) To 0 Step -1
        If IsObject(arguments(i)) Then
            parts(i + 2) = RatewingsRanges.ValuesOf(arguments(i), height)
            Set book = arguments(i).Worksheet.Parent
        Else
            parts(i + 2) = arguments(i)
        End If
    Next i
    ' A call from VBA has no cell, so its dates are those of its first range, or of the active workbook.
    If Not caller Is Nothing Then Set book = caller.Worksheet.Parent
    parts(0) = RatewingsRanges.DateShift(book)
    parts(1) = functionName
    Request = parts
End Function

' One cell comes back as a value, one row as a list, and anything else in two dimensions.
Private Function AsCells(ByVal answer As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(answer) Then
        answer = AsCell(answer)
    ElseIf HasColumns(answer) Then
        For i = LBound(answer, 1) To UBound(answer, 1)
            For j = LBound(answer, 2) To UBound(answer, 2)
                answer(i, j) = AsCell(answer(i, j))
            Next j
        Next i
    Else
        For i = LBound(answer) To UBound(answer)
            answer(i) = AsCell(answer(i))
        Next i
    End If
    AsCells = answer
End Function

Private Function HasColumns(ByRef answer As Variant) As Boolean
    On Error Resume Next
    HasColumns = UBound(answer, 2) >= LBound(answer, 2)
End Function

' Python sends every number as a Double, and an error as its whole number.
Private Function AsCell(ByVal content As Variant) As Variant
    Select Case VarType(content)
        Case vbInteger, vbLong
            AsCell = CVErr(content)
        Case Else
            AsCell = content
    End Select
End Function
