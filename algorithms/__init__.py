"""The Processing provider: one file per algorithm, and the adapters that they share."""
