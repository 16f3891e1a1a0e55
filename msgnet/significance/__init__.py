"""Testing pairs of genes: p and q for a correlation, and whether it rests on one sample."""
