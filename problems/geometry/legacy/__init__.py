"""What is kept only for the sake of stored runs. Nothing new may import it."""
