"""The result as text, as a report and in 3D."""
