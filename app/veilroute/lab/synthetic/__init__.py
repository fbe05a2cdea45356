"""Made-up maps and traffic."""
