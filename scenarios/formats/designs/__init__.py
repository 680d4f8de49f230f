"""Designs made elsewhere: reading their files, and putting their values on a surface."""
