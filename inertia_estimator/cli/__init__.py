"""The inertia-estimator command."""
