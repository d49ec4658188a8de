Option Explicit

' Starts and stops Python through xlwings' DLL. The declarations, and the places where the DLL is looked for,
' come from xlwings' VBA module, under this licence:
'
'Copyright (C) 2014-present, Zoomer Analytics LLC.
'All rights reserved.
'
'Redistribution and use in source and binary forms, with or without modification,
'are permitted provided that the following conditions are met:
'
'* Redistributions of source code must retain the above copyright notice, this
'  list of conditions and the following disclaimer.
'
'* Redistributions in binary form must reproduce the above copyright notice, this
'  list of conditions and the following disclaimer in the documentation and/or
'  other materials provided with the distribution.
'
'* Neither the name of the copyright holder nor the names of its
'  contributors may be used to endorse or promote products derived from
'  this software without specific prior written permission.
'
'THIS SOFTWARE IS PROVIDED BY THE COPYRIGHT HOLDERS AND CONTRIBUTORS "AS IS" AND
'ANY EXPRESS OR IMPLIED WARRANTIES, INCLUDING, BUT NOT LIMITED TO, THE IMPLIED
'WARRANTIES OF MERCHANTABILITY AND FITNESS FOR A PARTICULAR PURPOSE ARE
'DISCLAIMED. IN NO EVENT SHALL THE COPYRIGHT HOLDER OR CONTRIBUTORS BE LIABLE FOR
'ANY DIRECT, INDIRECT, INCIDENTAL, SPECIAL, EXEMPLARY, OR CONSEQUENTIAL DAMAGES
'(INCLUDING, BUT NOT LIMITED TO, PROCUREMENT OF SUBSTITUTE GOODS OR SERVICES;
'LOSS OF USE, DATA, OR PROFITS; OR BUSINESS INTERRUPTION) HOWEVER CAUSED AND ON
'ANY THEORY OF LIABILITY, WHETHER IN CONTRACT, STRICT LIABILITY, OR TORT
'(INCLUDING NEGLIGENCE OR OTHERWISE) ARISING IN ANY WAY OUT OF THE USE OF THIS
'SOFTWARE, EVEN IF ADVISED OF THE POSSIBILITY OF SUCH DAMAGE.

#If Win64 Then
    Private Const DLL_NAME As String = "{{DLL_64}}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{DLL_64}}" (ByRef result As Variant, Optional ByVal config As String = "", Optional ByVal mode As Long = 1) As Long
#Else
    Private Const DLL_NAME As String = "{{DLL_32}}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{DLL_32}}" (ByRef result As Variant, Optional ByVal config As String = "", Optional ByVal mode As Long = 1) As Long
#End If
Private Declare PtrSafe Function LoadLibrary Lib "KERNEL32" Alias "LoadLibraryA" (ByVal fileName As String) As LongPtr

Private Const MODE_START As Long = 1
Private Const MODE_STOP As Long = -1
Private Const DLL_FAILED As Long = 1000

' The DLL runs the command line itself, with no shell, and keeps one server for each.
Public Function StartServer(ByVal python As String, ByVal commandLine As String) As Object
    Dim result As Variant
    LoadBeside python
    If XLPyDLLActivateAuto(result, commandLine, MODE_START) <> 0 Then Err.Raise DLL_FAILED, , result
    Set StartServer = result
End Function

Public Sub StopServer(ByVal commandLine As String)
    Dim result As Variant
    If XLPyDLLActivateAuto(result, commandLine, MODE_STOP) <> 0 Then Err.Raise DLL_FAILED, , result
End Sub

' The DLL lies beside python.exe or, in a virtual environment, one folder up.
Private Sub LoadBeside(ByVal python As String)
    If LoadLibrary(ParentFolder(python) & "\" & DLL_NAME) <> 0 Then Exit Sub
    If LoadLibrary(ParentFolder(ParentFolder(python)) & "\" & DLL_NAME) <> 0 Then Exit Sub
    Err.Raise DLL_FAILED, , DLL_NAME & " is not beside " & python & ". {{IF_MOVED}}."
End Sub

Private Function ParentFolder(ByVal path As String) As String
    If InStrRev(path, "\") > 0 Then ParentFolder = Left$(path, InStrRev(path, "\") - 1)
End Function
