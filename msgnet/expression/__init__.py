"""Filtering, normalisation, adjustment and gene selection."""
