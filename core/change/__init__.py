"""What changed between a survey and a map or an earlier survey."""
