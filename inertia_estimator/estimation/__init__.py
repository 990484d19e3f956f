"""The estimators and their result."""
