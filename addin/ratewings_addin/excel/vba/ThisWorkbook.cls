Option Explicit

Private Sub Workbook_Open()
    RatewingsBinder.Listen
End Sub
