"""What both engines compute with: kernels, threads, random streams and memory."""
