"""Read and write bags: their files, their topics, and their messages as arrays."""
