"""Building graphs: choosing edges, advising on them, and cutting out and drawing parts."""
