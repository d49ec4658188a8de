Option Explicit

' Answers a macro's requests about a workbook. RatewingsMacros gives the form of a request.

Private Const REFUSED As Long = vbObjectError + 1003

Public Function AnswerTo(ByVal book As Workbook, ByRef request As Variant) As Variant
    If book Is Nothing Then Err.Raise REFUSED, , "Open a workbook first. If one is in Protected View, press Enable Editing."
    AnswerTo = ""
    Select Case request(0, 0)
        Case "names": AnswerTo = RangeNames(book)
        Case "read": AnswerTo = ValuesOf(book, request(1, 0))
        Case "selection": AnswerTo = Selected()
        Case "formulas": AnswerTo = TypedIn(OneBlock(book, request(1, 0)).Resize(CLng(request(1, 1)), CLng(request(1, 2))))
        Case "write": WriteCells book, request
        Case "add_sheet": AnswerTo = AddSheet(book, request)
        Case "recalculate": Recalculate ActiveCell
        Case "repair": AnswerTo = RatewingsBinder.Repair(book)
        Case "workbook": AnswerTo = book.FullName
        Case "save_copy": book.SaveCopyAs request(1, 0)
        Case Else: Err.Raise REFUSED, , "This add-in is older than the Python package. Close Excel and run: " & RatewingsConfig.CommandFor("install excel")
    End Select
End Function

' A name that belongs to the active sheet comes before the workbook's.
Private Function RangeNames(ByVal book As Workbook) As Variant
    Dim found() As Variant, i As Long, parts As Variant
    ReDim found(0 To book.Names.Count)
    found(0) = ""
    For i = 1 To book.Names.Count
        parts = Split(book.Names(i).Name, "!")
        found(i) = ""
        If Not NameFor(book, parts(UBound(parts))) Is Nothing Then found(i) = parts(UBound(parts))
    Next i
    RangeNames = found
End Function

Private Function NameFor(ByVal book As Workbook, ByVal label As String) As Object
    Dim candidate As Object
    If LCase$(Left$(label, 4)) <> "fit_" Then Exit Function
    For Each candidate In book.ActiveSheet.Names
        If LCase$(Right$(candidate.Name, Len(label) + 1)) = "!" & LCase$(label) Then
            Set NameFor = candidate
            Exit Function
        End If
    Next candidate
    For Each candidate In book.Names
        If LCase$(candidate.Name) = LCase$(label) Then Set NameFor = candidate
    Next candidate
End Function

Private Function Target(ByVal book As Workbook, ByVal label As String) As Range
    If label = "" Then Set Target = ActiveCell Else Set Target = NameFor(book, label).RefersToRange
End Function

Private Function ValuesOf(ByVal book As Workbook, ByVal label As String) As Variant
    If RatewingsRanges.CellsIn(Target(book, label)) > 1000000 Then
        Err.Raise REFUSED, , "The range " & label & " has more than 1,000,000 cells. Name only the cells in use."
    End If
    ValuesOf = RatewingsRanges.ValuesOf(Target(book, label))
End Function

' One cell stands for the block around it.
Private Function Selected() As Variant
    Dim block As Range
    If TypeName(Selection) <> "Range" Then Err.Raise REFUSED, , "Select the block's cells first."
    Set block = Selection
    If RatewingsRanges.CellsIn(block) = 1 Then Set block = block.CurrentRegion
    If RatewingsRanges.CellsIn(block) > 1000000 Then Err.Raise REFUSED, , "Select only the block's cells."
    Selected = RatewingsRanges.ValuesOf(block)
End Function

' Cells and Resize count from the first area alone, so they would reach cells outside a range of several.
Private Function OneBlock(ByVal book As Workbook, ByVal label As String) As Range
    Set OneBlock = Target(book, label)
    If Target(book, label).Areas.Count > 1 Then
        Err.Raise REFUSED, , "The range " & label & " has several areas, and values are written to it. Name one block of cells."
    End If
End Function

' A cell that a formula spills into has no formula of its own, but is in use.
Private Function TypedIn(ByVal block As Range) As Variant
    Dim texts() As Variant, i As Long, j As Long
    ReDim texts(1 To block.Rows.Count, 1 To block.Columns.Count)
    For i = 1 To block.Rows.Count
        For j = 1 To block.Columns.Count
            texts(i, j) = block.Cells(i, j).Formula
            If texts(i, j) = "" And Not IsEmpty(block.Cells(i, j).Value2) Then texts(i, j) = "="
        Next j
    Next i
    TypedIn = texts
End Function

Private Function CellOf(ByVal book As Workbook, ByRef request As Variant, ByVal i As Long) As Range
    Set CellOf = OneBlock(book, request(i, 0)).Cells(CLng(request(i, 1)) + 1, CLng(request(i, 2)) + 1)
End Function

Private Sub WriteCells(ByVal book As Workbook, ByRef request As Variant)
    Dim i As Long, cell As Range, mode As Long, problem As String
    For i = 2 To UBound(request, 1)
        Set cell = CellOf(book, request, i)
        If cell.HasArray Or (cell.Worksheet.ProtectContents And cell.Locked) Then
            Err.Raise REFUSED, , "The cell " & cell.Address(False, False) & " is protected or part of an array. Free it first."
        End If
    Next i
    mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    On Error GoTo restore
    For i = 2 To UBound(request, 1)
        CellOf(book, request, i).Value2 = AsTyped(request(i, 3))
    Next i
restore:
    problem = Err.Description
    Application.Calculation = mode
    On Error GoTo 0
    If problem <> "" Then Err.Raise REFUSED, , problem
End Sub

' The apostrophe keeps Excel from reading text as a formula, a number or a date.
Private Function AsTyped(ByVal content As Variant) As Variant
    If VarType(content) <> vbString Then
        AsTyped = content
    ElseIf content <> "" Then
        AsTyped = "'" & content
    End If
End Function

Private Function AddSheet(ByVal book As Workbook, ByRef request As Variant) As String
    Dim added As Worksheet, contents() As Variant, high As Long, wide As Long, i As Long, j As Long, number As Long
    high = UBound(request, 1) - 1
    wide = CLng(request(0, 1))
    ReDim contents(1 To high, 1 To wide)
    For i = 1 To high
        For j = 1 To wide
            contents(i, j) = AsTyped(request(i + 1, j - 1))
        Next j
    Next i
    AddSheet = request(1, 0)
    number = 1
    Do While HasSheet(book, AddSheet)
        number = number + 1
        AddSheet = request(1, 0) & " " & number
    Loop
    Set added = book.Worksheets.Add(After:=book.Sheets(book.Sheets.Count))
    added.Name = AddSheet
    added.Range("A1").Resize(high, wide).Value2 = contents
    added.Range("A2").Resize(high - 1, 1).NumberFormat = "yyyy-mm-dd"
    added.Range("B2").Resize(high - 1, wide - 1).NumberFormat = "0.000%"
    added.Columns(1).ColumnWidth = 12
End Function

Private Function HasSheet(ByVal book As Workbook, ByVal label As String) As Boolean
    Dim candidate As Object
    For Each candidate In book.Sheets
        If LCase$(candidate.Name) = LCase$(label) Then HasSheet = True
    Next candidate
End Function

' The cell is declared as Object because Excel 2019 and earlier have no spills.
Private Sub Recalculate(ByVal cell As Object)
    If cell.HasArray Then
        Set cell = cell.CurrentArray
    Else
        On Error Resume Next
        If cell.HasSpill Then Set cell = cell.SpillParent
        On Error GoTo 0
    End If
    cell.Calculate
End Sub
