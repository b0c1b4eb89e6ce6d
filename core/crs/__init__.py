"""From what a file declares and the user sets to one frame in metres. Start at `settle`."""
