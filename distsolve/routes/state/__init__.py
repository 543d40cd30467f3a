"""What kernels know: the streets, which never change, and a route set, which moves change."""
