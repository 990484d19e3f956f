"""Raw streams to aligned, evenly spaced samples."""
