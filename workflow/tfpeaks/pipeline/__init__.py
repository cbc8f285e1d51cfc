"""What happens to a channel, and in what order. Each module of steps/ is one step."""
