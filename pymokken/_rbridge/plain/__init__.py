"""Slow, obvious computations from the definitions, which check our answers where R cannot.

They share no code with the statistics that they check.
"""
