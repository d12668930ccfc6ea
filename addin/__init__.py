"""Builds the Excel add-in and the LibreOffice extension from the registries of formulas and buttons."""
