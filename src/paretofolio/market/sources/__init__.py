"""Where data come from: pinned collections, downloads and tickers, and how they are stored."""
