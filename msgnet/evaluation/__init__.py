"""Train/test splits, simulation models and oracles."""
