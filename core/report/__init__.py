"""Self-contained HTML reports. They stay small however many buildings there are."""
