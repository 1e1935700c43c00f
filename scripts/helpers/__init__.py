"""What the scripts share. It is installed beside them."""
