"""The whole analysis, and its report as text, HTML, JSON or a workbook."""
