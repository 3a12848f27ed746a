"""From a file to each asset's dates and cells: formats, dialects and layouts."""
