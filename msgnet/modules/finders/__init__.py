"""The two ways to find modules: in each group from an estimate, or once for the whole study."""
