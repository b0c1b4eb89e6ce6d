"""Reading and writing surveys; units are settled here."""
