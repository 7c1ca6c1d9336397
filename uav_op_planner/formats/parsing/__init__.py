"""What the formats share: text, numbers, angles, tables and trees."""
