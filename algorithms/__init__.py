"""The Processing provider and one file per algorithm. What they share is in the folders."""
