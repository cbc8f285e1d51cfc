"""The science of one night. Arrays and frozen options in, tables out."""
