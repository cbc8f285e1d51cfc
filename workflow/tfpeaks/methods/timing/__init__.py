"""When peaks and events happen: after an onset, after each other, and in slow cycles."""
