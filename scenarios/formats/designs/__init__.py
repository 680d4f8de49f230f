"""Designs made elsewhere: reading their files, and putting their values on the grid of phases."""
