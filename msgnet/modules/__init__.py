"""Modules: finding them, fitting their model, and describing it in a study."""
