"""Elevation models. All but `loading` need rasterio, so import them only when there is one."""
