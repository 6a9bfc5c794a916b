"""The user's scenario file: its schema, loading and error messages."""
