"""From a file's bytes to rows of text and numbers, whatever the table is about."""
