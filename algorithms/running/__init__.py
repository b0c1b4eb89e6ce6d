"""One run of an algorithm: its parameters, its job, and where its outputs go."""
