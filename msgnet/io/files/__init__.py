"""Files as such: finding them, unpacking them, and noticing when they change."""
