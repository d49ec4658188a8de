Option Explicit

' Ties a workbook's calls to this copy of the add-in, when it opens and on demand. Excel saves each call with the
' folder of the add-in that made it, Calc saves it with a service name, and a template has a bare name that may not bind.

Private Const ESC_PRESSED As Long = 18
Private Const NOT_BOUND As Long = vbObjectError + 1004

Private WithEvents host As Application

' The full names of the workbooks that need no binding, each between line feeds. A Workbook object kept here
' would outlive its closing.
Private settled As String

' Why the latest binding left each thing that it left, and where that is. sheet/formulas.py has the words for each reason.
Private reasons As Collection
Private places As Collection
Private anyRefused As Boolean

Public Sub Listen()
    Set host = Application
End Sub

' After Enable Editing this event comes while the workbook is still leaving Protected View, and Excel may refuse
' anything. So a failure here is left for the activation that follows.
Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    On Error GoTo later
    settled = Replace(settled, Listed(Wb), "")
    If Application.ProtectedViewWindows.Count > 0 Then Exit Sub
    BindOnce Wb, False
later:
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    BindOnce Wb, True
End Sub

Private Sub host_WorkbookAfterSave(ByVal Wb As Workbook, ByVal Success As Boolean)
    If InStr(settled, Listed(Wb)) = 0 Then settled = settled & Listed(Wb)
End Sub

Private Function Listed(ByVal book As Workbook) As String
    Listed = vbLf & book.FullName & vbLf
End Function

Private Sub BindOnce(ByVal book As Workbook, ByVal lastChance As Boolean)
    Dim cancelKey As Long, wasSaved As Boolean, outcome As Variant, problem As String, finished As Boolean
    cancelKey = Application.EnableCancelKey
    Application.EnableCancelKey = xlDisabled
    On Error GoTo failed
    If book.IsAddin Or InStr(settled, Listed(book)) > 0 Then GoTo leave
    wasSaved = book.Saved
    outcome = Bind(book, False)
    problem = outcome(1)
    finished = lastChance Or Not anyRefused
    GoTo report
failed:
    Application.EnableCancelKey = xlDisabled
    finished = lastChance Or Err.Number = ESC_PRESSED
    If Err.Number = ESC_PRESSED Then problem = "Esc was pressed." Else problem = Err.Description
    Resume report
report:
    On Error Resume Next
    If wasSaved Then book.Saved = True
    If finished Then settled = settled & Listed(book)
    If finished And problem <> "" Then
        MsgBox "Ratewings could not tie every formula of " & book.Name & " to this add-in, so some may show #NAME? or old values." & _
            vbLf & vbLf & problem & vbLf & vbLf & "Repair formulas tries again.", vbExclamation, "Ratewings"
    End If
leave:
    Application.EnableCancelKey = cancelKey
End Sub

' Gives how many formulas were entered again, why any were left, and how many links were mended.
Public Function Repair(ByVal book As Workbook) As Variant
    Repair = Bind(book, True)
End Function

' Enters our formulas again: every one, or only those that name another copy or show #NAME?. Gives what Repair gives.
' Esc stops it between formulas.
Private Function Bind(ByVal book As Workbook, ByVal everything As Boolean) As Variant
    Dim links As Collection, entries As Collection, entry As Object, verdicts As Variant, obstacles As String
    Dim mode As Long, count As Long, relinked As Long, i As Long, number As Long, problem As String
    Bind = Array(0#, "", 0#)
    Set reasons = New Collection
    Set places = New Collection
    anyRefused = False
    Set links = LinksToUs(book)
    Set entries = RatewingsFormulas.EntriesThatCallUs(book)
    If links.Count + entries.Count = 0 Then Exit Function
    mode = Application.Calculation
    On Error GoTo failed
    Application.Calculation = xlCalculationManual
    Application.EnableCancelKey = xlErrorHandler
    If entries.Count > 0 Then verdicts = RatewingsFormulas.Verdicts(book, entries)
    ' Changing a link binds every formula that uses it, the unsafe ones too.
    If AllSafe(verdicts, entries.Count) Then relinked = Relink(book, links)
    For Each entry In entries
        i = i + 1
        If Reentered(entry, verdicts(i, 0), verdicts(i, 1), everything, links.Count = 0) Then count = count + 1
    Next entry
    If places.Count > 0 Then obstacles = RatewingsPython.Ask("obstacles", Array(RatewingsFormulas.AsList(reasons), RatewingsFormulas.AsList(places)))
    Application.EnableCancelKey = xlDisabled
    Application.Calculation = mode
    Bind = Array(CDbl(count), obstacles, CDbl(relinked))
    Exit Function
failed:
    Application.EnableCancelKey = xlDisabled
    number = Err.Number
    problem = Err.Description
    Application.Calculation = mode
    If number <> ESC_PRESSED Then number = NOT_BOUND
    Err.Raise number, , problem
End Function

Private Function AllSafe(ByRef verdicts As Variant, ByVal count As Long) As Boolean
    Dim i As Long
    For i = 1 To count
        If verdicts(i, 1) <> "" Then Exit Function
    Next i
    AllSafe = True
End Function

' Calls that came with a link have been bound before. With none, a call that looks sound is still in doubt.
Private Function Reentered(ByVal entry As Object, ByVal bound As String, ByVal unsafe As String, ByVal everything As Boolean, ByVal inDoubt As Boolean) As Boolean
    Dim unbound As Boolean, needed As Boolean, refusal As String
    If bound = "" Then Exit Function
    unbound = RatewingsFormulas.IsUnbound(entry, bound)
    needed = unbound Or inDoubt
    If unsafe <> "" Then
        If needed Then Note "unsafe", RatewingsFormulas.PlaceOf(entry) & " (" & unsafe & ")"
    ElseIf RatewingsFormulas.IsProtected(entry) Then
        If unbound Then Note "protected", entry.Worksheet.Name
    ElseIf needed Or everything Then
        refusal = RatewingsFormulas.RefusalOf(entry, bound)
        Reentered = (refusal = "")
        If needed And refusal <> "" Then
            anyRefused = True
            Note refusal, RatewingsFormulas.PlaceOf(entry)
        End If
    End If
End Function

Private Sub Note(ByVal reason As String, ByVal place As String)
    reasons.Add reason
    places.Add place
End Sub

' The links to any copy of this add-in.
Private Function LinksToUs(ByVal book As Workbook) As Collection
    Dim found As New Collection, links As Variant, link As Variant, parts As Variant
    Set LinksToUs = found
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        parts = Split(Replace(link, "/", "\"), "\")
        If LCase$(parts(UBound(parts))) = "ratewings.xlam" Then found.Add link
    Next link
End Function

' Points the links at this copy, and counts those that it changed.
Private Function Relink(ByVal book As Workbook, ByVal links As Collection) As Long
    Dim link As Variant, count As Long
    For Each link In links
        If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
            If Redirected(book, link) Then count = count + 1
        End If
    Next link
    Relink = count
End Function

Private Function Redirected(ByVal book As Workbook, ByVal link As String) As Boolean
    On Error GoTo failed
    book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Redirected = True
    Exit Function
failed:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
    anyRefused = True
    Note "link", link
End Function
