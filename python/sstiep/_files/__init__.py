"""Reading files into plain numbers and lists."""
