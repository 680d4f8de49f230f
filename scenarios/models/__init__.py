"""What makes channels."""
