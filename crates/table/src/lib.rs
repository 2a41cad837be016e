//! Reads CSV, Parquet and xlsx tables as people have them.
