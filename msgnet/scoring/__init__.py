"""Scoring pairs of genes: the damped score, each gene's best partners, and the strongest pairs."""
