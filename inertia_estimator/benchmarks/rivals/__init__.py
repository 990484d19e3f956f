"""What a user would pick instead: offline fits, which need the extra ``benchmark``."""
