"""Comparing groups: which edges and modules change, and which modules are preserved."""
