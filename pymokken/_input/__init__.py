"""The one door: every check of tables, scores, groupings, arguments and limits."""
