"""The gain model of a survey with stations, each of which has Gaussian processes of its own."""
