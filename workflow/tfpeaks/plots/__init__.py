"""The figures of the report and of the library, drawn with Matplotlib."""
