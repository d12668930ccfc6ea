"""The reserve review. A spec is valued, its results are named, and a record stores both."""
