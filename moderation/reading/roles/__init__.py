"""Step 2: give each table of a command its options, and each column its role."""
