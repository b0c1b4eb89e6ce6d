"""From blocks to single buildings."""
