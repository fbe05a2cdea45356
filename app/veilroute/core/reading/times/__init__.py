"""The parts of a time: dates, times of day, zones and numbers. `timestamps` puts them together."""
