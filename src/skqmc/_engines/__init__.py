"""The engines."""

__all__: list[str] = []
