"""From cells to returns: bad values, gaps, and anomalies that deserve a warning."""
