"""The neighbourhoods of a route set: random changes to one or two routes.

A move only proposes new routes. It knows the streets, and nothing about how a set is scored.
"""
