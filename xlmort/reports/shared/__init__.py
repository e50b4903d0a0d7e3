"""Pages and panels that several templates use."""
