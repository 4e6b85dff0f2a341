"""Search methods, one file a family. The contract they meet is in method.pxd."""
