"""Pictures. Each function returns a Matplotlib Figure; none needs a screen or touches pyplot's state."""
