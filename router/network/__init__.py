"""HTTP and OAuth, as both sources and channels use them."""
