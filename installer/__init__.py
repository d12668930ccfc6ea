"""Builds the Windows set-up: a Python, a wheelhouse, and a script to double-click."""
