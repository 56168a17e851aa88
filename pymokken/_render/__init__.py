"""A Document as text, HTML or Excel. Nothing here knows a statistic."""
