"""Compiled loops: arrays in, arrays out, no GIL, no policy."""
