"""Files with a row for each asset: attributes, holdings, forecasts and last prices."""
