"""Figures at the width of one column of a two-column paper."""
