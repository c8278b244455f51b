"""The formats of ``geoidf export``, for other programs to read."""
