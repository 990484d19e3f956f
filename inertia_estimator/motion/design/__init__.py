"""Finds the joint motion within the limits that makes the expected error smallest."""
