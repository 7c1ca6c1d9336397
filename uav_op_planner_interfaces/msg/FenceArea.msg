# A polygon or a circle of unlimited height.

bool keep_in     # stay inside it, instead of out of it
float64 radius   # above 0 for a circle, whose one corner is its centre
float64[] x
float64[] y
