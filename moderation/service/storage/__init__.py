"""The SQLite file: its tables, the journal from which a desk is rebuilt, and the commits."""
