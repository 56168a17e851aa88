"""Figures. Only this package imports Matplotlib, and only for a plot or a PNG."""
