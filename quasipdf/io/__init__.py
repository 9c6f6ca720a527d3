"""Files in and out. The public readers are exported by the package itself."""
