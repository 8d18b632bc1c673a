"""What every layer uses: components, the registry, limits, progress and atomic files."""
