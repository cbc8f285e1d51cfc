"""How a rule's step is run: its description, its log, and its warm start."""
