"""What is said of a fitted model's modules: their hubs, traits, gene sets and names."""
