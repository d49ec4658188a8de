"""A file or a folder for each workbook. None imports another."""
