"""The scalar results of a night. Each module with a `FAMILY` declares and computes some."""
