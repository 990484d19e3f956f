"""Exciting motions, and keeping them within a robot's limits."""
