"""All of a study's results together: typed for the code, as tables for users, and gene by gene."""
