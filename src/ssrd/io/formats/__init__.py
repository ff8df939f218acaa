"""From bytes to cells or shapes: encodings, CSV, workbooks and GeoJSON."""
