"""The default method. Start reading at scheduler.pyx; docs/auto.md has the ideas."""
