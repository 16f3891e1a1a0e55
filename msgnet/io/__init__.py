"""Count formats, sample sheets, GEO, and the writers of tables, matrices and graphs."""
