Option Explicit

' Finds the cells and defined names that call our functions, and enters them again. Finding them needs no Python, so that
' other people's workbooks do not start it. Each is called an entry here.

Private Const ESC_PRESSED As Long = 18
Private Const NAME_LETTERS As String = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.\"

' Our functions' names, each between spaces: all of them, and those that the workbook in hand does not define itself.
Private ourNames As String
Private soughtNames As String

Private Sub Class_Initialize()
    ourNames = " "
    {{LIST_NAMES}}
End Sub

' The defined names come first, since cells use them.
Public Function EntriesThatCallUs(ByVal book As Workbook) As Collection
    Dim found As New Collection, sheet As Worksheet, area As Range, entry As Object
    soughtNames = NamesLeftToUs(book)
    For Each entry In book.Names
        If CallsUs(Definition(entry)) Then found.Add entry
    Next entry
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
    Set EntriesThatCallUs = found
End Function

' A defined name wins over an add-in's function. One that Excel keeps for a function it does not know defines nothing.
Private Function NamesLeftToUs(ByVal book As Workbook) As String
    Dim entry As Object, label As String, remaining As String
    remaining = ourNames
    For Each entry In book.Names
        label = " " & UCase$(Mid$(entry.Name, InStrRev(entry.Name, "!") + 1)) & " "
        If InStr(remaining, label) > 0 Then
            If Definition(entry) <> "=#NAME?" Then remaining = Replace(remaining, label, " ")
        End If
    Next entry
    NamesLeftToUs = remaining
End Function

' Excel refuses to give the formula of some damaged names.
Private Function Definition(ByVal entry As Object) As String
    On Error GoTo damaged
    Definition = entry.RefersTo
    Exit Function
damaged:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
End Function

' A row for each entry, from 1: its formula with our calls bound, and the part, if any, that forbids entering it.
Public Function Verdicts(ByVal book As Workbook, ByVal entries As Collection) As Variant
    Dim formulas As New Collection, labels As New Collection, definitions As New Collection, pages As New Collection
    Dim entry As Object
    For Each entry In entries
        formulas.Add FormulaOf(entry)
    Next entry
    For Each entry In book.Names
        labels.Add entry.Name
        definitions.Add Definition(entry)
    Next entry
    For Each entry In book.Sheets
        pages.Add entry.Name
    Next entry
    Verdicts = RatewingsPython.Ask("verdicts", Array(AsList(formulas), AsList(labels), AsList(definitions), AsList(pages)))
End Function

' An array cannot be empty, so a blank comes first.
Public Function AsList(ByVal texts As Collection) As Variant
    Dim items() As Variant, item As Variant, i As Long
    ReDim items(0 To texts.Count)
    items(0) = ""
    For Each item In texts
        i = i + 1
        items(i) = item
    Next item
    AsList = items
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
            If CallsUs(texts(i, j)) Then
                If LeadsItsArray(area.Cells(i, j)) Then found.Add area.Cells(i, j)
            End If
        Next j
    Next i
End Sub

Private Function LeadsItsArray(ByVal cell As Range) As Boolean
    LeadsItsArray = True
    If cell.HasArray Then LeadsItsArray = (cell.Address = cell.CurrentArray.Cells(1, 1).Address)
End Function

Private Function CallsUs(ByVal formula As String) As Boolean
    Dim bracket As Long
    If Left$(formula, 1) <> "=" Or InStr(formula, "_") = 0 Then Exit Function
    bracket = InStr(formula, "(")
    Do While bracket > 0
        If InStr(1, soughtNames, " " & NameBefore(formula, bracket) & " ", vbTextCompare) > 0 Then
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

Private Function IsCell(ByVal entry As Object) As Boolean
    IsCell = (TypeName(entry) = "Range")
End Function

Public Function PlaceOf(ByVal entry As Object) As String
    If IsCell(entry) Then PlaceOf = entry.Worksheet.Name & "!" & entry.Address(False, False) Else PlaceOf = "the name " & entry.Name
End Function

Private Function FormulaOf(ByVal entry As Object) As String
    Dim formula As String
    If Not IsCell(entry) Then
        formula = Definition(entry)
    ElseIf Not ReadFormula2(entry, formula) Then
        formula = entry.Formula
    End If
    FormulaOf = formula
End Function

' Whether an entry names another copy of the add-in, or shows #NAME?.
Public Function IsUnbound(ByVal entry As Object, ByVal bound As String) As Boolean
    IsUnbound = StrComp(bound, FormulaOf(entry), vbTextCompare) <> 0
    If IsCell(entry) And Not IsUnbound Then IsUnbound = ShowsNameError(entry)
End Function

Public Function IsProtected(ByVal entry As Object) As Boolean
    If IsCell(entry) Then IsProtected = entry.Worksheet.ProtectContents
End Function

' Enters a formula. Gives "", or the kind of Excel's refusal. An array formula may have 255 characters in R1C1 form,
' so its length here does not tell. The entry is declared as Object because Excel 2019 and earlier have no Formula2.
Public Function RefusalOf(ByVal entry As Object, ByVal formula As String) As String
    Dim kind As String, before As String
    kind = "refused"
    On Error GoTo failed
    If Not IsCell(entry) Then
        entry.RefersTo = formula
    ElseIf entry.HasArray Then
        kind = "array"
        entry.CurrentArray.FormulaArray = formula
    ElseIf ReadFormula2(entry, before) Then
        entry.Formula2 = formula
    Else
        entry.Formula = formula
    End If
    Exit Function
failed:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
    RefusalOf = kind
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
