Option Explicit

' Finds the cells and defined names that call our functions, and enters them again. Finding them needs no Python, so that
' other people's workbooks do not start it.

Private Const ESC_PRESSED As Long = 18
Private Const LONGEST_ARRAY_FORMULA As Long = 255
Private Const NAME_LETTERS As String = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.\"

' If the last formula given to Reentered is unbound and could not be entered: why, and what to do.
Public Obstacle As String

' Our functions' names, each between spaces.
Private ourNames As String

Private Sub Class_Initialize()
    ourNames = " "
    {{LIST_NAMES}}
End Sub

Public Function CellsThatCallUs(ByVal book As Workbook) As Collection
    Dim found As New Collection, sheet As Worksheet, area As Range
    For Each sheet In book.Worksheets
        If RatewingsRanges.HoldsFormulas(sheet.UsedRange) Then
            If sheet.ProtectContents Then
                GatherIfShown sheet.UsedRange, found
            Else
                For Each area In sheet.Cells.SpecialCells(xlCellTypeFormulas).Areas
                    Gather area, found
                Next area
            End If
        End If
    Next sheet
    Set CellsThatCallUs = found
End Function

Public Function NamesThatCallUs(ByVal book As Workbook) As Collection
    Dim found As New Collection, entry As Object
    For Each entry In book.Names
        If NameCallsUs(entry) Then found.Add entry
    Next entry
    Set NamesThatCallUs = found
End Function

' Excel refuses to give the formula of some damaged names.
Private Function NameCallsUs(ByVal entry As Object) As Boolean
    On Error Resume Next
    NameCallsUs = CallsUs(entry.RefersTo)
End Function

Public Function Redefined(ByVal entry As Object, ByVal everything As Boolean) As Boolean
    Dim after As String
    after = RatewingsPython.Ask("repair", Array(entry.RefersTo))
    Redefined = after <> "" And (everything Or StrComp(after, entry.RefersTo, vbTextCompare) <> 0)
    If Redefined Then entry.RefersTo = after
End Function

' A protected sheet refuses SpecialCells, and may hide its formulas too.
Private Sub GatherIfShown(ByVal area As Range, ByVal found As Collection)
    On Error Resume Next
    Gather area, found
End Sub

Private Sub Gather(ByVal area As Range, ByVal found As Collection)
    Dim texts As Variant, i As Long, j As Long
    texts = RatewingsRanges.AsTable(area.Formula)
    For i = 1 To UBound(texts, 1)
        For j = 1 To UBound(texts, 2)
            If CallsUs(texts(i, j)) Then found.Add area.Cells(i, j)
        Next j
    Next i
End Sub

Private Function CallsUs(ByVal formula As String) As Boolean
    Dim bracket As Long
    If Left$(formula, 1) <> "=" Or InStr(formula, "_") = 0 Then Exit Function
    bracket = InStr(formula, "(")
    Do While bracket > 0
        If InStr(1, ourNames, " " & NameBefore(formula, bracket) & " ", vbTextCompare) > 0 Then
            If Not IsQuoted(formula, bracket) Then CallsUs = True
        End If
        bracket = InStr(bracket + 1, formula, "(")
    Loop
End Function

' The whole name that ends at a bracket, without the prefix that Excel or Calc may have given one of ours.
Private Function NameBefore(ByVal formula As String, ByVal bracket As Long) As String
    Dim before As String, first As Long, letter As String, found As String, prefix As Variant
    before = RTrim$(Left$(formula, bracket - 1))
    For first = Len(before) To 1 Step -1
        letter = Mid$(before, first, 1)
        If InStr(NAME_LETTERS, letter) = 0 And AscW(letter) > 0 And AscW(letter) < 128 Then Exit For
    Next first
    found = Mid$(before, first + 1)
    For Each prefix In Array("_xll.", "_xludf.", "org.ratewings.functions.")
        If InStr(1, found, prefix, vbTextCompare) = 1 Then found = Mid$(found, Len(prefix) + 1)
    Next prefix
    NameBefore = found
End Function

' Whether a place is within text, the quoted name of a sheet or a file, or a table's heading. In a heading,
' an apostrophe escapes the next letter.
Private Function IsQuoted(ByVal formula As String, ByVal place As Long) As Boolean
    Dim i As Long, letter As String, closer As String, escaped As Boolean
    For i = 1 To place
        letter = Mid$(formula, i, 1)
        If escaped Then
            escaped = False
        ElseIf letter = closer Then
            closer = ""
        ElseIf closer = "]" Then
            escaped = (letter = "'")
        ElseIf closer = "" And (letter = """" Or letter = "'") Then
            closer = letter
        ElseIf closer = "" And letter = "[" Then
            closer = "]"
        End If
    Next i
    IsQuoted = closer <> ""
End Function

' The cell is declared as Object because Excel 2019 and earlier have no Formula2.
Public Function Reentered(ByVal cell As Object, ByVal everything As Boolean) As Boolean
    Dim before As String, after As String, dynamic As Boolean, unbound As Boolean
    Obstacle = ""
    If cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
    End If
    before = cell.Formula
    dynamic = ReadFormula2(cell, before)
    after = RatewingsPython.Ask("repair", Array(before))
    If after = "" Then Exit Function
    unbound = StrComp(after, before, vbTextCompare) <> 0 Or ShowsNameError(cell)
    If Not (unbound Or everything) Then Exit Function
    If cell.Worksheet.ProtectContents Then
        If unbound Then Obstacle = "The sheet " & cell.Worksheet.Name & " is protected: unprotect it."
    ElseIf cell.HasArray And Len(after) > LONGEST_ARRAY_FORMULA Then
        If unbound Then Obstacle = "The array formula at " & cell.Worksheet.Name & "!" & cell.Address(False, False) & _
            " is too long for a macro to enter: enter it again with F2 and Ctrl+Shift+Enter."
    Else
        If cell.HasArray Then
            cell.CurrentArray.FormulaArray = after
        ElseIf dynamic Then
            cell.Formula2 = after
        Else
            cell.Formula = after
        End If
        Reentered = True
    End If
End Function

Private Function ReadFormula2(ByVal cell As Object, ByRef formula As String) As Boolean
    On Error GoTo absent
    formula = cell.Formula2
    ReadFormula2 = True
    Exit Function
absent:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
End Function

Private Function ShowsNameError(ByVal cell As Object) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = (cell.Value2 = CVErr(xlErrName))
End Function
