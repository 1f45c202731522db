"""Reading survey files, checking their columns, and the registry of real data. Knows no model."""
