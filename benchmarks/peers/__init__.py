"""What a competent user would run instead."""
