Option Explicit

' Ties a workbook's calls to this copy of the add-in, when it opens and on demand. Excel saves each call with the
' folder of the add-in that made it, Calc saves it with a service name, and a template has a bare name that may not bind.

Private Const ESC_PRESSED As Long = 18
Private Const NOT_BOUND As Long = vbObjectError + 1004

Private WithEvents host As Application

' The full names of the workbooks that need no binding, each between line feeds. A Workbook object kept here
' would outlive its closing.
Private settled As String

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
    ' Calls that came with a link have been bound before, so only those that fail are entered again.
    outcome = Reenter(book, Relink(book) = 0)
    problem = outcome(1)
    finished = True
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
    Dim links As Long, outcome As Variant
    links = Relink(book, True)
    outcome = Reenter(book, True)
    Repair = Array(outcome(0), outcome(1), CDbl(links))
End Function

' Points links to a Ratewings add-in at this one. Counts them all, or only those that it changed.
Private Function Relink(ByVal book As Workbook, Optional ByVal countChanged As Boolean = False) As Long
    Dim links As Variant, link As Variant, parts As Variant, foreign As Boolean, count As Long
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        parts = Split(Replace(link, "/", "\"), "\")
        If LCase$(parts(UBound(parts))) = "ratewings.xlam" Then
            foreign = LCase$(link) <> LCase$(ThisWorkbook.FullName)
            If foreign Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
            If foreign Or Not countChanged Then count = count + 1
        End If
    Next link
    Relink = count
End Function

' Enters our formulas again: every one, or only those that name another copy or show #NAME?.
' Gives how many, and why any were left. Esc stops it between formulas.
Private Function Reenter(ByVal book As Workbook, ByVal everything As Boolean) As Variant
    Dim waiting As Collection, cell As Range, mode As Long, count As Long, obstacle As String, obstacles As String
    Dim number As Long, problem As String, defined As Collection, entry As Object
    Reenter = Array(0#, "")
    Set waiting = RatewingsFormulas.CellsThatCallUs(book)
    Set defined = RatewingsFormulas.NamesThatCallUs(book)
    If waiting.Count + defined.Count = 0 Then Exit Function
    mode = Application.Calculation
    On Error GoTo failed
    Application.Calculation = xlCalculationManual
    Application.EnableCancelKey = xlErrorHandler
    For Each entry In defined
        If RatewingsFormulas.Redefined(entry, everything) Then count = count + 1
    Next entry
    For Each cell In waiting
        If RatewingsFormulas.Reentered(cell, everything) Then count = count + 1
        obstacle = RatewingsFormulas.Obstacle
        If obstacle <> "" And InStr(obstacles, obstacle) = 0 And Len(obstacles) < 400 Then obstacles = obstacles & obstacle & " "
    Next cell
    Application.EnableCancelKey = xlDisabled
    Application.Calculation = mode
    Reenter = Array(CDbl(count), Trim$(obstacles))
    Exit Function
failed:
    Application.EnableCancelKey = xlDisabled
    number = Err.Number
    problem = Err.Description
    Application.Calculation = mode
    If number <> ESC_PRESSED Then number = NOT_BOUND
    Err.Raise number, , problem
End Function
