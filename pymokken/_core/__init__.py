"""Arrays in, arrays out: NumPy and SciPy only, no labels and no printing.

Scores are item-major throughout: ``x[i, v]`` is the score 0..m of person ``v`` on item ``i``.
Step ``s`` of an item (index ``s - 1``) is passed by those who score ``s`` or more.
"""
