"""Loops that write points."""
