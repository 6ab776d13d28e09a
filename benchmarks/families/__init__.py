"""The built-in families. Each module here defines a `FAMILY`, and is found without being listed."""
