"""Capital, margins and discounting. All of it works on a Forecast, whatever the model."""
