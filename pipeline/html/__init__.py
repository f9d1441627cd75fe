"""The report: one HTML file with its data, its styles and its charting library inside."""
