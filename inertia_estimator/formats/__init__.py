"""Recordings in; calibrations and exports out."""
