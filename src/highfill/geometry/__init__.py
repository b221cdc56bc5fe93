"""Grids, TINs and tetrahedra in local metres. Arrays and shapely only; internal."""
