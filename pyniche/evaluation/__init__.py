"""Ways to get points evaluated: in this thread, in threads, in processes, by outside programs."""
