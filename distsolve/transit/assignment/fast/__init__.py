"""The assignment that searches use. Start at `label_correcting`.

It needs no heap, so it works on a chunk of destinations at once, one in each SIMD lane. It runs in
float64 or in float32, whichever its `PassengerTrips` were built with. A chunk has 16
destinations, or 32.
"""
