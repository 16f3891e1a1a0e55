"""Cores, memory, parallel tasks and progress."""
