"""Loops behind the net checks and the discrepancies."""
