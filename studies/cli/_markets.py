"""The command ``markets``."""
