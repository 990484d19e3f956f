"""Recordings, motion files and calibration files."""
