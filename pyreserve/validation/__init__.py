"""Checks of a model against data. Nothing here knows any one model."""
