Option Explicit
Option Private Module

' The line to Python: starting it, calling it, and turning its answers into cell values.

Private Const RETRY_SECONDS As Double = 30
Private Const CANNOT_START As Long = vbObjectError + 1001

Private server As Object
Private attempts As Long
Private retryAt As Date
Private startFault As String
Private faultTold As Boolean
Private noticeTold As Boolean

' xlwings' DLL keeps one server for each command line, so the count gives every restart a new one.
Public Function RatewingsCommand() As String
    Dim python As String
    python = GetConfig("INTERPRETER_WIN", "")
    If python = "" Then Err.Raise CANNOT_START, , "Its config file names no Python."
    RatewingsCommand = """" & python & """ " & RATEWINGS_SERVER & " " & attempts
End Function

Private Sub Connect()
    Dim notice As String
    If Now < retryAt Then Err.Raise CANNOT_START, , startFault
    On Error GoTo failed
    attempts = attempts + 1
    Set server = XLPy()
    notice = server.CallUDF(RATEWINGS_BRIDGE, "greet", Array(RATEWINGS_EDITION))
    On Error GoTo 0
    faultTold = False
    If notice <> "" And Not noticeTold Then
        noticeTold = True
        MsgBox notice, vbExclamation, "Ratewings"
    End If
    Exit Sub
failed:
    startFault = "Ratewings cannot start Python. Run: ratewings doctor" & vbLf & vbLf & Left$(Err.Description, 400)
    Set server = Nothing
    retryAt = Now + RETRY_SECONDS / 86400
    Err.Raise CANNOT_START, , startFault
End Sub

Private Sub Disconnect()
    Set server = Nothing
    On Error Resume Next
    KillPy
End Sub

Private Function Answered(ByVal procedure As String, ByVal arguments As Variant, ByRef answer As Variant) As Boolean
    On Error GoTo failed
    answer = server.CallUDF(RATEWINGS_BRIDGE, procedure, arguments)
    Answered = True
failed:
End Function

' Python's side never raises, so a failed call means that Python has gone. It is started again, once.
Public Function RatewingsAsk(ByVal procedure As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant, turn As Long
    For turn = 1 To 2
        If server Is Nothing Then Connect
        If Answered(procedure, arguments, answer) Then
            RatewingsAsk = answer
            Exit Function
        End If
        Disconnect
    Next turn
    Err.Raise vbObjectError + 1002, , "Python stopped during the calculation. Ask for less work, or run: ratewings doctor"
End Function

' A button tries to start Python at once, however recently that failed.
Public Sub RatewingsAllowRetry()
    retryAt = 0
End Sub

' The first of the arguments is the worksheet function's name.
Public Function RatewingsCall(ByVal arguments As Variant) As Variant
    Dim i As Long, content As Variant
    On Error GoTo failed
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            content = arguments(i).Value2
            ' Python would take an empty cell for an omitted argument.
            If IsEmpty(content) Then content = ""
            arguments(i) = content
        End If
    Next i
    RatewingsCall = AsCells(RatewingsAsk("call", arguments))
    Exit Function
failed:
    If Err.Number = CANNOT_START And Not faultTold Then
        faultTold = True
        MsgBox startFault, vbExclamation, "Ratewings"
    End If
    RatewingsCall = CVErr(xlErrNA)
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
