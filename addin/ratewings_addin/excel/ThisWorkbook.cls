Option Explicit

Private WithEvents Host As Application

Private Sub Workbook_Open()
    Set Host = Application
End Sub

Private Sub Host_WorkbookOpen(ByVal Wb As Workbook)
    RatewingsOnOpen Wb
End Sub
