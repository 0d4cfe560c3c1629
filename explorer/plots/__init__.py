"""Figures that take arrays, and change their data in place."""
