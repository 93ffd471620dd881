"""Loops behind lattice merit and the searches."""
