"""`analyze`: runs the checks, judges them, and builds a Document."""
