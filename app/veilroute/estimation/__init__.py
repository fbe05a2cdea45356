"""From noisy numbers and public facts to weights worth routing on."""
