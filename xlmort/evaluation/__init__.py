"""How well fits and forecasts match what happened."""
