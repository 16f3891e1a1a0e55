"""The run folder, and one function per command."""
