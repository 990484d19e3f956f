"""Every setting, defined once. Imports nothing heavy, so that --help answers at once."""
