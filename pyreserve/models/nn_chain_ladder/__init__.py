"""The neural chain ladder of Wüthrich (2018). It fits claims, not a triangle, so it is not in the registry."""
