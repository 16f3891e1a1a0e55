"""The experiment: its factors, their levels, the terms to test, and which samples share a donor."""
