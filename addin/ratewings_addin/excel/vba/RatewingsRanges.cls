Option Explicit

' Reads ranges as Python wants them: plain values, since a Range object would cost many calls across COM.

Private Const DAYS_TO_1904 As Double = 1462

' One area gives a value or a table. Several give a list of tables, which Python joins or refuses.
' A `height` is how many rows to take from one area that runs to the bottom of its sheet.
Public Function ValuesOf(ByVal source As Range, Optional ByVal height As Long = 0) As Variant
    Dim tables() As Variant, i As Long
    If source.Areas.Count = 1 Then
        ValuesOf = Trimmed(source, height).Value2
        ' Python would take an empty cell for an omitted argument.
        If IsEmpty(ValuesOf) Then ValuesOf = ""
    Else
        ReDim tables(0 To source.Areas.Count - 1)
        For i = 1 To source.Areas.Count
            tables(i - 1) = AsTable(Trimmed(source.Areas(i)).Value2)
        Next i
        ValuesOf = tables
    End If
End Function

' The rows of a whole column down to its last value, or `least` if that is more or this is no whole column.
Public Function HeightInUse(ByVal source As Range, ByVal least As Long) As Long
    Dim contents As Variant, i As Long, j As Long
    HeightInUse = least
    If source.Areas.Count > 1 Or Not RunsToBottom(source) Then Exit Function
    If least < 1 Then HeightInUse = 1
    contents = AsTable(Trimmed(source).Value2)
    For i = UBound(contents, 1) To least + 1 Step -1
        For j = 1 To UBound(contents, 2)
            If Not IsEmpty(contents(i, j)) Then
                HeightInUse = i
                Exit Function
            End If
        Next j
    Next i
End Function

Private Function RunsToBottom(ByVal area As Range) As Boolean
    RunsToBottom = area.Row + area.Rows.Count > area.Worksheet.Rows.Count
End Function

Public Function CellsIn(ByVal source As Range) As Double
    Dim i As Long, total As Double
    For i = 1 To source.Areas.Count
        total = total + Trimmed(source.Areas(i)).CountLarge
    Next i
    CellsIn = total
End Function

' A cell that Excel has not yet calculated has a formula, and reads as Empty.
Public Function AwaitsCalculation(ByVal source As Range) As Boolean
    Dim i As Long
    For i = 1 To source.Areas.Count
        If HasEmptyFormula(Trimmed(source.Areas(i))) Then AwaitsCalculation = True
    Next i
End Function

' How many days after 30 December 1899 the workbook's day 0 is.
Public Function DateShift(ByVal book As Workbook) As Double
    If book Is Nothing Then Exit Function
    If book.Date1904 Then DateShift = DAYS_TO_1904
End Function

' HasFormula is Null for a mixture.
Public Function HoldsFormulas(ByVal area As Range) As Boolean
    Dim answer As Variant
    answer = area.HasFormula
    If IsNull(answer) Then HoldsFormulas = True Else HoldsFormulas = answer
End Function

Public Function AsTable(ByVal content As Variant) As Variant
    Dim table(1 To 1, 1 To 1) As Variant
    If IsArray(content) Then
        AsTable = content
    Else
        table(1, 1) = content
        AsTable = table
    End If
End Function

' A range that runs to the edge of its sheet, as A:A does, ends with the cells in use. Its first cell stays.
Private Function Trimmed(ByVal area As Range, Optional ByVal height As Long = 0) As Range
    Dim sheet As Worksheet, high As Long, wide As Long
    Set sheet = area.Worksheet
    high = area.Rows.Count
    wide = area.Columns.Count
    If RunsToBottom(area) Then
        If height = 0 Then height = sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - area.Row
        If height < high Then high = height
    End If
    If area.Column + wide > sheet.Columns.Count Then wide = sheet.UsedRange.Column + sheet.UsedRange.Columns.Count - area.Column
    If high < 1 Then high = 1
    If wide < 1 Then wide = 1
    Set Trimmed = area.Resize(high, wide)
End Function

Private Function HasEmptyFormula(ByVal area As Range) As Boolean
    Dim contents As Variant, i As Long, j As Long
    If Not HoldsFormulas(area) Then Exit Function
    contents = AsTable(area.Value2)
    For i = 1 To UBound(contents, 1)
        For j = 1 To UBound(contents, 2)
            If IsEmpty(contents(i, j)) Then
                ' Asked of the cell, since a protected sheet may hide the text of its formulas.
                If area.Cells(i, j).HasFormula Then
                    HasEmptyFormula = True
                    Exit Function
                End If
            End If
        Next j
    Next i
End Function
