"""How each module responds to the experiment: the tests behind `effects`, and their wording."""
