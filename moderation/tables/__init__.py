"""Reading users' files, and the formats that we store."""
