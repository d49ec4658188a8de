Option Explicit

' Runs a macro that lives in Python, by answering its requests. macros/sheet.py says what each one means.
' A request is a table: its name and its data's width, then its arguments, then its data.
' Esc arrives as an error while Python works. It is held off while a request is answered, so that none is left half done.

Private Const TITLE As String = "Ratewings"
Private Const ESC_PRESSED As Long = 18
Private Const NAME_TAKEN As Long = vbObjectError + 1005

Private busy As Boolean

Public Function Running() As Boolean
    Running = busy
End Function

Public Sub Press(ByVal macro As String)
    Dim cancelKey As Long, status As Variant, problem As String, stopped As Boolean
    If busy Or TypeName(Application.Caller) = "Range" Then Exit Sub
    cancelKey = Application.EnableCancelKey
    Application.EnableCancelKey = xlDisabled
    status = Application.StatusBar
    busy = True
    On Error GoTo failed
    problem = Converse(macro)
    GoTo finished
failed:
    Application.EnableCancelKey = xlDisabled
    stopped = Err.Number = ESC_PRESSED
    If Not stopped Then problem = Err.Description
    Resume finished
finished:
    On Error GoTo 0
    busy = False
    Application.StatusBar = status
    If stopped Then RatewingsPython.Notify "cancel"
    If problem <> "" Then MsgBox problem, vbExclamation, TITLE
    Application.EnableCancelKey = cancelKey
End Sub

' Gives what went wrong, if anything did.
Private Function Converse(ByVal macro As String) As String
    Dim book As Workbook, request As Variant, answer As Variant, failure As String
    Set book = ActiveWorkbook
    ' If VBA has been reset, the add-in no longer hears of workbooks that open.
    RatewingsBinder.Listen
    RatewingsPython.AllowRetry
    request = NextRequest(Array(macro, "", "", RatewingsRanges.DateShift(book)))
    Do While request(0, 0) <> "done"
        Attempt macro, book, request, answer, failure
        request = NextRequest(Array("", answer, failure))
    Loop
    Converse = request(1, 0)
End Function

Private Function NextRequest(ByVal arguments As Variant) As Variant
    Application.EnableCancelKey = xlErrorHandler
    NextRequest = RatewingsPython.Ask("macro", arguments)
    Application.EnableCancelKey = xlDisabled
End Function

Private Sub Attempt(ByVal macro As String, ByVal book As Workbook, ByRef request As Variant, ByRef answer As Variant, ByRef failure As String)
    answer = ""
    failure = ""
    On Error GoTo failed
    Select Case request(0, 0)
        Case "wait"
        Case "tell": MsgBox request(1, 0), vbInformation, TITLE
        Case "ask": If MsgBox(request(1, 0), vbQuestion + vbYesNo + vbDefaultButton2, TITLE) = vbYes Then answer = "yes"
        Case "prompt": answer = InputBox(request(1, 0), TITLE, request(1, 1))
        Case "progress": Application.StatusBar = request(1, 0)
        Case "pick_files": answer = Chosen(Application.GetOpenFilename(Title:="Import yields", MultiSelect:=True))
        Case "pick_target": answer = Chosen(Application.GetSaveAsFilename(request(1, 0), "Workbooks,*.xlsx;*.xlsm"))
        Case "open": ShowBook request(1, 0), macro = "show_help"
        Case Else: answer = RatewingsBook.AnswerTo(book, request)
    End Select
    Exit Sub
failed:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
    failure = Err.Description
    If failure = "" Then failure = "Excel refused the request."
End Sub

' Excel refuses a second open workbook of one name, whatever its folder. Help is always the same, so the open one serves.
Private Sub ShowBook(ByVal path As String, ByVal namesakeServes As Boolean)
    Dim other As Workbook, fileName As String
    fileName = Mid$(path, InStrRev(Replace(path, "/", "\"), "\") + 1)
    For Each other In Workbooks
        If StrComp(other.Name, fileName, vbTextCompare) = 0 Then
            If Not namesakeServes Then
                Err.Raise NAME_TAKEN, , path & " is saved, but Excel cannot open two workbooks of one name. Close the other " & fileName & ", and open it."
            End If
            other.Activate
            Exit Sub
        End If
    Next other
    Workbooks.Open path
End Sub

' A cancelled file dialog gives False.
Private Function Chosen(ByVal picked As Variant) As Variant
    If VarType(picked) = vbBoolean Then Chosen = "" Else Chosen = picked
End Function
