"""Result folders and the report in them. Knows no study."""
