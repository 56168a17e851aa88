"""Figures. Only this package imports Matplotlib, and only when a plot is asked for."""
