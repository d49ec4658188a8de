Option Explicit

' The settings that the installer wrote. They come from the user's own file, and never from a workbook or its folder.

Private Const ESC_PRESSED As Long = 18

' Environ$ and Open know only the system's code page. If the profile folder has other letters, this is its short path.
Private Const SHORT_PROFILE As String = "{{SHORT_PROFILE}}"

' Each line of the file is "KEY","value". Gives "" if the file or the key is missing.
Public Function Setting(ByVal key As String) As String
    Dim entry As Variant, opening As String, profile As String
    profile = SHORT_PROFILE
    If profile = "" Then profile = Environ$("USERPROFILE")
    opening = """" & key & ""","""
    For Each entry In LinesOf(profile & "\.ratewings\ratewings.conf")
        If Left$(entry, Len(opening)) = opening Then Setting = Mid$(entry, Len(opening) + 1, Len(entry) - Len(opening) - 1)
    Next entry
End Function

' What this user types to run one of our commands, such as "doctor excel".
Public Function CommandFor(ByVal words As String) As String
    If Setting("COMMAND") = "" Then
        CommandFor = Replace("{{PORTABLE_COMMAND}}", "WORDS", words)
    Else
        CommandFor = Setting("COMMAND") & " " & words
    End If
End Function

Private Function LinesOf(ByVal path As String) As Collection
    Dim found As New Collection, handle As Integer, entry As String, number As Long
    Set LinesOf = found
    handle = FreeFile
    On Error GoTo unreadable
    Open path For Input As #handle
    Do While Not EOF(handle)
        Line Input #handle, entry
        found.Add entry
    Loop
    Close #handle
    Exit Function
unreadable:
    number = Err.Number
    Close #handle
    If number = ESC_PRESSED Then Err.Raise ESC_PRESSED
End Function
