"""Bytes to rows: compression, encodings, delimiters, headers, numbers and limits."""

# A spreadsheet runs a cell that starts with one of these; our TSV files put an apostrophe before it.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "#", "!", "'")
