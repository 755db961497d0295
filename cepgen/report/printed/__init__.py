"""Tables for people to read: as a web page, Markdown, LaTeX or a workbook, and on a terminal."""
