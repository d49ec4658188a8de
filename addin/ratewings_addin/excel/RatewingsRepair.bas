Option Explicit
Option Private Module

' Ties a workbook's calls to this copy of the add-in. Excel saves each call with the folder of the add-in
' that made it, Calc saves it with a service name, and a template has a bare name that may not bind.

Public Sub RatewingsOnOpen(ByVal book As Workbook)
    Dim wasSaved As Boolean
    ' Repair formulas reports whatever cannot be done here.
    On Error Resume Next
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    RatewingsRebind book, Not Relinked(book)
    book.Saved = wasSaved
End Sub

' Points links to a Ratewings add-in at this one, and says whether there were any.
Private Function Relinked(ByVal book As Workbook) As Boolean
    Dim links As Variant, link As Variant, parts As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        parts = Split(Replace(link, "/", "\"), "\")
        If LCase$(parts(UBound(parts))) = "ratewings.xlam" Then
            Relinked = True
            If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Function

' Enters our formulas again: every one, or only those that name another copy or show #NAME?.
Public Function RatewingsRebind(ByVal book As Workbook, ByVal everything As Boolean) As Long
    Dim sheet As Worksheet, area As Range, found As Range, waiting As New Collection, cell As Range, mode As Long, problem As String
    For Each sheet In book.Worksheets
        Set found = FormulaCells(sheet)
        If Not found Is Nothing Then
            For Each area In found.Areas
                Gather area, waiting
            Next area
        End If
    Next sheet
    If waiting.Count = 0 Then Exit Function
    mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    On Error GoTo restore
    For Each cell In waiting
        If Reentered(cell, everything) Then RatewingsRebind = RatewingsRebind + 1
    Next cell
restore:
    problem = Err.Description
    Application.Calculation = mode
    On Error GoTo 0
    If problem <> "" Then Err.Raise vbObjectError + 1004, , problem
End Function

' SpecialCells raises an error on a sheet that has no formulas.
Private Function FormulaCells(ByVal sheet As Worksheet) As Range
    On Error Resume Next
    If Not sheet.ProtectContents Then Set FormulaCells = sheet.Cells.SpecialCells(xlCellTypeFormulas)
End Function

' A quick look for our names, so that Python does not start for other people's workbooks.
Private Sub Gather(ByVal area As Range, ByVal waiting As Collection)
    Dim texts As Variant, i As Long, j As Long
    texts = area.Formula
    If Not IsArray(texts) Then
        If MayBeOurs(texts) Then waiting.Add area
        Exit Sub
    End If
    For i = 1 To UBound(texts, 1)
        For j = 1 To UBound(texts, 2)
            If MayBeOurs(texts(i, j)) Then waiting.Add area.Cells(i, j)
        Next j
    Next i
End Sub

Private Function MayBeOurs(ByVal formula As String) As Boolean
    Dim prefix As Variant
    If InStr(formula, "_") = 0 Then Exit Function
    For Each prefix In Split(RATEWINGS_PREFIXES)
        If InStr(1, formula, prefix, vbTextCompare) > 0 Then MayBeOurs = True
    Next prefix
End Function

' The cell is declared as Object because Excel 2019 and earlier have no Formula2.
Private Function Reentered(ByVal cell As Object, ByVal everything As Boolean) As Boolean
    Dim before As String, after As String, dynamic As Boolean
    If cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
    End If
    before = cell.Formula
    On Error Resume Next
    before = cell.Formula2
    dynamic = Err.Number = 0
    On Error GoTo 0
    after = RatewingsAsk("repair", Array(before))
    If after = "" Then Exit Function
    If after = before And Not everything Then
        If Not ShowsNameError(cell) Then Exit Function
    End If
    If cell.HasArray Then
        ' Excel cannot enter a longer array formula from VBA.
        If Len(after) > 255 Then Exit Function
        cell.CurrentArray.FormulaArray = after
    ElseIf dynamic Then
        cell.Formula2 = after
    Else
        cell.Formula = after
    End If
    Reentered = True
End Function

Private Function ShowsNameError(ByVal cell As Object) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = (cell.Value2 = CVErr(xlErrName))
End Function
