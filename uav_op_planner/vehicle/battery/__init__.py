"""Battery samples in, T_safe and T_max out."""
