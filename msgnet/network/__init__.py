"""Edges, their confidence, consensus, modules and differences between groups."""
