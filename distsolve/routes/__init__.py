"""Route design: the model, its scorers and its algorithms."""
