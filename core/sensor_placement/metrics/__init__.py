"""Complex-network metrics, and the scores of a design."""
