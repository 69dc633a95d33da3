"""The AuDeNS engine: grass mowers, then the weighted programme of Chen et al."""
