"""Figures, pages and the 3D view; internal."""
