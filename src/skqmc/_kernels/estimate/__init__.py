"""Loops behind integration and path construction."""
