"""The audit record: a review's spec and results, as a submission keeps them. docs/audit.md has the format."""
