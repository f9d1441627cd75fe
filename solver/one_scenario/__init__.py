"""Questions about one scenario: its prices, its risk and its margins."""
