Option Explicit

' The line to Python: starting it, calling the bridge, and starting it again when it has gone.

Private Const RATEWINGS_EDITION As String = "{{EDITION}}"
Private Const BRIDGE As String = "{{BRIDGE}}"
Private Const SERVER_ARGUMENTS As String = "{{SERVER_ARGUMENTS}}"
Private Const RETRY_SECONDS As Double = 30
Private Const ESC_PRESSED As Long = 18
Private Const CANNOT_START As Long = vbObjectError + 1001
Private Const HAS_STOPPED As Long = vbObjectError + 1002

Private server As Object
Private commandLine As String
Private attempts As Long
Private retryAt As Date
Private startFault As String
Private faultTold As Boolean
Private noticeTold As Boolean

' The bridge never raises, so a failed call means that Python has gone. It is started again, once.
Public Function Ask(ByVal procedure As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant, turn As Long
    For turn = 1 To 2
        If server Is Nothing Then Connect
        If Answered(procedure, arguments, answer) Then
            Ask = answer
            Exit Function
        End If
        Disconnect
    Next turn
    Err.Raise HAS_STOPPED, , "Python stopped during the calculation. Ask for less work, or run: " & RatewingsConfig.CommandFor("doctor excel")
End Function

' For news that only a running Python needs.
Public Sub Notify(ByVal procedure As String)
    Dim answer As Variant
    If Not server Is Nothing Then Answered procedure, Array(""), answer
End Sub

' A button tries to start Python at once, however recently that failed.
Public Sub AllowRetry()
    retryAt = 0
End Sub

' A cell cannot show why Python did not start, so the first to fail says it in a message.
Public Sub TellOnce(ByVal errorNumber As Long)
    If errorNumber = CANNOT_START And Not faultTold Then
        faultTold = True
        MsgBox startFault, vbExclamation, "Ratewings"
    End If
End Sub

Private Sub Connect()
    Dim python As String, started As Object, notice As String
    If Now < retryAt Then Err.Raise CANNOT_START, , startFault
    python = RatewingsConfig.Setting("INTERPRETER_WIN")
    If python = "" Then GiveUp "Its config file is missing, or names no Python.", "install excel"
    ' The count makes the command line differ, which gives every restart a new server.
    attempts = attempts + 1
    commandLine = """" & python & """ " & SERVER_ARGUMENTS & " " & attempts
    On Error GoTo failed
    Set started = XlwingsDll.StartServer(python, commandLine)
    notice = started.CallUDF(BRIDGE, "greet", Array(RATEWINGS_EDITION))
    On Error GoTo 0
    faultTold = False
    If notice <> "" And Not noticeTold Then
        MsgBox notice, vbExclamation, "Ratewings"
        noticeTold = True
    End If
    Set server = started
    Exit Sub
failed:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
    GiveUp Explained(Err.Description), "doctor excel"
End Sub

' Windows gives its reason in the user's language, and the DLL's own words are always English.
Private Function Explained(ByVal reason As String) As String
    Explained = Left$(reason, 350)
    If InStr(reason, "cannot find the") > 0 Then
        Explained = Explained & vbLf & vbLf & "{{IF_MOVED}}."
    ElseIf InStr(reason, "Access is denied") > 0 Or InStr(reason, "Could not create Python process") > 0 Then
        Explained = Explained & vbLf & vbLf & "{{IF_DENIED}}"
    End If
End Function

Private Sub GiveUp(ByVal reason As String, ByVal remedy As String)
    startFault = "Ratewings cannot start Python. Run: " & RatewingsConfig.CommandFor(remedy) & vbLf & vbLf & reason
    retryAt = Now + RETRY_SECONDS / 86400
    Err.Raise CANNOT_START, , startFault
End Sub

Private Sub Disconnect()
    Set server = Nothing
    On Error Resume Next
    XlwingsDll.StopServer commandLine
End Sub

Private Function Answered(ByVal procedure As String, ByVal arguments As Variant, ByRef answer As Variant) As Boolean
    On Error GoTo failed
    answer = server.CallUDF(BRIDGE, procedure, arguments)
    Answered = True
    Exit Function
failed:
    If Err.Number = ESC_PRESSED Then Err.Raise ESC_PRESSED
End Function
