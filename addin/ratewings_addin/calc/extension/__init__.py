"""The code inside the .oxt. LibreOffice's own Python runs it, so it uses only the standard library and UNO."""
