"""The Excel host, on Windows, with xlwings as its transport."""
